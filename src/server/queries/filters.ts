// Turns `?column__operator=value` into SQL. Names come from the copy's own list, and values become literals.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { literal, quoteName, sameName } from "../../sql/quote.ts";
import type { CopiedColumn, CopiedTable } from "../copy/copy.ts";
import { TYPED_NUMBER } from "./parameters.ts";
import { BLOB } from "./rowKey.ts";

/** `readings` gives the literals that a text may mean in this column, the likeliest first. */
type Operator = (column: string, value: string, readings: (text: string) => string[]) => string;

/** SQLite sorts all numbers before all text, so each is compared with its own kind. */
const compare = (sign: string): Operator => (column, value, readings) => {
  const [likeliest, asText] = readings(value);
  return `${column} ${sign} ${asText ? `iif(typeof(${column}) = 'text', ${asText}, ${likeliest})` : likeliest}`;
};
const like = (before: string, after: string): Operator => (column, value) =>
  `${column} LIKE ${literal(before + value.replace(/[\\%_]/g, "\\$&") + after)} ESCAPE '\\'`;
const isNull = (meaning: boolean): Operator => (column, value) =>
  `${column} IS ${isTrue(value) === meaning ? "" : "NOT "}NULL`;

const OPERATORS = new Map<string, Operator>(Object.entries<Operator>({
  exact: (column, value, readings) => `${column} IN (${readings(value)})`,
  not: (column, value, readings) => `${column} NOT IN (${readings(value)})`,
  gt: compare(">"),
  gte: compare(">="),
  lt: compare("<"),
  lte: compare("<="),
  in: (column, value, readings) => `${column} IN (${itemsOf(value).flatMap(readings)})`,
  notin: (column, value, readings) => `${column} NOT IN (${itemsOf(value).flatMap(readings)})`,
  contains: like("%", "%"),
  startswith: like("", "%"),
  endswith: like("%", ""),
  like: (column, value) => `${column} LIKE ${literal(value)}`,
  isnull: isNull(true),
  notnull: isNull(false),
}));

/** `a,b`, or as in Datasette a JSON list, whose items may have commas. */
function itemsOf(value: string): string[] {
  const list = /^\[([^[{]*)\]$/.exec(value)?.[1];
  if (list === undefined) return value.split(",");
  // A number keeps its digits, which JSON.parse would round.
  const items = list.match(/"(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"|[^",\s]+/gu) ?? [];
  // A column may as well hold such a list itself, as `[1]`.
  return [...items.map((item) => item.startsWith('"') ? JSON.parse(item) : item), value];
}

/** How `__isnull` and `__notnull` read their value. */
export function isTrue(value: string): boolean {
  return !/^(0|false)$/i.test(value);
}

export interface Filter {
  column: CopiedColumn;
  /** The word after `__`. */
  operator: string;
  value: string;
}

export function parseFilter(table: CopiedTable, parameter: string, value: string): Filter {
  const isColumn = table.columns.some(({ name }) => sameName(name, parameter));
  const split = isColumn ? -1 : parameter.lastIndexOf("__");
  const [name, operator] = split < 0 ? [parameter, "exact"] : [parameter.slice(0, split), parameter.slice(split + 2)];
  const column = columnNamed(table, name);
  if (OPERATORS.has(operator)) return { column, operator, value };
  throw invalid(`There is no operator "${operator}". There are: ${[...OPERATORS.keys()].join(", ")}.`);
}

/** The name of a filter in a URL. A column that starts with `_` could pass for an option. */
export function filterParameter(column: string, operator: string): string {
  return operator === "exact" && !column.startsWith("_") ? column : `${column}__${operator}`;
}

export function conditionFor({ column, operator, value }: Filter): string {
  // A column with a type converts text to a number by itself. One without may hold the number or the text.
  const readings = (text: string): string[] => {
    const isNumber = column.affinity === "BLOB" && TYPED_NUMBER.test(text);
    return isNumber || (column.affinity !== "TEXT" && BLOB.test(text)) ? [text, literal(text)] : [literal(text)];
  };
  return OPERATORS.get(operator)!(quoteName(column.name), value, readings);
}

export function columnNamed({ name: table, columns }: CopiedTable, name: string): CopiedColumn {
  const column = columns.find((column) => sameName(column.name, name));
  if (column) return column;
  const hint = didYouMean(name, columns.map((column) => column.name));
  throw new SqliteUniverseError("UNKNOWN_COLUMN", `"${table}" has no column "${name}".${hint}`);
}
