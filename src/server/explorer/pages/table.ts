// A table's page. It takes the parameters of the table's JSON, so the two are one URL.
import { html } from "npm:hono@4.13.27/html";
import type { SqliteUniverseError } from "../../../core/errors.ts";
import { quoteName } from "../../../sql/quote.ts";
import type { CopiedTable } from "../../copy/copy.ts";
import { columnNamed, filterParameter } from "../../queries/filters.ts";
import { type Clauses, clausesOf, conditionsOf } from "../../queries/table.ts";
import { typedFilter } from "../../queries/typedFilter.ts";
import { publicError, statusOf } from "../../refusal.ts";
import type { Session } from "../../session.ts";
import { errorSection } from "../parts/error.ts";
import { resultSection } from "../parts/result.ts";
import type { Decorations } from "../parts/rows.ts";
import { type Content, counted, digits, type Html, linkWith, pathTo, queryLink, typedName } from "../parts/text.ts";
import { facetSection } from "./facets.ts";
import { filterForm, submitted } from "./filterForm.ts";
import { pageHeading, publicPage } from "./layout.ts";
import { readLinkedRows } from "./linkedRows.ts";
import { downloadLinks, extentOf, pager, windowOf } from "./paging.ts";

export async function tablePage(table: CopiedTable, url: URL, session: Session): Promise<Response> {
  const { name, description } = table;
  const { parameters, typed, isChanged } = submitted(url.searchParams);
  let problem: SqliteUniverseError | undefined;
  try {
    const filter = typed && await typedFilter(table, typed, session);
    if (filter) parameters.append(filterParameter(filter.column.name, filter.operator, filter.reading), filter.value);
    if (isChanged) return new Response(null, { status: 303, headers: { location: `${pathTo(name)}?${parameters}` } });
  } catch (error) {
    problem = publicError(error);
  }

  const clauses = clausesOf(table, parameters, await conditionsOf(table, parameters, session), parameters.get("_next"));
  const { content, status } = problem
    ? { content: errorSection(problem), status: statusOf(problem) }
    : await rowsAndFacets(table, clauses, parameters, session);
  const editLink = html`<a href="${queryLink(editableSql(table, clauses, parameters))}">Edit as a query</a>`;
  const main = [
    pageHeading(name, description, editLink),
    columnNotes(table),
    filterForm(table, parameters, typed),
    content,
  ];
  return publicPage({ subject: name, description, current: name, main, status }, url, session.copy);
}

/** A filter that takes too long leaves the form by which it can be changed. */
// deno-fmt-ignore
async function rowsAndFacets(
  table: CopiedTable,
  clauses: Clauses,
  parameters: URLSearchParams,
  session: Session,
): Promise<{ content: Content; status?: number }> {
  try {
    const window = windowOf(parameters, session.limits);
    const shown = await readLinkedRows(table, clauses, window, session);
    const total = shown.hasMore ? await countRows(table, clauses, session) : undefined;
    const result = resultSection({
      shown,
      heading: html`${extentOf(shown, window, total)} <small>${counted(table.columns.length, "column")}</small>`,
      parameters,
      downloads: downloadLinks(parameters, { _size: "all", _facet: undefined }),
      decorations: {
        heading: (column) => sortingHeading(table, column, parameters),
        lead: (row) => {
          const [href, number] = [shown.links[row].own, digits(window.skip + row + 1)];
          return href && html`<a href="${href}" aria-label="Open row ${number}" title="Open this row">›</a>`;
        },
        link: (row, column) => shown.links[row].cells.get(column),
      },
      pager: pager(shown, window, parameters),
    });
    return { content: html`<div class="split">${result}${await facetSection(table, clauses.from, parameters, session)}</div>` };
  } catch (thrown) {
    const error = publicError(thrown);
    return { content: errorSection(error), status: statusOf(error) };
  }
}

/** Undefined if counting fails, which need not cost the visitor the rows. */
async function countRows(table: CopiedTable, { from }: Clauses, session: Session): Promise<number | undefined> {
  if (from === quoteName(table.name)) return table.rowCount;
  return await session.show(`SELECT count(*) FROM ${from}`).then(({ rows }) => Number(rows[0][0][1]), () => undefined);
}

function sortOf(table: CopiedTable, parameters: URLSearchParams): { name: string; isDescending: boolean } | undefined {
  const name = parameters.get("_sort") ?? parameters.get("_sort_desc");
  return name === null ? undefined : { name: columnNamed(table, name).name, isDescending: !parameters.has("_sort") };
}

/** A click sorts upwards, and a second one downwards. */
// deno-fmt-ignore
function sortingHeading(
  table: CopiedTable,
  i: number,
  parameters: URLSearchParams,
): ReturnType<Required<Decorations>["heading"]> {
  const { name, description, isComparable } = table.columns[i];
  if (!isComparable) return { content: name };
  const current = sortOf(table, parameters);
  const sort = current?.name !== name ? undefined : current.isDescending ? "descending" : "ascending";
  const cleared = { _sort: undefined, _sort_desc: undefined, _offset: undefined, _next: undefined };
  const href = linkWith(parameters, { ...cleared, [sort === "ascending" ? "_sort_desc" : "_sort"]: name });
  // The focus brings the column back into view after the click, with no script.
  const isFocused = sort !== undefined && !parameters.has("_offset");
  return { sort, content: html`<a href="${href}" ${isFocused && "autofocus"} title="${description ?? `Sort by ${name}`}">${name}</a>` };
}

function editableSql(table: CopiedTable, { from }: Clauses, parameters: URLSearchParams): string {
  const sort = sortOf(table, parameters);
  const order = sort ? `\nORDER BY ${typedName(sort.name)}${sort.isDescending ? " DESC" : ""}` : "";
  return `SELECT * FROM ${from}${order}`;
}

// deno-fmt-ignore
function columnNotes({ columns }: CopiedTable): Html | false {
  const described = columns.filter(({ description }) => description);
  return described.length > 0 && html`<dl class="notes">${described.map(({ name, description }) =>
    html`<div><dt>${name}</dt><dd>${description}</dd></div>`
  )}</dl>`;
}
