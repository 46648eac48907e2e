// The SELECT behind `GET /<table>`. A page starts after the last row of the one before, so a deep page is as cheap as
// the first, and rows that are added meanwhile shift nothing.
import { decodeUtf8, encodeUtf8, fromHex, toHex } from "../../core/bytes.ts";
import { invalid } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { decodeRows, encodeRow } from "../../exact/wire.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import type { CopiedTable } from "../copy/copy.ts";
import type { Session } from "../session.ts";
import { columnNamed, conditionFor, parseFilter } from "./filters.ts";
import { rowCondition } from "./rowKey.ts";
import { searchCondition } from "./search.ts";

/** Every other parameter is a filter. */
const OPTIONS = [
  "_blob",
  "_sort",
  "_sort_desc",
  "_search",
  "_row",
  "_size",
  "_next",
  "_offset",
  "_format",
  "_facet",
  "_chart",
];

interface Order {
  column?: string;
  isDescending: boolean;
  key: string[];
}

/** The rows that a URL asks for, in pieces of SQL. */
export interface Clauses {
  /** What follows FROM, with its WHERE. */
  from: string;
  orderBy: string;
  /** The expressions that say where in that order a row is. */
  position: string[];
}

export function isFilter(parameter: string): boolean {
  return !OPTIONS.includes(parameter);
}

/** What the filters, the search and the row's key in a URL ask of a row. */
export async function conditionsOf(
  table: CopiedTable,
  parameters: URLSearchParams,
  session: Session,
): Promise<string[]> {
  const conditions = [...parameters]
    .filter(([parameter]) => isFilter(parameter))
    .map(([parameter, value]) => conditionFor(parseFilter(table, parameter, value), table, session.copy));
  const search = parameters.has("_search") && await searchCondition(table, parameters.get("_search")!, session);
  if (search) conditions.push(search);
  if (parameters.has("_row")) conditions.push(rowCondition(table, parameters.getAll("_row")));
  return conditions;
}

/** Its last column is the cursor, which {@link toToken} turns into a value for `next`. */
export function tableQuery(table: CopiedTable, { from, orderBy, position }: Clauses): string {
  const columns = table.columns.map(({ name }) => `${quoteName(name)} AS ${quoteName(name)}`);
  return `SELECT ${columns}, ${encodeRow(position)} FROM ${from} ORDER BY ${orderBy}`;
}

export function clausesOf(
  table: CopiedTable,
  parameters: URLSearchParams,
  given: string[],
  next: string | null,
): Clauses {
  const name = quoteName(table.name);
  // A table has no key if its columns have taken every name of the rowid.
  const [from, key] = table.key.length > 0
    ? [name, table.key]
    : [`(SELECT *, row_number() OVER () AS ":row" FROM ${name})`, ['":row"']];
  const order = { ...sortOf(table, parameters), key };
  const position = order.column ? [order.column, ...key] : key;

  const conditions = next ? [...given, after(order, fromToken(next, position.length))] : given;
  const where = conditions.length > 0 ? ` WHERE (${conditions.join(") AND (")})` : "";
  const terms = order.isDescending ? position.map((term) => `${term} DESC`) : position;
  return { from: from + where, orderBy: terms.join(), position };
}

function sortOf(table: CopiedTable, parameters: URLSearchParams): Omit<Order, "key"> {
  const [ascending, descending] = [parameters.get("_sort"), parameters.get("_sort_desc")];
  if (ascending !== null && descending !== null) throw invalid("Give _sort or _sort_desc, not both.");
  const name = ascending ?? descending;
  return {
    column: name === null ? undefined : quoteName(columnNamed(table, name).name),
    isDescending: descending !== null,
  };
}

function after({ column, isDescending, key }: Order, last: Cell[]): string {
  const sign = isDescending ? "<" : ">";
  const laterKey = `(${key}) ${sign} (${last.slice(-key.length).map(literal)})`;
  if (!column) return laterKey;
  // NULL sorts before everything, and compares with nothing.
  if (last[0] === null) return `(${column} IS NULL AND ${laterKey})${isDescending ? "" : ` OR ${column} NOT NULL`}`;
  const value = literal(last[0]);
  const later = `${column} ${sign}= ${value} AND (${column} ${sign} ${value} OR ${laterKey})`;
  return isDescending ? `(${later}) OR ${column} IS NULL` : later;
}

export function toToken(cursor: string): string {
  return toHex(encodeUtf8(cursor));
}

function fromToken(token: string, width: number): Cell[] {
  let row: Cell[] | undefined;
  try {
    [row] = decodeRows(decodeUtf8(fromHex(token)), width);
  } catch {
    // It is refused below.
  }
  if (!row) throw invalid("_next must come from the page before, with the same sorting.");
  return row;
}
