// Whoever gets past these can read the owner's files. Any web page that the owner visits can send requests to loopback.
import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { matcherFor } from "../../src/server/guards/token.ts";

const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/;

/** A page whose own name was made to resolve to loopback still sends that name as the host. */
export const ownOriginOnly: MiddlewareHandler = async (context, next) => {
  const [host = "", origin, site] = ["host", "origin", "sec-fetch-site"].map((name) => context.req.header(name));
  if (!OWN_HOST.test(host)) return context.text("This page answers only at 127.0.0.1 and localhost.", 403);
  // Another site may link to a page here, and that is all.
  const isLink = context.req.method === "GET" && context.req.header("sec-fetch-dest") === "document";
  const isForeign = (origin !== undefined && origin !== `http://${host}`) || (/-site$/.test(site ?? "") && !isLink);
  if (isForeign) return context.text("This page takes no requests from other sites.", 403);
  await next();
};

/** The secret is the path's first part. A cookie would go to every other server on this machine too. */
export function requireSecret(secret: string): MiddlewareHandler {
  const matches = matcherFor(secret);
  return async (context, next) => {
    if (await matches(context.req.path.split("/")[1])) return await next();
    return context.text("Open the whole address that the ui command printed. It changes at each start.", 403);
  };
}
