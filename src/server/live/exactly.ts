// Sends a client's batch to any source, so that its arguments and its results keep their exact values.
import { hasCode, outcomeUnknown, SqliteUniverseError, translate } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { InStatement, ResultSet, Source, TransactionMode } from "../../core/types.ts";
import { type Cell, realCell } from "../../core/values.ts";
import { callBatch } from "../../exact/batch.ts";
import { withoutTail } from "../../exact/opaque.ts";
import { collecting, readScans } from "../../exact/reader.ts";
import { affinityOf } from "../../exact/schema.ts";
import { type CallOptions, isOurs, traitsOf } from "../../exact/traits.ts";
import { toPortable } from "../../sources/portable.ts";
import { inlineArguments } from "../../sql/parameters.ts";
import { applyEdits, type Ast, endOf, hasUnquoted, isSelect, parseStatement, tokens } from "../../sql/parse.ts";

export type ExactResult = Omit<ResultSet, "rows"> & { rows: Cell[][] };

export interface Sending extends Pick<CallOptions, "deadline"> {
  mode: TransactionMode;
  isWrite: boolean;
  /** Set if the client must be able to tell 5.0 from 5. */
  needsClasses?: boolean;
  /** Set after `PRAGMA foreign_keys = off`, which SQLite ignores inside a transaction. */
  ignoresForeignKeys?: boolean;
}

