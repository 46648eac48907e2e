import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { cors } from "npm:hono@4.13.27/cors";

const EXPOSED = ["age", "etag", "last-modified", "link", "retry-after"];
const EXPOSED_LIST = EXPOSED.join();
const answerPreflight = cors({ allowMethods: ["GET", "HEAD", "POST"], exposeHeaders: EXPOSED, maxAge: 86_400 });

/** With the origin `*`, a browser adds no credentials of its own accord. A preflight ends here, and needs no token. */
export const allowAnyOrigin: MiddlewareHandler = async (context, next) => {
  if (context.req.method === "OPTIONS") return await answerPreflight(context, next);
  // Hono's own way sets them first, and then turns every body into a stream to carry them over.
  await next();
  context.res.headers.set("access-control-allow-origin", "*");
  context.res.headers.set("access-control-expose-headers", EXPOSED_LIST);
};

/** Keeps browsers from storing a response that does not say that they may, and from taking data for a page. */
export const keepAsData: MiddlewareHandler = async (context, next) => {
  await next();
  if (!context.res.headers.has("cache-control")) context.res.headers.set("cache-control", "no-store");
  context.res.headers.set("x-content-type-options", "nosniff");
  context.res.headers.append("vary", "accept");
};
