// SELECTs in a batch that writes, and which use the target's tables.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { decodeRows } from "../../exact/decode.ts";
import { toPage, wholeRead } from "../../exact/page.ts";
import { pageCharsOf } from "../../exact/replySize.ts";
import type { Select } from "../bind/select.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import type { Request, Shape } from "../fetch/request.ts";
import { Answer, answering } from "../fetch/tasks.ts";
import { toResult } from "../run/selects.ts";
import { runSelect } from "../run/strategy.ts";
import { raising } from "./raise.ts";
import type { Attempt, Outgoing } from "./writing.ts";

/** A SELECT that has all it needs but the target's rows. */
interface Waiting {
  /** What to ask the target. */
  sql: string[];
  finish(replies: ResultSet[]): Cell[][];
}

/** What a SELECT needs of the target is read inside the transaction, in its turn. */
export async function embed(select: Select, attempt: Attempt): Promise<Outgoing> {
  const { sql, finish } = await readOtherSources(select, attempt);
  return { sql, result: (replies) => toResult(select.heading, finish(replies)) };
}

async function readOtherSources(select: Select, { target, fetcher, call }: Attempt): Promise<Waiting> {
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
  const tooLong = `iif(length(p)>${pageCharsOf(profile)},${raising("size", "p")},p)`;
  return wholeRead({ sql: shape.sql, width: shape.width }, profile, isInProcess ? undefined : tooLong);
}
