// Runs one statement on native libSQL, exactly. Its binding cuts text at a NUL, and aborts the process on text that is
// not UTF-8. So text and blobs swap forms on the way out: text comes as a blob, and a blob as text in hex.
import { fromHex } from "../../core/bytes.ts";
import type { ResultSet, Value } from "../../core/types.ts";
import { integerCell } from "../../core/values.ts";
import { withoutTail } from "../../exact/opaque.ts";
import { endOf, isSelect, textOf, tokens, tryParse } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";
import { changesRows } from "../stateless.ts";

/** The part of `libsql/promise` that is used here. */
export interface NativeDatabase {
  prepare(sql: string): Promise<NativeStatement>;
  exec(sql: string): Promise<void>;
  defaultSafeIntegers(on: boolean): void;
  interrupt(): void;
  close(): void;
  inTransaction: boolean;
}

interface NativeStatement {
  columns(): { name: string; type: string | null }[];
  raw(on: boolean): NativeStatement;
  /** Its first step, which for most statements is all the work, runs on another thread and can be interrupted. */
  iterate(args: unknown[]): Promise<Iterable<unknown[]>>;
}

export interface Connection {
  db: NativeDatabase;
  /** For the encoding of the database. */
  decoder: TextDecoder;
  /** Called for each row, with the number so far. It may interrupt the statement. */
  onRow(rows: number): void;
}

export async function firstRow(db: NativeDatabase, sql: string): Promise<unknown[]> {
  const [row] = [...await (await db.prepare(sql)).raw(true).iterate([])];
  return row;
}

export async function runStatement(connection: Connection, sql: string, args: unknown[]): Promise<ResultSet> {
  const { db, decoder, onRow } = connection;
  const original = await db.prepare(sql);
  const columns = original.columns().map(({ name }) => name);
  const columnTypes = original.columns().map(({ type }) => type ?? "");
  const isQuery = columns.length > 0 && isSelect(sql);
  const swapped = isQuery ? swapSelect(sql, columns) : columns.length > 0 ? swapReturning(sql, columns) : undefined;
  const statement = swapped ? await db.prepare(swapped) : original;
  const toValue = (value: unknown): Value => {
    if (typeof value === "bigint") return integerCell(value);
    if (typeof value === "object" && value !== null) {
      return swapped ? decoder.decode(value as Uint8Array) : new Uint8Array(value as Uint8Array);
    }
    return swapped && typeof value === "string" ? fromHex(value) : value as Value;
  };

  const rows: Value[][] = [];
  for (const row of await (columns.length > 0 ? statement.raw(true) : statement).iterate(args)) {
    onRow(rows.push(row.map(toValue)));
  }
  const result = { columns, columnTypes, rows, rowsAffected: 0 };
  if (!changesRows(sql)) return result;
  const [changes, rowid] = await firstRow(db, "SELECT changes(), last_insert_rowid()") as bigint[];
  return { ...result, rowsAffected: Number(changes), lastInsertRowid: integerCell(rowid) };
}

function swap(column: string): string {
  return `CASE typeof(${column}) WHEN 'text' THEN CAST(${column} AS BLOB) WHEN 'blob' THEN hex(${column}) ELSE ${column} END`;
}

/** The OFFSET keeps SQLite from evaluating a column's expression once for each use. */
function swapSelect(sql: string, columns: string[]): string {
  const names = columns.map((_, i) => `c${i}`);
  return `WITH _rows_(${names}) AS (${withoutTail(sql)}) ` +
    `SELECT ${names.map(swap)} FROM (SELECT * FROM _rows_ LIMIT -1 OFFSET 0)`;
}

/** Nothing for a statement with no RETURNING, such as a PRAGMA. */
function swapReturning(sql: string, columns: string[]): string | undefined {
  const statement = tryParse(sql);
  const items = statement && "returning" in statement ? statement.returning : undefined;
  if (!items) return undefined;
  const stars = items.filter(({ type }) => type !== "ExprResultColumn").length;
  const starWidth = (columns.length - (items.length - stars)) / stars;
  const swapped: string[] = [];
  for (const item of items) {
    if (item.type === "ExprResultColumn") {
      swapped.push(`(SELECT ${swap("v")} FROM (SELECT ${textOf(sql, item.expr.span)} AS v LIMIT -1 OFFSET 0))`);
    } else swapped.push(...columns.slice(swapped.length, swapped.length + starWidth).map(quoteName).map(swap));
  }
  const keyword = [...tokens(sql)].findLast(({ kind }) => kind === "RETURNING")!;
  return `${sql.slice(0, endOf(keyword))} ${swapped} ${sql.slice(endOf(items.at(-1)!.span))}`;
}
