// One row as a form. A change is shown as SQL first, and is made only if the row is still the one that was opened.
import { html, raw } from "npm:hono@4.13.27/html";
import { invalid, SqliteUniverseError } from "../../../core/errors.ts";
import { type Cell, realCell } from "../../../core/values.ts";
import type { Column } from "../../../exact/schema.ts";
import type { ExecuteOptions } from "../../../federation/call.ts";
import { asTyped } from "../../../federation/listing.ts";
import { literal } from "../../../sql/quote.ts";
import { errorSection } from "../../explorer/parts/error.ts";
import { valueOf } from "../../explorer/parts/rows.ts";
import type { Content, Html } from "../../explorer/parts/text.ts";
import { shown } from "../../sandbox/shown.ts";
import { type Bench, type Output, type Panel, problemOf } from "../bench.ts";
import { notice, warningNotices } from "../output.ts";
import { browsedIn, digestOf, nameList, unpackKey } from "./browsed.ts";
import * as Edit from "./edit.ts";
import { hiddenFields, showTable, tableAddress } from "./table.ts";

export const ROW_PANEL: Panel = { show, change };

const TYPE_NAMES = {
  text: "text",
  number: "number",
  blob: "blob, in hex",
  null: "NULL",
  default: "default",
  kept: "as it is",
};
const CHANGED = "This row has changed since you opened it, so nothing was written.";

interface Opened {
  parameters: URLSearchParams;
  target: Edit.Target;
  /** Absent for a row that is to be added. */
  row?: Edit.Row;
  /** A digest of the table's definition and of the row, as they are now. */
  version: string;
  entries: Edit.Entry[];
}

