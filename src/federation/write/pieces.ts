// A bulk write to a target that takes only batches. Its staging tables are filled a piece at a time, and then one last
// batch runs its statements. Only that batch touches the user's tables, so the write is still all or nothing.
import { hasCode, messageOf, SqliteUniverseError, translate } from "../../core/errors.ts";
import type { InStatement, ResultSet } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { statementFor } from "../../exact/reader.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import {
  dropLeftovers,
  dropQuietly,
  dropTable,
  expectLeftovers,
  STAGING_TABLES_SELECT,
  watchForIdle,
} from "./leftovers.ts";
import { type Delivery, send, withStagingLost } from "./send.ts";
import { type StagedPage, temporary } from "./staging.ts";
import type { Writing } from "./writing.ts";

/** A libSQL server undoes a write that keeps another waiting for 5 s. It runs this much SQL in well under one. */
const PIECE_CHARS = 2_000_000;

type Pages = AsyncIterable<StagedPage>;

export async function sendAfterPieces(delivery: Delivery, pages: Pages, writing: Writing): Promise<ResultSet[]> {
  const { target, staging: { tables } } = writing;
  const names = tables.map(({ name }) => name);
  const piece = (statements: InStatement[], mode: "read" | "write" = "write"): Promise<ResultSet[]> =>
    sendPiece(statements, mode, delivery.action, writing);
  // It is one connection that outlasts a batch, so TEMP tables will do, and cannot be left behind.
  const isConnection = abilitiesOf(target.source).writesOnlyInBatches;
  let dropIdle: (() => Promise<unknown>) | undefined;
  try {
    if (isConnection) await fillByArguments(pages, piece, writing);
    else {
      const [listing] = await piece([statementFor(target.source, STAGING_TABLES_SELECT)], "read");
      dropIdle = await watchForIdle(await dropLeftovers(listing, target, writing.call), target);
      await fillByText(pages, piece, writing);
    }
    // Where a batch is no transaction, the user's statement must be its only write.
    const { isBatchAtomic } = target.place.profile;
    const results = await send({ ...delivery, tearDown: isBatchAtomic ? names.map(dropTable) : [] }, writing);
    if (!isBatchAtomic && !await dropQuietly(names, target)) expectLeftovers();
    await dropIdle?.();
    return results;
  } catch (error) {
    // A piece that is still on its way may make a table after this has dropped it.
    expectLeftovers();
    await dropQuietly(names, target);
    throw error;
  }
}

type SendPiece = (statements: InStatement[]) => Promise<unknown>;

async function fillByArguments(pages: Pages, piece: SendPiece, { staging: { tables } }: Writing): Promise<void> {
  await piece(tables.map(temporary));
  for await (const { table, rows } of pages) {
    const sql = `INSERT INTO ${table.name} VALUES(${new Array(table.width).fill("?")})`;
    await piece(rows.map((args) => ({ sql, args }) as InStatement));
  }
  await piece(tables.flatMap(({ indexes }) => indexes));
}

/** The next piece is read and printed while the target runs this one. */
async function fillByText(pages: Pages, piece: SendPiece, { staging: { tables }, target }: Writing): Promise<void> {
  const { profile } = target.place;
  async function* statements(): AsyncGenerator<string, void> {
    yield* tables.map(({ definition }) => definition);
    for await (const { table, rows } of pages) yield* insertStatements(`INSERT INTO ${table.name}`, rows, profile);
    yield* tables.flatMap(({ indexes }) => indexes);
  }
  let sending: Promise<unknown> | undefined;
  let [next, chars] = [[] as InStatement[], 0];
  try {
    for await (const sql of statements()) {
      chars += sql.length;
      if (next.push(statementFor(target.source, sql)) < profile.batchStatements && chars < PIECE_CHARS) {
        continue;
      }
      await sending;
      sending = piece(next);
      // Its failure is heard of when it is next waited for.
      sending.catch(() => {});
      [next, chars] = [[], 0];
    }
  } finally {
    await sending;
  }
  if (next.length > 0) await piece(next);
}

async function sendPiece(
  statements: InStatement[],
  mode: "read" | "write",
  action: string,
  { target, call }: Writing,
): Promise<ResultSet[]> {
  const { signal, deadline } = call;
  let bytes = 0;
  call.throwIfOver();
  const options = { signal, deadline, isDivisible: true, onBytes: (more: number) => bytes += more };
  const replies = await callBatch(target.source, statements, mode, options)
    .catch((error) => Promise.reject(call.failure(`${action}, and nothing was written`, asKnownFailure(error))));
  call.advance({ requests: 1, bytes });
  return replies;
}

/** Whether a piece ran does not matter, since its tables are dropped. */
function asKnownFailure(error: unknown): unknown {
  if (!hasCode(error, "OUTCOME_UNKNOWN")) return withStagingLost(error);
  const cause = translate(error.cause);
  const code = hasCode(cause, "TIMEOUT", "ABORTED") ? cause.code : "UNAVAILABLE";
  return new SqliteUniverseError(code, messageOf(cause), { cause });
}
