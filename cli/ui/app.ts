// The guards of `ui`, and its routes.
import { Hono } from "npm:hono@4.13.27";
import { bodyLimit } from "npm:hono@4.13.27/body-limit";
import { messageOf } from "../../src/core/errors.ts";
import { keepAsData } from "../../src/server/guards/headers.ts";
import { inCommandTerms } from "../terminal.ts";
import type { Ui } from "./context.ts";
import { download } from "./download.ts";
import { ownOriginOnly, requireSecret } from "./guards.ts";
import { sourceList, workbench } from "./page.ts";
import { run } from "./run.ts";

const MAX_BODY_BYTES = 10_000_000;

export function createApp(ui: Ui): Hono {
  return new Hono()
    .use(keepAsData, ownOriginOnly, requireSecret(ui.secret), bodyLimit({ maxSize: MAX_BODY_BYTES }))
    .get("/:secret", (context) => context.redirect(`/${ui.secret}/${new URL(context.req.url).search}`))
    .get("/:secret/", ({ req }) => workbench(new URL(req.url).searchParams, ui))
    .get("/:secret/sources", async (context) => context.html(sourceList(await ui.workspace.sources())))
    .get("/:secret/download", ({ req }) => download(req.raw, ui))
    .post("/:secret/run", ({ req }) => run(req.raw, "run", ui))
    .post("/:secret/read", ({ req }) => run(req.raw, "read", ui))
    .post("/:secret/explain", ({ req }) => run(req.raw, "explain", ui))
    .onError((error, context) => context.text(inCommandTerms(messageOf(error)), 400));
}
