// Reads of the target ahead of the transaction. Each comes with a guard, which undoes the transaction unless the read
// gives the same rows there.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { callBatch } from "../../exact/batch.ts";
import { decodeRows } from "../../exact/decode.ts";
import { toPage, wholeRead } from "../../exact/page.ts";
import { statementFor } from "../../exact/reader.ts";
import { pageCharsOf } from "../../exact/replySize.ts";
import { literal } from "../../sql/quote.ts";
import type { Select } from "../bind/select.ts";
import type { Request } from "../fetch/request.ts";
import { runTasks } from "../fetch/tasks.ts";
import { listed } from "../labels.ts";
import { runSelect } from "../run/strategy.ts";
import { raising, type Reason } from "./raise.ts";
import type { Attempt, Writing } from "./writing.ts";

export interface Ahead {
  sql: string;
  width: number;
  maxRows?: number;
  maxChars?: number;
}

/** For each read, its rows and their guard. Nothing, if it passed its bound or does not fit one reply. */
export async function readAhead(
  reads: Ahead[],
  reason: Reason,
  { call, target: { name, source, place: { profile, isInProcess } } }: Writing,
): Promise<({ rows: Cell[][]; guard: string } | undefined)[]> {
  const statements = reads.map(({ sql, width, maxRows, maxChars = isInProcess ? Infinity : pageCharsOf(profile) }) => {
    const tests = [
      ...maxRows === undefined ? [] : [`n>${maxRows}`],
      ...maxChars < Infinity ? [`length(p)>${maxChars}`] : [],
    ];
    const bounded = maxRows === undefined ? sql : `SELECT * FROM (${sql}) LIMIT ${maxRows + 1}`;
    return wholeRead(
      { sql: bounded, width },
      profile,
      tests.length > 0 ? `iif(${tests.join(" OR ")},'',p)` : undefined,
    );
  });
  const options = call.readOptions();
  const replies = await call.attempt(
    `Cannot read ${listed([name])}`,
    () => callBatch(source, statements.map((sql) => statementFor(source, sql)), "read", options),
  );
  options.onBatch(new Map());
  return replies.map(toPage).map(({ text, encoding, rowCount }, i) => {
    if (text === "" && rowCount > 0) return undefined;
    call.advance({ rows: rowCount });
    const guard = `SELECT iif(n=${rowCount} AND p=${literal(text)},1,${raising(reason, "p")}) FROM (${statements[i]})`;
    return { rows: decodeRows(text, reads[i].width, encoding), guard };
  });
}

/** The rows of a SELECT that uses the target's tables. Unless the attempt narrows, those are read last. */
export async function answerAhead(select: Select, attempt: Attempt): Promise<{ rows: Cell[][]; guards: string[] }> {
  const { call, target, fetcher, narrows } = attempt;
  const guards: string[] = [];
  const isOwn = ({ endpoint }: Request): boolean => endpoint === target.name;
  async function readOwn(requests: Request[]): Promise<void> {
    if (requests.length === 0) return;
    const reads = requests.map(({ shape: { sql, width }, maxRows }) => ({ sql, width, maxRows }));
    (await readAhead(reads, "rows", attempt)).forEach((read, i) => {
      if (!read && requests[i].maxRows !== undefined) return void (requests[i].hasOverflowed = true);
      if (!read) throw tooLarge();
      guards.push(read.guard);
      requests[i].onRows(read.rows);
    });
  }
  const isJoin = select.tables.some(({ place }) => place.endpoint !== target.name);
  attempt.hasNarrowed ||= narrows && isJoin;
  const [rows] = await runTasks(
    [runSelect(select, call, narrows ? {} : { lastEndpoint: target.name })],
    async (requests) => {
      await Promise.all([fetcher.round(requests.filter((it) => !isOwn(it))), readOwn(requests.filter(isOwn))]);
    },
    call,
  );
  return { rows, guards };
}

function tooLarge(): SqliteUniverseError {
  const message = "the rows that the write is worked out from do not fit one reply, so nothing was written. Narrow it.";
  return new SqliteUniverseError("LIMIT_EXCEEDED", message);
}
