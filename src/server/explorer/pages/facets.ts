// Facets: the commonest values of a column among the rows that the filters leave, with their counts.
import { html } from "npm:hono@4.13.27/html";
import { quoteName } from "../../../sql/quote.ts";
import type { CopiedColumn, CopiedTable } from "../../copy/copy.ts";
import { columnNamed } from "../../queries/filters.ts";
import { publicError } from "../../refusal.ts";
import type { Shown } from "../../sandbox/shown.ts";
import type { Session } from "../../session.ts";
import { bar } from "../parts/barChart.ts";
import { valueOf } from "../parts/rows.ts";
import { type Content, digits, type Html } from "../parts/text.ts";
import { columnOptions, filterFor, keptFields, linkWithout } from "./filterForm.ts";
import { labelLookup } from "./linkedRows.ts";

const VALUES_SHOWN = 8;
const MAX_FACETS = 10;
/** Counting reads every row, so a larger table gets only the facets that its visitor asks for. */
const SUGGESTING = { tableRows: 50_000, sampleRows: 1000, columns: 30, facets: 3, distinctValues: 60 };

const suggestions = new WeakMap<CopiedTable, CopiedColumn[]>();

// deno-fmt-ignore
export async function facetSection(
  table: CopiedTable,
  from: string,
  parameters: URLSearchParams,
  session: Session,
): Promise<Content> {
  const asked = [...new Set(parameters.getAll("_facet"))].slice(0, MAX_FACETS);
  const chosen = new Map(asked.map((name) => [columnNamed(table, name), name]));
  const columns = [...new Set([...chosen.keys(), ...await suggested(table, session)])];
  const facets: Html[] = [];
  for (const column of columns) {
    const asName = chosen.get(column);
    facets.push(html`<section class="panel facet">
      <h3>${column.name} ${asName !== undefined &&
        html`<a href="${linkWithout(parameters, "_facet", asName)}" aria-label="Stop counting ${column.name}">×</a>`}</h3>
      ${await valueList(table, column, from, parameters, session)}
    </section>`);
  }
  const others = table.columns.filter((column) => column.isComparable && !columns.includes(column));
  return html`<aside aria-labelledby="facets">
    <h2 id="facets">Common values</h2>
    ${facets}
    ${others.length > 0 && html`<form method="get" class="fields">
      ${keptFields(parameters)}
      <select name="_facet" aria-label="Column to count">${columnOptions({ columns: others })}</select>
      <button>Count</button>
    </form>`}
  </aside>`;
}

/** A facet that fails, or finds the request's time used up, says so and leaves the rest of the page. */
// deno-fmt-ignore
async function valueList(
  table: CopiedTable,
  { name }: CopiedColumn,
  from: string,
  parameters: URLSearchParams,
  session: Session,
): Promise<Content> {
  const counts = `SELECT ${quoteName(name)} AS ":value", count(*) FROM ${from} GROUP BY 1 ORDER BY 2 DESC, 1`;
  const label = labelLookup(table, name, '":value"', session.copy);
  const sql = `SELECT *, ${label} FROM (${counts} LIMIT ${VALUES_SHOWN + 1})`;
  try {
    const { rows, hasMore } = await session.show(sql, { page: { skip: 0, size: VALUES_SHOWN } });
    const item = ([value, [, count], label]: Shown[]): Html => {
      const filter = filterFor(name, value);
      const text = label[0] === "text" ? valueOf(label) : value[1] === "" ? "empty" : valueOf(value);
      const isActive = filter && parameters.getAll(filter[0]).includes(filter[1]);
      const href = filter && !isActive && `?${new URLSearchParams([...[...parameters].filter(([name]) => name !== "_offset"), filter])}`;
      return html`<li>
        ${bar(Number(count), [0, Number(rows[0][1][1])])}
        ${href ? html`<a href="${href}">${text}</a>` : html`<span>${text}</span>`} <small>${digits(Number(count))}</small>
      </li>`;
    };
    return html`<ul>${rows.map(item)}</ul>${hasMore && html`<small>and others</small>`}`;
  } catch (error) {
    return html`<small>${publicError(error).message}</small>`;
  }
}

/** Columns in whose first rows a few values come again and again. */
async function suggested(table: CopiedTable, session: Session): Promise<CopiedColumn[]> {
  const known = suggestions.get(table);
  if (known) return known;
  const candidates = table.columns.filter(({ isComparable }) => isComparable).slice(0, SUGGESTING.columns);
  const rowCount = table.rowCount!;
  if (rowCount > SUGGESTING.tableRows || candidates.length === 0) return [];
  const counts = candidates.map(({ name }) => `count(DISTINCT ${quoteName(name)})`);
  const sample = `SELECT * FROM ${quoteName(table.name)} LIMIT ${SUGGESTING.sampleRows}`;
  const answer = await session.show(`SELECT ${counts} FROM (${sample})`).catch(() => undefined);
  if (!answer) return [];
  const most = Math.min(SUGGESTING.distinctValues, rowCount / 2);
  const distinct = answer.rows[0].map(([, count]) => Number(count));
  const columns = candidates.filter((_, i) => distinct[i] > 1 && distinct[i] <= most).slice(0, SUGGESTING.facets);
  suggestions.set(table, columns);
  return columns;
}