async function open(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Opened> {
  const { editable, from, definitions: [definition] } = await browsedIn(parameters, bench, options);
  if (!editable) throw invalid(`The rows of ${from} have no key, so they cannot be opened one by one.`);
  const target = { ...editable, from, definition };
  const key = parameters.get("key");
  const row = key === null ? undefined : await readRow(target, unpackKey(key, target), bench, options);
  const version = await digestOf([definition, row?.cells.map(literal)]);
  const entries = target.table.columns.map((_, i) => entryIn(parameters, i, version, row));
  return { parameters, target, row, version, entries };
}

/** A form that was filled in for another version of the row would put its old values back, so it is dropped. */
function entryIn(parameters: URLSearchParams, index: number, version: string, row?: Edit.Row): Edit.Entry {
  const type = parameters.get(`type${index}`) ?? "";
  if (parameters.get("version") === version && Object.hasOwn(TYPE_NAMES, type)) {
    return { type: type as Edit.EntryType, text: Edit.withLineFeeds(parameters.get(`value${index}`) ?? "") };
  }
  return row ? Edit.entryOf(row.cells[index]) : { type: "default", text: "" };
}

async function readRow(target: Edit.Target, key: Cell[], bench: Bench, options: ExecuteOptions): Promise<Edit.Row> {
  const names = target.table.columns.map(({ name }) => name);
  // A result does not tell 5.0 from 5.
  const classes = names.map((name) => `typeof(${asTyped(name)})`);
  const sql = `SELECT ${nameList(names)}, ${classes} FROM ${target.from} WHERE ${
    Edit.keyCondition(target, key)
  } LIMIT 2`;
  const { rows: [row, second] } = await bench.sqlite.execute(sql, [], options);
  if (!row) throw new SqliteUniverseError("NOT_FOUND", `${target.from} no longer has this row.`);
  if (second) throw invalid(`Several rows of ${target.from} have this key. Tell them apart in SQL, by their rowid.`);
  return { key, cells: names.map((_, i) => row[names.length + i] === "real" ? realCell(row[i] as number) : row[i]) };
}

function statementOf({ parameters, target, row, version, entries }: Opened): string {
  if (parameters.get("version") !== version) {
    throw new SqliteUniverseError("SOURCE_CHANGED", `${CHANGED} This is it now.`);
  }
  if (!row) return Edit.insertOf(target, entries);
  return parameters.get("do") === "delete" ? Edit.deleteOf(target, row) : Edit.updateOf(target, row, entries);
}

async function show(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Html> {
  const opened = await open(parameters, bench, options);
  if (!parameters.has("do")) return form(opened, bench);
  try {
    return form(opened, bench, preview(statementOf(opened), opened));
  } catch (error) {
    return form(opened, bench, errorSection(problemOf(error, bench)));
  }
}

async function change(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Output> {
  const opened = await open(parameters, bench, options);
  let sql: string;
  let warnings: Html;
  try {
    sql = statementOf(opened);
    const result = await bench.sqlite.execute(sql, [], options);
    warnings = warningNotices(result.warnings, bench);
    if (result.rowsAffected === 0) {
      throw new SqliteUniverseError(
        "SOURCE_CHANGED",
        `${opened.row ? CHANGED : "No row was added."} Or a trigger skipped it.`,
      );
    }
  } catch (error) {
    const problem = problemOf(error, bench);
    return { html: form(opened, bench, errorSection(problem)), hasWritten: problem.code === "OUTCOME_UNKNOWN" };
  }
  const summary = `The row was ${!opened.row ? "added" : parameters.get("do") === "delete" ? "deleted" : "changed"}.`;
  // The write is done, which a failure to list the table must not hide.
  const table = await showTable(parameters, bench, options).catch((error) => errorSection(problemOf(error, bench)));
  return {
    html: html`${notice(summary)}${warnings}${table}`,
    summary,
    sql,
    hasWritten: true,
    address: `?${tableAddress(parameters)}`,
  };
}

// deno-fmt-ignore
function form({ parameters, target, row, version, entries }: Opened, bench: Bench, outcome?: Html): Html {
  const back = tableAddress(parameters);
  const own = new URLSearchParams([...back, ["version", version]]);
  own.set("_panel", "row");
  if (row) own.set("key", parameters.get("key")!);
  const value = (column: Column, i: number): Content => {
    if (!bench.readOnlyReason && !column.isGenerated) return input(column, i, entries[i], row);
    return row ? html`<span class="${shown(row.cells[i])[0]}">${valueOf(shown(row.cells[i], 50_000))}</span>` : "generated";
  };
  return html`<form class="panel row" data-action="read">
    <div class="toolbar">
      <h2>${target.from} <small>${row ? Edit.keyCondition(target, row.key) : "a new row"}</small></h2>
      <p class="links"><a href="?${back}">Back to the table</a></p>
    </div>
    ${hiddenFields(own)}
    ${target.table.columns.map((column, i) => html`<div class="value">
      <label for="value${i}">${column.name} <small>${column.declaredType}</small></label> ${value(column, i)}
    </div>`)}
    ${!bench.readOnlyReason && html`<div class="controls">
      <button class="primary" name="do" value="save">${row ? "Save" : "Add"}…</button>
      ${row && html`<button class="danger" name="do" value="delete">Delete…</button>`}
      <small>You see the SQL first.</small>
    </div>`}
  </form>
  ${outcome}`;
}

/** HTML drops a line break that directly follows the tag, so one is put there for it. */
// deno-fmt-ignore
function input(column: Column, index: number, { type, text }: Edit.Entry, row?: Edit.Row): Html {
  const isKept = row && Edit.entryOf(row.cells[index]).type === "kept";
  const types: Edit.EntryType[] = ["text", "number", "blob", "null", ...!row ? ["default" as const] : isKept ? ["kept" as const] : []];
  return html`<textarea id="value${index}" name="value${index}" rows="1" spellcheck="false" autocapitalize="off"
    ${isKept && raw('placeholder="It cannot be shown here. To replace it, choose a type."')}>\n${text}</textarea>
  <select name="type${index}" aria-label="Type of ${column.name}" data-usual="${Edit.usualType(column)}">
    ${types.map((it) => html`<option value="${it}" ${it === type && "selected"}>${TYPE_NAMES[it]}</option>`)}
  </select>`;
}

/** A form of its own, so that it runs what it shows, whatever is typed above it meanwhile. */
// deno-fmt-ignore
function preview(sql: string, { parameters, row }: Opened): Html {
  return html`<form id="preview" class="panel" data-action="run" tabindex="-1" aria-label="The SQL to run">
    ${hiddenFields(parameters)}
    <pre data-sql>${sql}</pre>
    <div class="controls">
      <button class="primary">Apply</button>
      ${row && html`<small>It does nothing if the row has changed meanwhile.</small>`}
    </div>
  </form>`;
}
