// A table's rows, each with the address of its own page and of the rows that its foreign keys point to.
import { html } from "npm:hono@4.13.27/html";
import { quoteName } from "../../../sql/quote.ts";
import type { CopiedForeignKey, CopiedTable, Copy } from "../../copy/copy.ts";
import { labelColumn, parentOf } from "../../queries/labels.ts";
import { rowParameters } from "../../queries/rowKey.ts";
import type { Clauses } from "../../queries/table.ts";
import { type Shown, type ShownRows, startOf } from "../../sandbox/shown.ts";
import type { Session } from "../../session.ts";
import { savedBlob, valueOf } from "../parts/rows.ts";
import { type Html, pathTo } from "../parts/text.ts";
import type { Window } from "./paging.ts";

const LONGEST_LABEL = 40;

export interface RowLinks {
  own?: string;
  /** The cells that are links, by the index of their column. */
  cells: Map<number, Html>;
}

export async function readLinkedRows(
  table: CopiedTable,
  { from, orderBy }: Clauses,
  { skip, size }: Window,
  session: Session,
  format: "shown" | "shownAtLength" = "shown",
): Promise<ShownRows & { links: RowLinks[] }> {
  const columns = table.columns.map(({ name }) => name);
  const own = [...columns.map(quoteName), ...table.rowKey];
  const references = table.foreignKeys.map((key) => {
    const parent = parentOf(key, session.copy);
    const values = key.columns.map((name) => `":page".":${columns.indexOf(name)}"`);
    return { key, parent, lookups: lookupsOf(key, parent, values) };
  });
  // The lookups are outside the LIMIT, so that they run for this page's rows only. The names are not the table's,
  // since ORDER BY would take those for the result's.
  const page = `SELECT ${own.map((term, i) => `${term} AS ":${i}"`)} FROM ${from} ORDER BY ${orderBy}`;
  const selected = ["*", ...references.flatMap(({ lookups }) => lookups)];
  const sql = `SELECT ${selected} FROM (${page} LIMIT ${size + 1} OFFSET ${skip}) AS ":page"`;
  const { rows, hasMore } = await session.show(sql, { format, page: { skip: 0, size } });

  const links = rows.map((row): RowLinks => {
    const extra = row.splice(columns.length);
    const own = rowLink(table, extra.splice(0, table.rowKey.length));
    const cells = new Map<number, Html>();
    row.forEach((cell, i) => {
      if (own && cell[0] === "blob") cells.set(i, savedBlob(cell, `${own}&_blob=${encodeURIComponent(columns[i])}`));
    });
    for (const { key, parent, lookups } of references) {
      const [label, ...parentKey] = extra.splice(0, lookups.length);
      // There is no link to a row that is missing or not published.
      const href = rowLink(parent, parentKey);
      const column = columns.indexOf(key.columns.at(-1)!);
      if (href) cells.set(column, linkedCell(row[column], href, label));
    }
    return { own, cells };
  });
  return { columns, rows, hasMore, links };
}

/** Subqueries for the label of the row that has these `values`, and then for each part of its key. */
function lookupsOf({ parentColumns }: CopiedForeignKey, parent: CopiedTable, values: string[]): string[] {
  // With `+`, only the parent's affinity and collation count, as they do for a foreign key.
  const matches = parentColumns.map((name, i) => `${quoteName(name)} = +${values[i]}`).join(" AND ");
  const label = labelColumn(parent)?.name;
  const labelTerm = label === undefined || parentColumns.includes(label) ? "NULL" : quoteName(label);
  return [labelTerm, ...parent.rowKey].map((term) =>
    `(SELECT ${term} FROM ${quoteName(parent.name)} WHERE ${matches})`
  );
}

/** SQL for the label of the row that `value` points to, or NULL if its column is no foreign key. */
export function labelLookup({ foreignKeys }: CopiedTable, column: string, value: string, copy: Copy): string {
  const key = foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column);
  return key ? lookupsOf(key, parentOf(key, copy), [value])[0] : "NULL";
}

function rowLink({ name }: CopiedTable, key: Shown[]): string | undefined {
  const parameters = rowParameters(key);
  return parameters && `${pathTo(name)}?${parameters}`;
}

// deno-fmt-ignore
function linkedCell(cell: Shown, href: string, [kind, label]: Shown): Html {
  if (kind !== "text" || label.trim() === "") return html`<a href="${href}">${valueOf(cell)}</a>`;
  const short = label.length > LONGEST_LABEL ? `${startOf(label, LONGEST_LABEL - 1)}…` : label;
  return html`<a href="${href}">${short}</a> <small>${valueOf(cell)}</small>`;
}
