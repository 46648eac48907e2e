// The boundary to a source: whatever it returns is checked, and whatever it throws is translated.
import { throwIfAborted, untilAborted } from "../core/abort.ts";
import { SqliteUniverseError, translate } from "../core/errors.ts";
import type { InStatement, ResultSet, Source, TransactionMode, Value } from "../core/types.ts";
import { integerCell } from "../core/values.ts";
import { pragmaAsSelect } from "./pragmas.ts";
import { learnFrom } from "./profile.ts";
import { type CallOptions, isOurs, profileOf } from "./traits.ts";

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
    const reply = isOurs(source)
      ? (source.batch as OurBatch)(statements, mode, options)
      : source.batch(statements.map(forForeign), mode);
    return toResultSets(await untilAborted(reply, options.signal), statements.length);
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
  const result: ResultSet = {
    columns: columns.map(String),
    columnTypes: columns.map((_, i) => String((Array.isArray(columnTypes) && columnTypes[i]) || "")),
    rows: rows.map((row) => toRow(row, columns.length)),
    rowsAffected: Number(rowsAffected ?? 0),
  };
  if (/^-?\d+$/.test(String(lastInsertRowid))) result.lastInsertRowid = integerCell(BigInt(String(lastInsertRowid)));
  return result;
}

function toRow(row: unknown, width: number): Value[] {
  if (typeof row !== "object" || (row as ArrayLike<unknown> | null)?.length !== width) {
    throw badReply(`a row does not have ${width} value(s), one for each column`);
  }
  return Array.from(row as ArrayLike<unknown>, (value) => {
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
