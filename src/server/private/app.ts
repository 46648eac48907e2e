// The owner's endpoint: its gate, the protocols on the live database, MCP and the workbench.
import { Hono, type MiddlewareHandler } from "npm:hono@4.13.27";
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { Source } from "../../core/types.ts";
import { answerCursor } from "../hrana/cursor.ts";
import { answerPipeline } from "../hrana/pipeline.ts";
import { LIVE_LIMITS, LiveDatabase } from "../live/database.ts";
import { liveHost } from "../live/hrana.ts";
import { Transactions } from "../live/transactions.ts";
import { mcp } from "../mcp/route.ts";
import { errorResponse, Refusal } from "../refusal.ts";
import { batch, call, execute } from "../routes/plain.ts";
import { lastSegment } from "../url.ts";
import type { WorkbenchSettings } from "../workbench/app.ts";
import type { Workspace } from "./workspace.ts";

export interface PrivateSettings extends WorkbenchSettings {
  /** Lets through only the owner's requests. */
  gate: MiddlewareHandler;
  source: Source;
  /** Called at the first request that needs it. The protocols do not, so another val's query loads no planner here. */
  workspace(): Promise<Workspace>;
}

export function createPrivateApp(settings: PrivateSettings): Hono {
  const { gate, source, readOnlyReason } = settings;
  const live = new LiveDatabase(source, readOnlyReason);
  const host = liveHost(live, new Transactions(source));
  let opened: Workspace | undefined;
  const workspace = async (): Promise<Workspace> => opened ??= await settings.workspace();

  async function assist(request: Request): Promise<Response> {
    const { toolsOn } = await lazily<typeof import("./assistant.ts")>(new URL("./assistant.ts", import.meta.url));
    return await mcp(request, LIVE_LIMITS, toolsOn(await workspace()));
  }

  let workbench: Hono | undefined;
  async function browse(request: Request): Promise<Response> {
    const { createWorkbench } = await lazily<typeof import("../workbench/app.ts")>(
      new URL("../workbench/app.ts", import.meta.url),
    );
    workbench ??= createWorkbench(await workspace(), settings);
    return await workbench.fetch(request);
  }

  // Only the path's last segment counts, so that the handler works under any prefix.
  return new Hono({ getPath: ({ url }) => `/${lastSegment(url)}` })
    .use(keepPrivate, gate)
    .post("/execute", ({ req }) => execute(req.raw, live))
    .post("/batch", ({ req }) => batch(req.raw, live))
    .post("/", ({ req }) => call(req.raw, live))
    .post("/pipeline", ({ req }) => answerPipeline(req.raw, host))
    .post("/cursor", ({ req }) => answerCursor(req.raw, host))
    .on("GET", ["/v2", "/v3"], (context) => context.body(null))
    .post("/mcp", ({ req }) => assist(req.raw))
    .all("/mcp", (context) => context.body(null, 405, { allow: "POST" }))
    .all("*", ({ req }) => browse(req.raw))
    .onError((error) => errorResponse(error instanceof SqliteUniverseError ? error : unexpected(error)));
}

/** A 500 tells a client that a write may have been carried out. */
function unexpected(error: unknown): Refusal {
  return new Refusal(500, "UNAVAILABLE", translate(error).message);
}

const keepPrivate: MiddlewareHandler = async (context, next) => {
  await next();
  const { headers } = context.res;
  headers.set("cache-control", "no-store");
  headers.set("x-content-type-options", "nosniff");
  headers.set("cross-origin-resource-policy", "same-origin");
  // Under `no-referrer`, a form would send the Origin `null`.
  headers.set("referrer-policy", "same-origin");
  // Val Town allows every origin unless a response has a CORS header of its own. This one allows nothing.
  headers.set("access-control-max-age", "0");
};
