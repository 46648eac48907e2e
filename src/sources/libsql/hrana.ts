// The messages of Hrana 2, the libSQL server's protocol over HTTP.
import { codeFromWords, SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet, TransactionMode, Value } from "../../core/types.ts";
import { integerCell } from "../../core/values.ts";
import { badReply, toResultSet } from "../../exact/batch.ts";
import type { LibsqlStatement } from "../stateless.ts";

// deno-lint-ignore no-explicit-any -- the server's JSON, which is checked as it is read
type Json = any;

export type StreamRequest = { type: "execute" | "batch" | "close"; [field: string]: unknown };

export interface PipelineReply {
  /** Names the stream in the next request. Absent once the stream is closed. */
  baton?: string;
  /** Where the stream's next requests have to go, if that is not where this one went. */
  baseUrl?: string;
  results: Json[];
}

export const CLOSE: StreamRequest = { type: "close" };

export const BEGIN: Record<TransactionMode, string> = {
  read: "BEGIN TRANSACTION READONLY",
  write: "BEGIN IMMEDIATE",
  deferred: "BEGIN DEFERRED",
};

export function executeRequest(statement: LibsqlStatement | string): StreamRequest {
  return { type: "execute", stmt: toStmt(statement) };
}

/** Each statement runs only if the one before it succeeded. A transaction that is left open ends with its stream. */
export function batchRequest(statements: (LibsqlStatement | string)[]): StreamRequest {
  const steps = statements.map((statement, i) => ({
    stmt: toStmt(statement),
    condition: i > 0 ? { type: "ok", step: i - 1 } : undefined,
  }));
  return { type: "batch", batch: { steps } };
}

function toStmt(statement: LibsqlStatement | string): unknown {
  const { sql, args } = typeof statement === "string" ? { sql: statement, args: [] } : statement;
  const typeOf = (value: unknown): string => value === null ? "null" : typeof value === "number" ? "float" : "text";
  return { sql, args: args.map((value) => ({ type: typeOf(value), value: value ?? undefined })), want_rows: true };
}

export function toPipelineReply(json: Json, requestCount: number): PipelineReply {
  const { baton, base_url: baseUrl, results } = Object(json);
  if (!Array.isArray(results) || results.length !== requestCount) throw badReply("it is not a libSQL server's");
  return { baton: baton ?? undefined, baseUrl: typeof baseUrl === "string" && baseUrl ? baseUrl : undefined, results };
}

/** The result of each statement of an `execute` or `batch` request. It throws the first failure. */
export function resultsOf(reply: Json, count: number): ResultSet[] {
  if (reply?.type === "error") throw serverError(reply.error);
  const { type, result } = Object(reply?.response);
  const errors: unknown = type === "batch" ? result?.step_errors : [];
  const failure = Array.isArray(errors) && errors.find(Boolean);
  if (failure) throw serverError(failure);
  const results: unknown = type === "batch" ? result?.step_results : [result];
  if (!Array.isArray(results) || results.length !== count) throw badReply("it is not a libSQL server's");
  return results.map(toResult);
}

function toResult(result: Json): ResultSet {
  const { cols, rows, affected_row_count: rowsAffected, last_insert_rowid: lastInsertRowid } = Object(result);
  if (!Array.isArray(cols) || !Array.isArray(rows) || !rows.every(Array.isArray)) throw badReply("it has no rows");
  return toResultSet({
    columns: cols.map((column) => column?.name ?? ""),
    columnTypes: cols.map((column) => column?.decltype),
    rows: rows.map((row) => row.map(toValue)),
    rowsAffected,
    lastInsertRowid,
  });
}

function toValue(json: Json): Value {
  const { type, value, base64 } = Object(json);
  if (type === "null") return null;
  if (type === "integer" && /^-?\d+$/.test(value)) return integerCell(BigInt(value));
  if ((type === "text" && typeof value === "string") || (type === "float" && typeof value === "number")) return value;
  if (type === "blob" && /^[\w+/]*=*$/.test(base64)) return Uint8Array.from(atob(base64), (it) => it.charCodeAt(0));
  throw badReply(type === "float" ? "it holds an infinity, whose sign is lost" : "it holds no SQLite value");
}

function serverError(error: Json): SqliteUniverseError {
  const { code, message } = Object(error);
  if (code === "TRANSACTION_TIMEOUT") {
    const rule = "which it does to one that keeps another writer waiting for 5 s. Send it in smaller parts.";
    return new SqliteUniverseError("TIMEOUT", `the server undid the transaction, ${rule}`, { cause: error });
  }
  return new SqliteUniverseError(codeFromWords(`${code} ${message}`) ?? "SQL_ERROR", String(message), { cause: error });
}
