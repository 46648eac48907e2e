// The form that adds a filter to a table's page, and the filters that it has.
import { html } from "npm:hono@4.13.27/html";
import type { CopiedTable } from "../../copy/copy.ts";
import { filterParameter, isTrue, parseFilter } from "../../queries/filters.ts";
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

/** A form cannot choose a parameter's name, so it sends three fields, which this turns into a filter. */
export function submittedFilter(parameters: URLSearchParams): URLSearchParams | undefined {
  if (!parameters.has(FORM_FIELDS[0])) return undefined;
  const [column, operator, value] = FORM_FIELDS.map((name) => parameters.get(name) ?? "");
  const result = new URLSearchParams([...parameters].filter(([name]) => !FORM_FIELDS.includes(name)));
  result.append(filterParameter(column, operator || "exact"), operator.endsWith("null") ? "1" : value);
  return result;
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
  const kept = [...parameters].filter(([name]) => name !== "_offset" && !dropped.includes(name));
  return html`${kept.map(([name, value]) => html`<input type="hidden" name="${name}" value="${value}">`)}`;
}

/** The link to this page without one of its parameters, from its first row. */
export function linkWithout(parameters: URLSearchParams, name: string, value: string): string {
  const rest = [...parameters].filter((it) => it[0] !== "_offset" && !(it[0] === name && it[1] === value));
  return `?${new URLSearchParams(rest)}`;
}

// deno-fmt-ignore
export function filterForm(table: CopiedTable, parameters: URLSearchParams): Html {
  const filters = [...parameters].filter(([name]) => isFilter(name));
  return html`${table.isFullText && html`<form method="get" class="fields" role="search">
    ${keptFields(parameters, "_search")}
    <input type="search" name="_search" value="${parameters.get("_search")}" aria-label="Words to search for">
    <button>Search</button>
  </form>`}
  <form method="get" class="fields">
    ${keptFields(parameters)}
    <select name="_filter_column" aria-label="Column to filter">${columnOptions(table)}</select>
    <select name="_filter_op" aria-label="Comparison">
      ${Object.entries(WORDS).map(([operator, words]) => html`<option value="${operator}">${words}</option>`)}
    </select>
    <input name="_filter_value" aria-label="Value" placeholder="value">
    <button class="primary">Filter</button>
  </form>
  ${filters.length > 0 && html`<ul class="chips">${filters.map(([name, value]) => {
    const text = described(table, name, value);
    return html`<li>${text} <a href="${linkWithout(parameters, name, value)}" aria-label="Remove the filter ${text}">×</a></li>`;
  })}</ul>`}`;
}

// deno-fmt-ignore
export function columnOptions({ columns }: Pick<CopiedTable, "columns">): Html {
  return html`${columns.map(({ name }) => html`<option value="${name}">${name}</option>`)}`;
}

function described(table: CopiedTable, parameter: string, text: string): string {
  const { column, operator, value } = parseFilter(table, parameter, text);
  if (!operator.endsWith("null")) return `${column.name} ${WORDS[operator]} ${value === "" ? "empty" : value}`;
  return `${column.name} ${(operator === "isnull") === isTrue(value) ? WORDS.isnull : WORDS.notnull}`;
}
