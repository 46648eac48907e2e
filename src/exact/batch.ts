// The boundary to a source: whatever it returns is checked, and whatever it throws is translated.
import { throwIfAborted, untilAborted } from "../core/abort.ts";
import { SqliteUniverseError, translate } from "../core/errors.ts";
import type { InStatement, ResultSet, Source, TransactionMode, Value } from "../core/types.ts";
import { integerCell } from "../core/values.ts";
import { pragmaAsSelect } from "./pragmas.ts";
import { learnFrom } from "./profile.ts";
import { type CallOptions, isOurs, learnIfOutside, profileOf } from "./traits.ts";

type OurBatch = (statements: InStatement[], mode: TransactionMode, options: CallOptions) => unknown;

/** Sends one batch to any source. */
export async function callBatch(
  source: Source,
  statements: InStatement[],
  mode: TransactionMode,
  options: CallOptions = {},
): Promise<ResultSet[]> {
  try {
    throwIfAborted(options.signal);
    const sent = isOurs(source)
      ? (source.batch as OurBatch)(statements, mode, options)
      : source.batch(statements.map(forForeign), mode);
    const reply = await untilAborted(sent, options.signal);
    learnIfOutside(source, reply);
    return toResultSets(reply, statements.length);
  } catch (error) {
    learnFrom(error, profileOf(source));
    throw translate(error);
  }
}

/** A client that is not ours may be talking to a libSQL server. */
function forForeign(statement: InStatement): InStatement {
  return typeof statement === "string"
    ? pragmaAsSelect(statement)
    : { ...statement, sql: pragmaAsSelect(statement.sql) };
}

export function toResultSets(reply: unknown, expected: number): ResultSet[] {
  if (!Array.isArray(reply)) throw badReply("it is not an array of results");
  if (reply.length !== expected) throw badReply(`it has ${reply.length} results for ${expected} statements`);
  return reply.map(toResultSet);
}

export function toResultSet(reply: unknown): ResultSet {
  const { columns, columnTypes, rows, rowsAffected, lastInsertRowid } = (reply ?? {}) as Record<string, unknown>;
  if (!Array.isArray(columns) || !Array.isArray(rows)) throw badReply("a result has no `columns` or no `rows`");
  const names = columns.map(String);
  const result: ResultSet = {
    columns: names,
    columnTypes: columns.map((_, i) => String((Array.isArray(columnTypes) && columnTypes[i]) || "")),
    rows: rows.map((row) => toRow(row, names)),
    rowsAffected: Number(rowsAffected ?? 0),
  };
  if (/^-?\d+$/.test(String(lastInsertRowid))) result.lastInsertRowid = integerCell(BigInt(String(lastInsertRowid)));
  return result;
}

/** A row is an array, a libSQL row, which has indexes too, or a plain object with a key for each column. */
function valuesOf(row: unknown, columns: string[]): ArrayLike<unknown> {
  const width = columns.length;
  if (typeof row === "object" && row !== null) {
    if ((row as ArrayLike<unknown>).length === width && (width === 0 || width - 1 in row)) return row as unknown[];
    if (!Array.isArray(row) && columns.every((name) => Object.hasOwn(row, name))) {
      const repeated = new Set(columns).size < width && columns.find((name, i) => columns.indexOf(name) < i);
      if (typeof repeated !== "string") return columns.map((name) => (row as Record<string, unknown>)[name]);
      throw badReply(`its rows are objects, which cannot hold two columns named "${repeated}". Give one an alias`);
    }
  }
  throw badReply(`a row does not have ${width} value(s), one for each column`);
}

function toRow(row: unknown, columns: string[]): Value[] {
  return Array.from(valuesOf(row, columns), (value) => {
    if (typeof value === "bigint") return integerCell(value);
    if (value instanceof ArrayBuffer) return new Uint8Array(value);
    if (value === null || value instanceof Uint8Array || typeof value === "string" || typeof value === "number") {
      return value;
    }
    throw badReply("a row holds something that is no SQLite value");
  });
}

export function badReply(reason: string): SqliteUniverseError {
  return new SqliteUniverseError("BAD_RESPONSE", `the reply is ill-shaped: ${reason}.`);
}
