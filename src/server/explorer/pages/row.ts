// A row's page: its values at length, and the rows of other tables that point to it.
import { html } from "npm:hono@4.13.27/html";
import type { CopiedTable } from "../../copy/copy.ts";
import { labelColumn } from "../../queries/labels.ts";
import { clausesOf, conditionsOf } from "../../queries/table.ts";
import { Refusal } from "../../refusal.ts";
import { type Shown, startOf } from "../../sandbox/shown.ts";
import type { Session } from "../../session.ts";
import { linkedValue } from "../parts/rows.ts";
import { counted, type Html, linkWith, pathTo } from "../parts/text.ts";
import { filterFor } from "./filterForm.ts";
import { pageHeading, publicPage } from "./layout.ts";
import { readLinkedRows } from "./linkedRows.ts";

// deno-fmt-ignore
export async function rowPage(table: CopiedTable, url: URL, session: Session): Promise<Response> {
  const parameters = url.searchParams;
  const clauses = clausesOf(table, parameters, await conditionsOf(table, parameters, session), null);
  const { rows: [row], links } = await readLinkedRows(table, clauses, { skip: 0, size: 1 }, session, "shownAtLength");
  if (!row) throw new Refusal(404, "NOT_FOUND", `"${table.name}" has no such row.`);

  const cellIn = (column?: string): Shown => row[table.columns.findIndex(({ name }) => name === column)];
  const [kind, label] = cellIn(labelColumn(table)?.name) ?? [];
  const subject = startOf(kind === "text" && label ? label : parameters.getAll("_row").join(", "), 100);
  const heading = html`<a href="${pathTo(table.name)}">${table.name}</a> / ${subject}`;
  const values = html`<dl class="panel record">${table.columns.map(({ name, description }, i) => html`<div>
    <dt>${name} ${description && html`<small>${description}</small>`}</dt>
    <dd class="${row[i][0]}">${links[0].cells.get(i) ?? linkedValue(row[i])}</dd>
  </div>`)}</dl>`;
  const children = await referringRows(table, cellIn, session);
  const main = [
    pageHeading(heading, undefined, html`<a href="${linkWith(parameters, { _format: "json" })}">JSON</a>`),
    values,
    children.length > 0 && html`<section class="overview"><h2>Rows that refer to it</h2><ul class="chips">${children}</ul></section>`,
  ];
  return publicPage({ subject: `${table.name}: ${subject}`, current: table.name, main }, url, session.copy);
}

/** Each count is of the rows that its link shows. */
// deno-fmt-ignore
async function referringRows(table: CopiedTable, cellIn: (column: string) => Shown, session: Session): Promise<Html[]> {
  const items: Html[] = [];
  for (const child of session.copy.tables) {
    for (const { columns, parentColumns } of child.foreignKeys.filter(({ parent }) => parent === table.name)) {
      const cells = parentColumns.map(cellIn);
      const filters = cells.map((cell, i) => cell[0] === "null" ? undefined : filterFor(columns[i], cell));
      if (!filters.every((filter) => filter !== undefined)) continue;
      const parameters = new URLSearchParams(filters);
      const { from } = clausesOf(child, parameters, await conditionsOf(child, parameters, session), null);
      // A count is not worth copying a table for.
      const count = session.copy.absent.includes(child.name) ? "Rows" : await session.show(`SELECT count(*) FROM ${from}`)
        .then(({ rows }) => counted(Number(rows[0][0][1]), "row"), () => "Rows");
      items.push(html`<li><a href="${pathTo(child.name)}?${String(parameters)}">${count} in ${child.name}</a> <small>by ${columns.join(", ")}</small></li>`);
    }
  }
  return items;
}
