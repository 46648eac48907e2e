import { type Handler, Hono } from "npm:hono@4.13.27";
import type { Refresher } from "./copy/refresher.ts";
import type { Limits } from "./limits.ts";
import { errorResponse, Refusal } from "./refusal.ts";
import { batch, call, execute } from "./routes/plain.ts";
import { Runner } from "./sandbox/runner.ts";
import { Session } from "./session.ts";

export function createApp(copies: Refresher, limits: Limits): Hono {
  const runner = new Runner();
  const on = (route: (request: Request, session: Session) => Promise<Response>): Handler => async ({ req }) =>
    route(req.raw, new Session(runner, await copies.current(), limits));
  return new Hono({ getPath: ({ url }) => `/${new URL(url).pathname.split("/").at(-1)}` })
    .post("/execute", on(execute))
    .post("/batch", on(batch))
    .post("/", on(call))
    .notFound(() => errorResponse(new Refusal(404, "NOT_FOUND", "There is no such route.")))
    .onError(errorResponse);
}
