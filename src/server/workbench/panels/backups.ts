// The backups of a schedule: their list, what has changed since one, and putting chosen rows back.
import { html } from "npm:hono@4.13.27/html";
import { restoreInto, restoreWith } from "../../../backup/actions.ts";
import { diff } from "../../../backup/diff/diff.ts";
import type { ListedBackup, RestoreResult } from "../../../backup/options.ts";
import type { Series } from "../../../backup/retention/series.ts";
import { jobOf, type ScheduleOptions } from "../../../backup/schedule.ts";
import { invalid, SqliteUniverseError } from "../../../core/errors.ts";
import type { Source } from "../../../core/types.ts";
import type { ExecuteOptions } from "../../../federation/call.ts";
import { errorSection } from "../../explorer/parts/error.ts";
import { type Content, counted, type Html } from "../../explorer/parts/text.ts";
import { type Bench, type Output, type Panel, problemOf } from "../bench.ts";
import { notice, warningNotices } from "../output.ts";
import { sizeOf } from "../plan.ts";
import { type Comparison, differenceSections, LISTED_ROWS, withTicks } from "./difference.ts";
import { keyCondition } from "./edit.ts";
import { hiddenFields } from "./table.ts";

export type Backups = Pick<ScheduleOptions, "databases" | "blob">;

/** One backup, with its store and the database that it is of. */
interface Chosen {
  title: string;
  name: string;
  sqlite: Source;
  series: Series;
  address: URLSearchParams;
}

export function backupsPanel(backups: Backups): Required<Omit<Panel, "title">> {
  return {
    async show(parameters, bench, options) {
      if (!parameters.has("name")) {
        return html`${await Promise.all(titlesOf(backups).map((it) => list(it, backups, bench)))}`;
      }
      const chosen = await chosenIn(parameters, backups);
      const comparison = await compare(chosen, options);
      const outcome = parameters.has("table") &&
        await restore(chosen, comparison, parameters, { ...options, dryRun: true })
          .then((result) => preview(result, parameters, bench), (error) => errorSection(problemOf(error, bench)));
      return changesSince(chosen, comparison, parameters, bench, outcome);
    },

    async change(parameters, bench, options): Promise<Output> {
      const chosen = await chosenIn(parameters, backups);
      const comparison = await compare(chosen, options);
      let result: RestoreResult;
      try {
        result = await restore(chosen, comparison, parameters, options);
      } catch (error) {
        const problem = problemOf(error, bench);
        const html = changesSince(chosen, comparison, parameters, bench, errorSection(problem));
        return { html, hasWritten: problem.code === "OUTCOME_UNKNOWN" };
      }
      const summary = `Restored: ${changesIn(result)}.`;
      // The write is done, which a failure to compare again must not hide.
      const rest = await compare(chosen, options).then((now) => changesSince(chosen, now, chosen.address, bench))
        .catch((error) => errorSection(problemOf(error, bench)));
      return {
        html: html`${notice(summary)}${warningNotices(result.warnings, bench)}${rest}`,
        summary,
        hasWritten: true,
      };
    },
  };
}

function titlesOf({ databases }: Backups): string[] {
  return Object.keys(databases);
}

/** One store that cannot be read does not hide the others. */
// deno-fmt-ignore
async function list(title: string, backups: Backups, bench: Bench): Promise<Content> {
  const section = (heading: Content, content: Content): Html =>
    html`<section class="panel"><div class="toolbar"><h2>${title} <small>${heading}</small></h2></div>${content}</section>`;
  const failed = (error: unknown): Html => section("", html`<p class="footer">${problemOf(error, bench).message}</p>`);
  try {
    const [job] = await jobOf(title, backups, []);
    return await Promise.all((job?.stores ?? []).map((series, store) => series.list().then((all) => section(
      `${job.stores.length > 1 ? `store ${store + 1} · ` : ""}${totalOf(all)}`,
      html`<ol class="history">${all.map((backup) => entry(backup, addressOf(title, store, backup.name)))}</ol>`,
    ), failed)));
  } catch (error) {
    return failed(error);
  }
}

/** A store need not tell sizes. */
function totalOf(all: ListedBackup[]): string {
  const bytes = all.reduce((sum, { bytes = NaN }) => sum + bytes, 0);
  return counted(all.length, "backup") + (bytes > 0 ? ` · ${sizeOf(bytes)}` : "");
}

// deno-fmt-ignore
function entry({ name, createdAt, bytes, base, held, sawChanges }: ListedBackup, address: URLSearchParams): Html {
  const facts = [
    createdAt && `${createdAt.toISOString().slice(0, 16).replace("T", " ")} UTC`,
    bytes !== undefined && sizeOf(bytes),
    base && "incremental",
    held && `held, since ${held.join(", ")} lost rows`,
    sawChanges && "torn",
  ];
  return html`<li><a href="?${address}" title="${name}">
    <strong>${createdAt ? ageOf(createdAt) : name}</strong> <small>${facts.filter(Boolean).join(" · ")}</small>
  </a></li>`;
}

