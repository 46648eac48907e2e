// The form that adds a filter to a table's page, and the filters that it has.
import { html, raw } from "npm:hono@4.13.27/html";
import type { CopiedTable } from "../../copy/copy.ts";
import { filterParameter, isTrue, itemsOf, parseFilter } from "../../queries/filters.ts";
import { isFilter } from "../../queries/table.ts";
import { isCut, type Shown } from "../../sandbox/shown.ts";
import type { Html } from "../parts/text.ts";

const WORDS: Record<string, string> = {
  exact: "is",
  not: "is not",
  contains: "contains",
  startswith: "starts with",
  endswith: "ends with",
  gt: ">",
  gte: "≥",
  lt: "<",
  lte: "≤",
  in: "is one of",
  notin: "is none of",
  like: "is like",
  isnull: "is NULL",
  notnull: "is not NULL",
};

const FORM_FIELDS = ["_filter_column", "_filter_op", "_filter_value"];
/** A form rewrites the line breaks in a field, so a parameter that has one travels in this, percent-encoded. */
const KEPT = "_kept";

export interface Typed {
  column: string;
  operator: string;
  value: string;
}

/** Takes what only a form sends out of the parameters. It cannot choose a parameter's name, so a filter is three fields. */
export function submitted(given: URLSearchParams): { parameters: URLSearchParams; typed?: Typed; isChanged: boolean } {
  const [column, operator, value] = FORM_FIELDS.map((name) => given.get(name));
  const typed = column === null ? undefined : { column, operator: operator || "exact", value: value ?? "" };
  const others = [...given].filter(([name]) => !typed || !FORM_FIELDS.includes(name));
  const parameters = new URLSearchParams(
    others.flatMap((it) => it[0] === KEPT ? [...new URLSearchParams(it[1])] : [it]),
  );
  return { parameters, typed, isChanged: typed !== undefined || given.has(KEPT) };
}

/** The filter that finds this value. Undefined if the value is known only in part. */
export function filterFor(column: string, cell: Shown): [parameter: string, value: string] | undefined {
  const [kind, text] = cell;
  if (kind === "null") return [filterParameter(column, "isnull"), "1"];
  if (isCut(cell)) return undefined;
  return [filterParameter(column, "exact"), kind === "blob" ? `x'${text}'` : text];
}

/** A form's own fields replace the URL's, so those that it is to keep go in it unseen. */
// deno-fmt-ignore
export function keptFields(parameters: URLSearchParams, ...dropped: string[]): Html {
  const kept = [...parameters].filter(([name]) => name !== "_offset" && !dropped.includes(name))
    .map((it) => /[\r\n\0]/.test(it.join()) ? [KEPT, String(new URLSearchParams([it]))] : it);
  return html`${kept.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`)}`;
}

/** The link to this page without one of its parameters, from its first row. */
export function linkWithout(parameters: URLSearchParams, name: string, value: string): string {
  const rest = [...parameters].filter((it) => it[0] !== "_offset" && !(it[0] === name && it[1] === value));
  return `?${new URLSearchParams(rest)}`;
}

// deno-fmt-ignore
export function filterForm(table: CopiedTable, parameters: URLSearchParams, typed?: Typed): Html {
  const filters = [...parameters].filter(([name]) => isFilter(name));
  return html`${table.search && html`<form method="get" class="fields" role="search">
    ${keptFields(parameters, "_search")}
    <input type="search" name="_search" value="${parameters.get("_search")}" aria-label="Words to search for"
      placeholder="Search ${table.search.columns.join(", ")}">
    <button>Search</button>
  </form>`}
  <form method="get" class="fields">
    ${keptFields(parameters)}
    <select name="_filter_column" aria-label="Column to filter">${columnOptions(table, typed?.column)}</select>
    <select name="_filter_op" aria-label="Comparison">
      ${Object.entries(WORDS).map(([operator, words]) =>
        html`<option value="${operator}"${operator === typed?.operator && " selected"}>${words}</option>`
      )}
    </select>
    <input name="_filter_value" aria-label="Value" placeholder="value" value="${typed?.value}"
      ${typed && raw('autofocus aria-invalid="true" aria-describedby="error"')}>
    <button class="primary">Filter</button>
  </form>
  ${filters.length > 0 && html`<ul class="chips">${filters.map(([name, value]) => {
    const text = described(table, name, value);
    return html`<li>${text} <a href="${linkWithout(parameters, name, value)}" aria-label="Remove the filter ${text}">×</a></li>`;
  })}</ul>`}`;
}

// deno-fmt-ignore
export function columnOptions({ columns }: Pick<CopiedTable, "columns">, selected?: string): Html {
  return html`${columns.map(({ name }) => html`<option value="${name}"${name === selected && " selected"}>${name}</option>`)}`;
}

function described(table: CopiedTable, parameter: string, text: string): string {
  const { column, operator, value } = parseFilter(table, parameter, text);
  const words = WORDS[{ isnot: "not", noneof: "notin" }[operator] ?? operator];
  const shown = /^(in|notin|noneof)$/.test(operator) ? itemsOf(value).join(", ") : value;
  if (!operator.endsWith("null")) return `${column.name} ${words} ${shown === "" ? "empty" : shown}`;
  return `${column.name} ${(operator === "isnull") === isTrue(value) ? WORDS.isnull : WORDS.notnull}`;
}
