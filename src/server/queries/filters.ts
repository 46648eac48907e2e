// Turns `?column__operator=value` into SQL. Names come from the copy's own list, and values become literals.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { literal, quoteName, sameName } from "../../sql/quote.ts";
import type { CopiedColumn, CopiedTable, Copy } from "../copy/copy.ts";
import { foldText } from "../sandbox/fold.ts";
import { labelsOf } from "./labels.ts";
import { TYPED_NUMBER } from "./parameters.ts";
import { BLOB } from "./rowKey.ts";

/** `readings` gives the literals that a text may mean in this column, the likeliest first. */
type Operator = (column: string, value: string, readings: (text: string) => string[]) => string;

/** SQLite sorts all numbers before all text, so each is compared with its own kind. */
const compare = (sign: string): Operator => (column, value, readings) => {
  const [likeliest, asText] = readings(value);
  return `${column} ${sign} ${asText ? `iif(typeof(${column}) = 'text', ${asText}, ${likeliest})` : likeliest}`;
};
const like = (before: string, after: string) => (column: string, value: string): string =>
  `${column} LIKE ${literal(before + value.replace(/[\\%_]/g, "\\$&") + after)} ESCAPE '\\'`;
export const containing: (column: string, text: string) => string = like("%", "%");
const isNull = (meaning: boolean): Operator => (column, value) =>
  `${column} IS ${isTrue(value) === meaning ? "" : "NOT "}NULL`;

const OPERATORS = new Map<string, Operator>(Object.entries<Operator>({
  exact: (column, value, readings) => `${column} IN (${readings(value)})`,
  not: (column, value, readings) => `${column} NOT IN (${readings(value)})`,
  gt: compare(">"),
  gte: compare(">="),
  lt: compare("<"),
  lte: compare("<="),
  in: (column, value, readings) => `${column} IN (${candidatesOf(value).flatMap(readings)})`,
  notin: (column, value, readings) => `${column} NOT IN (${candidatesOf(value).flatMap(readings)})`,
  contains: containing,
  startswith: like("", "%"),
  endswith: like("%", ""),
  like: (column, value) => `${column} LIKE ${literal(value)}`,
  isnull: isNull(true),
  notnull: isNull(false),
}));

/** These hold wherever the other does not, also for NULL. */
const OPPOSITES = new Map([["isnot", "exact"], ["noneof", "in"]]);

/** What is compared in place of the column's value. */
const READINGS = ["date", "number", "text", "label"] as const;
const SIGNS: Record<string, string> = { exact: "=", in: "=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

/** A list as {@link itemsOf} reads it. */
export function listOf(items: string[]): string {
  if (!items.some((item) => /^\[|,/.test(item))) return items.join();
  return `[${items.map((item) => JSON.stringify(item).replaceAll("[", "\\u005b").replaceAll("{", "\\u007b"))}]`;
}

/** `a,b`, or as in Datasette a JSON list, whose items may have commas. */
export function itemsOf(value: string): string[] {
  const list = JSON_LIST.exec(value)?.[1];
  if (list === undefined) return value.split(",");
  // A number keeps its digits, which JSON.parse would round.
  const items = list.match(/"(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"|[^",\s]+/gu) ?? [];
  return items.map((item) => item.startsWith('"') ? JSON.parse(item) : item);
}

const JSON_LIST = /^\[([^[{]*)\]$/;

/** A column may as well hold such a list itself, as `[1]`. */
function candidatesOf(value: string): string[] {
  return JSON_LIST.test(value) ? [...itemsOf(value), value] : itemsOf(value);
}

/** How `__isnull` and `__notnull` read their value. */
export function isTrue(value: string): boolean {
  return !/^(0|false)$/i.test(value);
}

export interface Filter {
  column: CopiedColumn;
  /** In `column__date_gte`, the word before the operator. */
  reading?: typeof READINGS[number];
  operator: string;
  value: string;
}

export function parseFilter(table: CopiedTable, parameter: string, value: string): Filter {
  const isColumn = table.columns.some(({ name }) => sameName(name, parameter));
  const split = isColumn ? -1 : parameter.lastIndexOf("__");
  const [name, words] = split < 0 ? [parameter, "exact"] : [parameter.slice(0, split), parameter.slice(split + 2)];
  const column = columnNamed(table, name);
  const reading = READINGS.find((it) => words.startsWith(`${it}_`));
  const operator = reading ? words.slice(reading.length + 1) : words;
  const known = [
    ...reading === "date" || reading === "number" ? Object.keys(SIGNS) : OPERATORS.keys(),
    ...OPPOSITES.keys(),
  ];
  if (known.includes(operator)) return { column, reading, operator, value };
  throw invalid(`There is no operator "${operator}". There are: ${known.join(", ")}.`);
}

/** The name of a filter in a URL. A column that starts with `_` could pass for an option. */
export function filterParameter(column: string, operator: string, reading?: string): string {
  if (reading) return `${column}__${reading}_${operator}`;
  return operator === "exact" && !column.startsWith("_") ? column : `${column}__${operator}`;
}

export function conditionFor(filter: Filter, table: CopiedTable, copy: Copy): string {
  const { column, reading, operator, value } = filter;
  const opposite = OPPOSITES.get(operator);
  if (opposite) return `(${conditionFor({ ...filter, operator: opposite }, table, copy)}) IS NOT 1`;
  const name = quoteName(column.name);
  if (reading === "label") {
    const labels = labelsOf(table, column.name, copy);
    if (!labels) throw invalid(`"${column.name}" is no foreign key to a published table with a name or title.`);
    // Equal labels are looked up as they are spelt.
    const onLabel = { column: labels.label, operator, value };
    const condition = /^(exact|not|in|notin)$/.test(operator) ? plainCondition(onLabel) : foldedCondition(onLabel);
    return `${name} IN (SELECT ${quoteName(labels.key)} FROM ${quoteName(labels.parent.name)} WHERE ${condition})`;
  }
  if (!reading) return plainCondition(filter);
  if (reading === "text") return foldedCondition(filter);
  const comparisons = (operator === "in" ? itemsOf(value) : [value]).map((item) => {
    if (reading === "number") {
      if (!TYPED_NUMBER.test(item)) throw invalid(`"${item}" is not a number.`);
      return `${numberIn(name)} ${SIGNS[operator]} ${item}`;
    }
    if (!/^\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?)?$/.test(item)) {
      throw invalid(`"${item}" is not a date such as 2024-03-31.`);
    }
    // A time is cut to the length of what it is compared with, so a day equals each of its times.
    const cut = `substr(replace(${name}, 'T', ' ') || ' 00:00:00', 1, ${item.length})`;
    return `${isDate(name)} AND ${cut} ${SIGNS[operator]} ${literal(item.replace("T", " "))}`;
  });
  return comparisons.join(" OR ") || "0";
}

/** SQL for the number that a value is or spells, and otherwise NULL. */
export function numberIn(column: string): string {
  return `iif(CAST(${column} AS NUMERIC) = ${column} COLLATE BINARY, CAST(${column} AS NUMERIC), NULL)`;
}

/** SQL for whether a value is an ISO date or month. */
export function isDate(column: string): string {
  return `${column} || '-' GLOB '[0-9][0-9][0-9][0-9]-[01][0-9]-*'`;
}

function foldedCondition({ column, operator, value }: Filter): string {
  const subject = `fold_text(${quoteName(column.name)})`;
  const folded = /^(not)?in$/.test(operator) ? value : foldText(value);
  return OPERATORS.get(operator)!(subject, folded, (text) => [literal(foldText(text))]);
}

function plainCondition({ column, operator, value }: Filter): string {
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