/** How src/exact/page.ts begins a read whose rows come as ASCII text, which no source can damage. */
const WIRE_FORM = /^WITH _page_+\(c0\b/;
const FOREIGN_KEYS_OFF: BoundStatement = { sql: "PRAGMA foreign_keys = off", args: [] };

export function isUniverse(source: Source): boolean {
  return ["stream", "explain"].every((name) =>
    typeof (source as unknown as Record<string, unknown>)[name] === "function"
  );
}

export async function sendExactly(source: Source, batch: BoundStatement[], sending: Sending): Promise<ExactResult[]> {
  if (sending.isWrite) return await write(source, batch, sending);
  const isExact = isUniverse(source) || (traitsOf(source).isInProcess && !sending.needsClasses) ||
    batch.every(({ sql }) => WIRE_FORM.test(sql));
  return await (isExact ? send : readInWireForm)(source, batch, sending);
}

async function send(source: Source, batch: BoundStatement[], sending: Sending): Promise<ExactResult[]> {
  const { mode, deadline } = sending;
  const results = isUniverse(source)
    ? await source.batch(batch, mode) as ResultSet[]
    : isOurs(source)
    ? await callBatch(source, batch as InStatement[], mode, { deadline })
    : await sendPortably(batch, (statements) => callBatch(source, statements, mode));
  return results.map(withWholeReals);
}

async function sendPortably(
  batch: BoundStatement[],
  send: (statements: InStatement[]) => Promise<ResultSet[]>,
): Promise<ResultSet[]> {
  const portable = batch.map(toPortable);
  const results = await send(portable.map(({ statement }) => statement));
  return results.map((result, i) => ({ ...result, columns: result.columns.map(portable[i].restoreName) }));
}

/** A number does not say whether it was a REAL, but a REAL column holds no INTEGER. */
function withWholeReals(result: ResultSet): ExactResult {
  const isReal = result.columnTypes.map((type) => affinityOf(type) === "REAL");
  if (!isReal.includes(true)) return result;
  const rows = result.rows.map((row) => row.map((it, i) => isReal[i] && typeof it === "number" ? realCell(it) : it));
  return { ...result, rows };
}

async function readInWireForm(source: Source, batch: BoundStatement[], sending: Sending): Promise<ExactResult[]> {
  // Any other read is a pragma or an EXPLAIN, whose values no source damages.
  const results = await send(source, batch.map((it) => isSelect(it.sql) ? withoutRows(it) : it), sending);
  const scans = batch.flatMap((statement, i) => {
    if (!isSelect(statement.sql)) return [];
    const scan = collecting(withoutTail(inlineArguments(statement)), results[i].columns.length);
    results[i].rows = scan.rows;
    return { ...scan, isVolatile: hasUnquoted(statement.sql, /\brandom(blob)?\b/i) };
  });
  const transactions = scans.length > 0 ? await readScans(source, scans, { deadline: sending.deadline }) : 0;
  if (transactions > 1 && scans.length > 1) {
    const message = "The response is too large for the source to give in one transaction. Ask for less.";
    throw new SqliteUniverseError("RESPONSE_TOO_LARGE", message);
  }
  return results;
}

/** A SELECT with the same columns and no rows. As a sub-query, it would rename the second of two equal names. */
export function withoutRows({ sql, args }: BoundStatement): BoundStatement {
  const { limit, select, compounds } = (parseStatement(sql) as Ast.SelectStmt).body;
  if (limit) {
    const { span } = limit.expr;
    const edits = [{ offset: span.offset, length: 0, text: " 0*(" }, { offset: endOf(span), length: 0, text: ")" }];
    return { sql: applyEdits(sql, edits), args };
  }
  const takesLimit = (compounds?.at(-1)?.select ?? select).type !== "SelectValues";
  return { sql: `${takesLimit ? withoutTail(sql) : `SELECT * FROM (${withoutTail(sql)})`} LIMIT 0`, args };
}

async function write(source: Source, batch: BoundStatement[], sending: Sending): Promise<ExactResult[]> {
  const { migrate } = source as { migrate?: Source["batch"] };
  try {
    if (sending.ignoresForeignKeys && typeof migrate === "function") {
      return await send({ execute: source.execute, batch: migrate.bind(source) }, batch, sending);
    }
    // A universe sets that pragma where it can, and refuses the batch where its absence would cost rows.
    if (sending.ignoresForeignKeys) {
      return (await send(await universeOver(source), [FOREIGN_KEYS_OFF, ...batch], sending)).slice(1);
    }
    const mayLoseValues = !traitsOf(source).isInProcess && batch.some(givesLossyRows) &&
      batch.every(meansTheSameToAUniverse);
    return await send(mayLoseValues ? await universeOver(source) : source, batch, sending);
  } catch (error) {
    throw failureOfWrite(source, error);
  }
}

/** Our own sources know when a write may have been carried out. Of another, only SQLite's refusal shows that it was not. */
export function failureOfWrite(source: Source, thrown: unknown): SqliteUniverseError {
  const error = translate(thrown);
  const isInDoubt = !isOurs(source) && hasCode(error, "UNAVAILABLE", "BAD_RESPONSE", "RESPONSE_TOO_LARGE") &&
    !/database is locked|SQLITE_BUSY|too ?big/i.test(error.message);
  return isInDoubt ? outcomeUnknown(error) : error;
}

/** The rows of a write cannot be asked for twice. A universe has the source print them exactly the first time. */
function givesLossyRows({ sql }: BoundStatement): boolean {
  return (isSelect(sql) || hasUnquoted(sql, /\bRETURNING\b/i)) && !WIRE_FORM.test(sql);
}

/** To a universe, a name with a slash is at another endpoint. */
function meansTheSameToAUniverse({ sql }: BoundStatement): boolean {
  const all = [...tokens(sql)];
  return !["PRAGMA", "SAVEPOINT", "RELEASE", "ROLLBACK", "EXPLAIN"].includes(all[0]?.kind) &&
    !all.some(({ kind, text }) => kind === "ID" && /\/|:::/.test(text));
}

const universes = new WeakMap<Source, Source>();

/** A universe whose bare names are the source's tables, and which reaches nothing else. */
export async function universeOver(source: Source): Promise<Source> {
  if (isUniverse(source)) return source;
  const { createUniverse } = await lazily<typeof import("../../federation/engine.ts")>(
    new URL("../../federation/engine.ts", import.meta.url),
  );
  if (!universes.has(source)) universes.set(source, createUniverse({ interfaces: { exact: { "": source } } }));
  return universes.get(source)!;
}
