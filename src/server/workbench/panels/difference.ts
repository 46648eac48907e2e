// How a database differs from a backup, as a form for each table, in which rows can be ticked to be put back.
import { html } from "npm:hono@4.13.27/html";
import type { Difference, TableDifference } from "../../../backup/diff/options.ts";
import type { Value } from "../../../core/types.ts";
import { literal } from "../../../sql/quote.ts";
import { valueOf } from "../../explorer/parts/rows.ts";
import { type Content, digits, type Html } from "../../explorer/parts/text.ts";
import { shown } from "../../sandbox/shown.ts";
import { digestOf } from "./browsed.ts";
import { hiddenFields } from "./table.ts";

export const LISTED_ROWS = 200;
const CHARS_IN_A_CELL = 200;

/** A row that can be put back has a tick: a digest of both its states, by which a form names it. */
type TickedRow = TableDifference["rows"][number] & { tick?: string };
type TickedTable = Omit<TableDifference, "rows"> & { rows: TickedRow[] };
export type Comparison = Omit<Difference, "tables"> & { tables: TickedTable[] };

export async function withTicks(difference: Difference): Promise<Comparison> {
  const ticked = async (row: TickedRow, { key, columns }: TableDifference): Promise<TickedRow> => {
    const { before, after } = row;
    if (!before || key.length === 0 || before.slice(0, key.length).includes(null)) return row;
    return { ...row, tick: await digestOf([columns, before.map(literal), after?.map(literal)]) };
  };
  const tables = difference.tables.map(async (table) => (
    { ...table, rows: await Promise.all(table.rows.map((row) => ticked(row, table))) }
  ));
  return { ...difference, tables: await Promise.all(tables) };
}

interface Choice {
  /** Of the backup's page. */
  address: URLSearchParams;
  /** The form that was sent, if any. */
  chosen: URLSearchParams;
  mayRestore: boolean;
  /** Goes under that form. */
  outcome?: Content;
}

// deno-fmt-ignore
export function differenceSections({ schema, tables }: Comparison, choice: Choice): Html {
  const isChosen = ({ name }: TickedTable): boolean => name === choice.chosen.get("table");
  return html`${schema.length > 0 && html`<section class="panel">
    <div class="toolbar"><h2>Schema</h2></div>
    <ul class="history">${schema.map(({ subject, before, after, details }) =>
      html`<li class="change">${subject} was ${!before ? "added" : !after ? "removed" : "changed"} <small>${details.join(", ")}</small></li>`
    )}</ul>
  </section>`}
  ${tables.map((table) => [tableForm(table, choice), isChosen(table) && choice.outcome])}
  ${!tables.some(isChosen) && choice.outcome}`;
}

// deno-fmt-ignore
function tableForm(table: TickedTable, { address, chosen, mayRestore }: Choice): Html {
  const { name, columns, key, added, removed, changed, rows } = table;
  const canTick = mayRestore && rows.some(({ tick }) => tick);
  const ticked = chosen.get("table") === name ? chosen.getAll("row") : [];
  const line = ({ before, after, tick = "" }: TickedRow): Html => {
    const what = !before ? "added" : !after ? "removed" : "changed";
    const values = (before ?? after)!.slice(0, key.length);
    const box = html`<input type="checkbox" name="row" value="${tick}" ${ticked.includes(tick) && "checked"}
      aria-label="Restore ${values.map(literal).join(", ")}">`;
    return html`<tr>
      <td><label class="tick">${canTick && tick && box} <small>${what}</small></label></td>
      ${columns.map((_, i) => html`<td>${cell(before?.[i], after?.[i])}</td>`)}
    </tr>`;
  };
  return html`<form class="panel" data-action="read" aria-label="${name}">
    <div class="toolbar">
      <h2>${name} <small>${digits(changed)} changed · ${digits(removed)} removed · ${digits(added)} added</small></h2>
    </div>
    ${hiddenFields(new URLSearchParams([...address, ["table", name]]))}
    <div class="rows" role="region" aria-label="Rows of ${name}" tabindex="0"><table>
      <thead><tr><th scope="col">Since</th>${columns.map((column) => html`<th scope="col">${column}</th>`)}</tr></thead>
      <tbody>${rows.map(line)}</tbody>
    </table></div>
    ${rows.length < added + removed + changed &&
      html`<p class="footer">These are the first ${digits(rows.length)}. sqliteRestore with a "where" puts back any number.</p>`}
    ${mayRestore && key.length === 0 && html`<p class="footer">It has no primary key, so it can only be restored whole.</p>`}
    ${canTick && html`<div class="controls">
      <button>Restore the ticked rows…</button> <button type="button" data-tick>Tick all</button>
    </div>`}
  </form>`;
}

// deno-fmt-ignore
function cell(before: Value | undefined, after: Value | undefined): Html {
  const printed = (value: Value): Html => valueOf(shown(value, CHARS_IN_A_CELL));
  if (before === undefined) return html`<ins>${printed(after!)}</ins>`;
  if (after === undefined) return html`<del>${printed(before)}</del>`;
  return literal(before) === literal(after) ? printed(before) : html`<del>${printed(before)}</del> <ins>${printed(after)}</ins>`;
}
