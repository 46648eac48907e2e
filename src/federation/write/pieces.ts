// A bulk write to a target that takes only batches. Its staging tables are filled a piece at a time, and then one last
// batch runs its statements. Only that batch touches the user's tables, so the write is still all or nothing.
import { hasCode, messageOf, SqliteUniverseError, translate } from "../../core/errors.ts";
import type { InStatement, ResultSet } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { statementFor } from "../../exact/reader.ts";
import { dropQuietly, dropTable, inPieces, STAGING_TABLES_SELECT, withStagingLost } from "../../exact/staging.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import { inTempFolder } from "../../sources/file/tempFolder.ts";
import { dropLeftovers, expectLeftovers } from "./leftovers.ts";
import { type Delivery, send } from "./send.ts";
import { type StagedPage, temporary } from "./staging.ts";
import type { Attempt } from "./writing.ts";

type Pages = AsyncIterable<StagedPage>;

export async function sendAfterPieces(delivery: Delivery, pages: Pages, attempt: Attempt): Promise<ResultSet[]> {
  const { target, staging: { tables } } = attempt;
  const names = tables.map(({ name }) => name);
  const piece = (statements: InStatement[], mode: "read" | "write" = "write"): Promise<ResultSet[]> =>
    sendPiece(statements, mode, delivery.action, attempt);
  // It is one connection that outlasts a batch, so TEMP tables will do, and cannot be left behind.
  const isConnection = abilitiesOf(target.source).writesOnlyInBatches;
  try {
    if (isConnection) await fillByArguments(pages, (statements) => inTempFolder(() => piece(statements)), attempt);
    else {
      const [listing] = await piece([statementFor(target.source, STAGING_TABLES_SELECT)], "read");
      await dropLeftovers(listing, target, attempt.call);
      await fillByText(pages, piece, attempt);
    }
    // Where a batch is no transaction, the user's statement must be its only write.
    const { isBatchAtomic } = target.place.profile;
    const results = await send({ ...delivery, tearDown: isBatchAtomic ? names.map(dropTable) : [] }, attempt);
    if (!isBatchAtomic && !await dropQuietly(names, target.source)) expectLeftovers();
    return results;
  } catch (error) {
    // A piece that is still on its way may make a table after this has dropped it.
    expectLeftovers();
    await dropQuietly(names, target.source);
    throw error;
  }
}

type SendPiece = (statements: InStatement[]) => Promise<unknown>;

async function fillByArguments(pages: Pages, piece: SendPiece, { staging: { tables } }: Attempt): Promise<void> {
  await piece(tables.map(temporary));
  for await (const { table, rows } of pages) {
    const sql = `${table.insert} VALUES(${new Array(table.width).fill("?")})`;
    await piece(rows.map((args) => ({ sql, args }) as InStatement));
  }
  await piece(tables.flatMap(({ indexes }) => indexes));
}

/** The next piece is read and printed while the target runs this one. */
async function fillByText(pages: Pages, piece: SendPiece, { staging: { tables }, target }: Attempt): Promise<void> {
  const { profile } = target.place;
  async function* statements(): AsyncGenerator<string, void> {
    yield* tables.map(({ definition }) => definition);
    for await (const { table, rows } of pages) yield* insertStatements(table.insert, rows, profile);
    yield* tables.flatMap(({ indexes }) => indexes);
  }
  let sending: Promise<unknown> | undefined;
  try {
    for await (const next of inPieces(statements(), profile)) {
      const fitted = next.map((sql) => statementFor(target.source, sql));
      await sending;
      sending = piece(fitted);
      // Its failure is heard of when it is next waited for.
      sending.catch(() => {});
    }
  } finally {
    await sending;
  }
}

async function sendPiece(
  statements: InStatement[],
  mode: "read" | "write",
  action: string,
  { target, call }: Attempt,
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
