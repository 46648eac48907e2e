// The workbench's routes. The private endpoint loads them when a browser first asks.
import { Hono } from "npm:hono@4.13.27";
import { lazily } from "../../core/lazily.ts";
import type { Workspace } from "../private/workspace.ts";
import { errorResponse, Refusal } from "../refusal.ts";
import { lastSegment, wantsPage } from "../url.ts";
import { type Bench, type Panel, parametersIn, problemOf } from "./bench.ts";
import { download, downloadInLines } from "./download.ts";
import { workbenchPage } from "./page.ts";
import type { Backups } from "./panels/backups.ts";
import { ROW_PANEL } from "./panels/row.ts";
import { TABLE_PANEL } from "./panels/table.ts";
import { run } from "./run.ts";
import { columnsInLines, sourceSection, sourcesInLines } from "./sidebar.ts";

export interface WorkbenchSettings extends Pick<Bench, "readOnlyReason"> {
  /** Set if a browser has signed in, and so can sign out. */
  hasSignIn?: boolean;
  backups?: Backups;
}

export function createWorkbench(workspace: Workspace, settings: WorkbenchSettings): Hono {
  const { readOnlyReason, backups, hasSignIn = false } = settings;
  const panels: Record<string, Panel> = { table: TABLE_PANEL, row: ROW_PANEL };
  if (backups) panels.backups = loadedOnDemand(backups);
  const bench: Bench = { ...workspace, readOnlyReason, panels };
  return new Hono({ getPath: ({ url }) => `/${lastSegment(url)}` })
    .get("/", ({ req }) => workbenchPage(req.raw, bench, hasSignIn))
    .post("/run", async ({ req }) => run(await parametersIn(req.raw), "run", bench))
    .post("/read", async ({ req }) => run(await parametersIn(req.raw), "read", bench))
    .post("/explain", async ({ req }) => run(await parametersIn(req.raw), "explain", bench))
    .post("/sources", () => sourcesInLines(bench))
    .post("/columns", async ({ req }) => columnsInLines((await parametersIn(req.raw)).get("from") ?? "", bench))
    .post("/download", async ({ req }) => downloadInLines(await parametersIn(req.raw), bench))
    .get("/download", async ({ req }) => await download(await parametersIn(req.raw), bench))
    .get("/sources", async (context) => {
      return context.html((await Promise.all(bench.labels.map((_, i) => sourceSection(i, bench)))).join(""));
    })
    .notFound(({ req }) =>
      req.method === "GET" && wantsPage(req.raw)
        ? withSlash(req.url)
        : errorResponse(new Refusal(404, "NOT_FOUND", "There is no such route. POST to /execute or /batch."))
    )
    .onError((error) => errorResponse(error instanceof Refusal ? error : problemOf(error, bench)));
}

/** A visit that opens no backup need not fetch the code for them. */
function loadedOnDemand(backups: Backups): Panel {
  const load = async (): Promise<Required<Omit<Panel, "title">>> => {
    const { backupsPanel } = await lazily<typeof import("./panels/backups.ts")>(
      new URL("./panels/backups.ts", import.meta.url),
    );
    return backupsPanel(backups);
  };
  return {
    title: "Backups",
    show: async (...call) => await (await load()).show(...call),
    change: async (...call) => await (await load()).change(...call),
  };
}

/** The page's links are relative, so under a prefix its address has to end in a slash. */
function withSlash(url: string): Response {
  return new Response(null, { status: 302, headers: { location: `./${lastSegment(url)}/${new URL(url).search}` } });
}
