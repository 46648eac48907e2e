// SELECTs in a batch that writes, and which use the target's tables.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { callBatch } from "../../exact/batch.ts";
import { decodeRows } from "../../exact/decode.ts";
import { toPage, wholeRead } from "../../exact/page.ts";
import { statementFor } from "../../exact/reader.ts";
import { pageCharsOf } from "../../exact/replySize.ts";
import { literal } from "../../sql/quote.ts";
import type { Select } from "../bind/select.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import type { Request, Shape } from "../fetch/request.ts";
import { Answer, answering } from "../fetch/tasks.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { toResult } from "../run/selects.ts";
import { runSelect } from "../run/strategy.ts";
import { raising, withRaisedError } from "./raise.ts";
import { type Outgoing, resolveBeforeWrite, type Writing } from "./writing.ts";

/** A SELECT that has all it needs but the target's rows. */
interface Waiting {
  /** What to ask the target. */
  sql: string[];
  finish(replies: ResultSet[]): Cell[][];
}

/** What a SELECT needs of the target is read inside the transaction, in its turn. */
export async function embed(statement: Parsed, writing: Writing): Promise<Outgoing> {
  const select = await resolveBeforeWrite(statement, writing, false);
  const { sql, finish } = await readOtherSources(select, writing);
  return { sql, result: (replies) => toResult(select.heading, finish(replies)) };
}

/** The rows of a SELECT, read ahead of the transaction. That fails unless the target's part is still the same then. */
export async function readAhead(select: Select, writing: Writing): Promise<Cell[][]> {
  const { call, target, staging } = writing;
  const { sql, finish } = await readOtherSources(select, writing);
  if (sql.length === 0) return finish([]);
  const statements = sql.map((text) => statementFor(target.source, text));
  const replies = await call.attempt(
    `Cannot read ${listed([target.name])}`,
    () =>
      callBatch(target.source, statements, "read", call.readOptions()).catch((error) =>
        Promise.reject(withRaisedError(error))
      ),
  );
  sql.forEach((text, i) => {
    const seen = literal(toPage(replies[i]).text);
    staging.guards.push(`SELECT iif(p=${seen},1,${raising("SOURCE_CHANGED", "p")}) FROM (${text})`);
  });
  return finish(replies);
}

async function readOtherSources(select: Select, { target, fetcher, call }: Writing): Promise<Waiting> {
  const usesTarget = select.tables.some(({ place }) => place.endpoint === target.name);
  const task = runSelect(select, call, usesTarget ? { lastEndpoint: target.name } : {});
  const isOwn = ({ endpoint }: Request): boolean => endpoint === target.name;
  const answer = new Answer(call);
  /** Runs the task up to its next reads. Nothing, if it has ended. */
  function advance(): Request[] | undefined {
    for (;;) {
      const { done, value } = task.next();
      if (done) return void answer.add(value);
      if (Array.isArray(value)) return value.map((request) => answering(request, (rows) => answer.add(rows)));
      answer.add(value.page);
    }
  }
  for (let requests = advance(); requests; requests = advance()) {
    await fetcher.round(requests.filter((request) => !isOwn(request)));
    const own = requests.filter(isOwn);
    if (own.length === 0) continue;
    return {
      sql: own.map(({ shape }) => inOneReply(shape, target)),
      finish(replies): Cell[][] {
        own.forEach(({ shape, onRows }, i) => {
          const { text, encoding } = toPage(replies[i]);
          onRows(decodeRows(text, shape.width, encoding));
        });
        if (advance()) throw new SqliteUniverseError("UNSUPPORTED", "its plan needs the target twice.");
        return answer.rows;
      },
    };
  }
  return { sql: [], finish: () => answer.rows };
}

/** There can be no second page, so too many rows raise an error at the source, which undoes the transaction. */
function inOneReply(shape: Shape, { place: { isInProcess, profile } }: Endpoint): string {
  const tooLong = `iif(length(p)>${pageCharsOf(profile)},${raising("LIMIT_EXCEEDED", "p")},p)`;
  return wholeRead({ sql: shape.sql, width: shape.width }, profile, isInProcess ? undefined : tooLong);
}
