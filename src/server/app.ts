// The guards in the order in which a request meets them, and then the routes.
import { type Handler, Hono } from "npm:hono@4.13.27";
import type { Refresher } from "./copy/refresher.ts";
import { allowAnyOrigin, keepAsData } from "./guards/headers.ts";
import { rateLimit } from "./guards/rateLimit.ts";
import { requireToken } from "./guards/token.ts";
import { cursor } from "./hrana/cursor.ts";
import { pipeline } from "./hrana/pipeline.ts";
import type { Limits } from "./limits.ts";
import { errorResponse, Refusal } from "./refusal.ts";
import { home } from "./routes/home.ts";
import { named } from "./routes/named.ts";
import { batch, call, execute } from "./routes/plain.ts";
import { Runner } from "./sandbox/runner.ts";
import { Session } from "./session.ts";
import { lastSegment } from "./url.ts";

type Route = (request: Request, session: Session) => Promise<Response>;

export function createApp(copies: Refresher, limits: Limits, token: string | undefined): Hono {
  const runner = new Runner(limits);

  const onCopy = (route: Route): Handler => async ({ req }) => {
    const copy = await copies.current();
    const response = await route(req.raw, new Session(runner, copy, limits)).catch(errorResponse);
    response.headers.set("age", String(Math.max(0, Math.floor((Date.now() - copy.readAt) / 1000))));
    response.headers.set("last-modified", new Date(copy.readAt).toUTCString());
    return response;
  };

  // Only the path's last segment counts, so that the handler works under any prefix.
  const app = new Hono({ getPath: ({ url }) => `/${lastSegment(url)}` })
    .use(allowAnyOrigin, keepAsData, rateLimit(limits.requestsPerMinute));
  if (token !== undefined) app.use(requireToken(token));
  return app
    .post("/execute", onCopy(execute))
    .post("/batch", onCopy(batch))
    .post("/pipeline", onCopy(pipeline))
    .post("/cursor", onCopy(cursor))
    .post("/", onCopy(call))
    .get("/", onCopy(home))
    .get("/:name", onCopy(named))
    .notFound(() => errorResponse(new Refusal(404, "NOT_FOUND", "There is no such route. POST to /execute or /batch.")))
    .onError(errorResponse);
}