function ageOf(time: Date): string {
  const minutes = Math.floor((Date.now() - time.getTime()) / 60_000);
  if (minutes < 1) return minutes < -1 ? "In the future" : "Just now";
  if (minutes < 60) return `${counted(minutes, "minute")} ago`;
  return `${
    minutes < 48 * 60 ? counted(Math.floor(minutes / 60), "hour") : counted(Math.floor(minutes / 1440), "day")
  } ago`;
}

function addressOf(database: string, store: number, name: string): URLSearchParams {
  return new URLSearchParams({ _panel: "backups", database, store: String(store), name });
}

/** Only a backup of the database's own series can be chosen, so that no link pairs it with another's. */
async function chosenIn(parameters: URLSearchParams, backups: Backups): Promise<Chosen> {
  const title = parameters.get("database") ?? "";
  const name = parameters.get("name") ?? "";
  const store = Number(parameters.get("store"));
  const [job] = titlesOf(backups).includes(title) ? await jobOf(title, backups, []) : [];
  const series = job?.stores[store];
  if (!series || !(await series.list()).some((backup) => backup.name === name)) {
    throw new SqliteUniverseError("NOT_FOUND", `"${title}" has no backup "${name}". It may have been pruned.`);
  }
  return { title, name, sqlite: job.sqlite, series, address: addressOf(title, store, name) };
}

async function compare({ name, sqlite, series: { blob } }: Chosen, { signal }: ExecuteOptions): Promise<Comparison> {
  return await withTicks(await diff({ old: name, new: sqlite, blob, maxRows: LISTED_ROWS, signal }));
}

// deno-fmt-ignore
function changesSince(
  { title, name, address }: Chosen,
  difference: Comparison,
  parameters: URLSearchParams,
  bench: Bench,
  outcome?: Content,
): Html {
  return html`<div class="heading">
    <h2>What has changed in ${title} <small>since ${name}</small></h2>
    <p class="links"><a href="?_panel=backups">All backups</a></p>
  </div>
  ${warningNotices(difference.warnings, bench)}
  ${difference.isSame && notice("Nothing: the database has the same schema and rows as this backup.")}
  ${differenceSections(difference, { address, chosen: parameters, mayRestore: !bench.readOnlyReason, outcome })}`;
}

/** It puts back the ticked rows only while they differ from the backup just as they did when they were shown. */
async function restore(
  { name, sqlite, series: { blob } }: Chosen,
  { tables }: Comparison,
  parameters: URLSearchParams,
  { signal, dryRun }: ExecuteOptions & { dryRun?: boolean },
): Promise<RestoreResult> {
  const ticks = new Set(parameters.getAll("row"));
  if (ticks.size === 0) throw invalid("Tick the rows to put back.");
  const table = tables.find(({ name }) => name === parameters.get("table"));
  const rows = table?.rows.filter(({ tick }) => tick !== undefined && ticks.has(tick)) ?? [];
  if (!table || rows.length !== ticks.size) {
    const message = "A ticked row has changed since it was shown, so nothing was restored. These are the rows now.";
    throw new SqliteUniverseError("SOURCE_CHANGED", message);
  }
  const key = { key: table.key, collations: table.key.map(() => "BINARY") };
  const where = rows.map(({ before }) => keyCondition(key, before!)).join(" OR ");
  const changed = rows.filter(({ after }) => after).length;
  const options = { name, blob, tables: [table.name], where, signal };
  return await restoreWith(options, async (archive) => {
    const foreseen = await restoreInto(archive, sqlite, { ...options, overwrite: true, dryRun: true });
    // Under a collation, a key may belong to a row that is shown as another.
    if ((foreseen.changes?.[0]?.changed ?? 0) > changed) {
      throw new SqliteUniverseError(
        "ALREADY_EXISTS",
        "Another row now has a ticked row's key, so nothing was restored.",
      );
    }
    return dryRun ? foreseen : await restoreInto(archive, sqlite, { ...options, overwrite: changed > 0 });
  });
}

function changesIn({ changes }: RestoreResult): string {
  const { added = 0, changed = 0 } = changes?.[0] ?? {};
  return `${counted(added, "row")} added back, and ${counted(changed, "row")} set to the backup's values`;
}

// deno-fmt-ignore
function preview(result: RestoreResult, parameters: URLSearchParams, bench: Bench): Html {
  return html`<form id="preview" class="panel" data-action="run" tabindex="-1" aria-label="What a restore would do">
    ${hiddenFields(parameters)}
    ${warningNotices(result.warnings, bench)}
    <p class="toolbar">${parameters.get("table")} would have ${changesIn(result)}.</p>
    <div class="controls">
      <button class="primary">Restore</button> <small>It is one transaction, and deletes nothing. Triggers fire.</small>
    </div>
  </form>`;
}
