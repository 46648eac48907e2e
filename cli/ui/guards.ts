// Whoever gets past this can read the owner's files. Any web page that the owner visits can send requests to loopback.
import type { MiddlewareHandler } from "npm:hono@4.13.27";
import { matcherFor } from "../../src/server/guards/token.ts";

const OWN_HOST = /^(127\.0\.0\.1|localhost)(:\d+)?$/;

/** The secret is the path's first part. A cookie would go to every other server on this machine too. */
export function loopbackGate(secret: string): MiddlewareHandler {
  const matches = matcherFor(secret);
  return async (context, next) => {
    const [host = "", origin, site] = ["host", "origin", "sec-fetch-site"].map((name) => context.req.header(name));
    // A page whose own name was made to resolve to loopback still sends that name as the host.
    if (!OWN_HOST.test(host)) return context.text("This page answers only at 127.0.0.1 and localhost.", 403);
    // Another site may link to a page here, and that is all.
    const isLink = context.req.method === "GET" && context.req.header("sec-fetch-dest") === "document";
    const isForeign = (origin !== undefined && origin !== `http://${host}`) || (/-site$/.test(site ?? "") && !isLink);
    if (isForeign) return context.text("This page takes no requests from other sites.", 403);
    const { pathname, search } = new URL(context.req.url);
    if (!await matches(pathname.split("/")[1])) {
      return context.text("Open the whole address that the ui command printed. It changes at each start.", 403);
    }
    return pathname === `/${secret}` ? context.redirect(`/${secret}/${search}`) : await next();
  };
}
