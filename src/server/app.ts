// The guards in the order in which a request meets them, and then the routes.
import { type Handler, Hono, type MiddlewareHandler } from "npm:hono@4.13.27";
import { lazily } from "../core/lazily.ts";
import { cacheControl, isUnchanged } from "./guards/caching.ts";
import { allowAnyOrigin, keepAsData } from "./guards/headers.ts";
import { Outbox } from "./guards/outbox.ts";
import { rateLimit } from "./guards/rateLimit.ts";
import { requireToken } from "./guards/token.ts";
import { errorResponse, Refusal } from "./refusal.ts";
import { assist } from "./routes/assist.ts";
import { home } from "./routes/home.ts";
import { named } from "./routes/named.ts";
import { loadPages } from "./routes/pages.ts";
import { batch, call, execute } from "./routes/plain.ts";
import { Runner } from "./sandbox/runner.ts";
import { type Endpoint, Session } from "./session.ts";
import { lastSegment, wantsPage } from "./url.ts";

type Route = (request: Request, session: Session) => Promise<Response>;

let pipelines: Promise<typeof import("./hrana/pipeline.ts")> | undefined;
const pipeline: Route = async (request, session) => {
  pipelines ??= lazily<typeof import("./hrana/pipeline.ts")>(new URL("./hrana/pipeline.ts", import.meta.url));
  return (await pipelines).pipeline(request, session);
};
const cursor: Route = async (request, session) => {
  const hrana = await lazily<typeof import("./hrana/cursor.ts")>(new URL("./hrana/cursor.ts", import.meta.url));
  return hrana.cursor(request, session);
};

/** A smaller answer fits a socket's buffer, so nothing of it waits here. */
const LARGE_BYTES = 200_000;

export function createApp(
  settings: Pick<Endpoint, "copies" | "limits" | "refreshMs">,
  token: string | undefined,
): Hono {
  const { limits } = settings;
  const outbox = new Outbox(limits.unreadBytes);
  const runner = new Runner(limits, () => outbox.checkRoom());
  const endpoint: Endpoint = { ...settings, runner, needsToken: token !== undefined };

  const onCopy = (route: Route): Handler => async ({ req: { raw: request } }) => {
    const session = new Session(endpoint);
    let response = await route(request, session).catch(errorResponse);
    const { headers } = response;
    if (session.opened) {
      headers.set("age", String(Math.max(0, Math.floor((Date.now() - session.copy.readAt) / 1000))));
      headers.set("last-modified", new Date(session.copy.readAt).toUTCString());
    }
    const tag = headers.get("etag");
    if (tag) headers.set("cache-control", cacheControl(endpoint, session.tally.isVolatile));
    const isKnown = tag !== null && isUnchanged(request, tag);
    if (isKnown || request.method === "HEAD") {
      await response.body?.cancel();
      response = new Response(null, { status: isKnown ? 304 : response.status, headers });
    }
    const { bytes } = session.tally;
    // Asking for a body turns it into a stream, which would cost a small answer a fifth more time.
    return bytes > LARGE_BYTES && response.body ? outbox.send(response, bytes) : response;
  };

  // Only the path's last segment counts, so that the handler works under any prefix.
  const app = new Hono({ getPath: ({ url }) => `/${lastSegment(url)}` })
    .use(allowAnyOrigin, keepAsData)
    .get("*", refuseWithPages)
    .use(rateLimit(limits.requestsPerMinute));
  if (token !== undefined) app.use(requireToken(token));
  return app
    .post("/execute", onCopy(execute))
    .post("/batch", onCopy(batch))
    .post("/pipeline", onCopy(pipeline))
    .post("/cursor", onCopy(cursor))
    .post("/mcp", onCopy(assist))
    .post("/", onCopy(call))
    .get("/", onCopy(home))
    .get("/:name", onCopy(named))
    .notFound(() => errorResponse(new Refusal(404, "NOT_FOUND", "There is no such route. POST to /execute or /batch.")))
    .onError(errorResponse);
}

const refuseWithPages: MiddlewareHandler = async (context, next) => {
  await next();
  const { req: { raw: request }, res: response } = context;
  if (response.status < 400 || request.method !== "GET" || !wantsPage(request)) return;
  if (!response.headers.get("content-type")?.startsWith("application/json")) return;
  const page = await (await loadPages()).refusalPage(response, new URL(request.url));
  context.res = undefined; // Hono would carry the old headers over.
  context.res = page;
};
