// Sends a batch to its target as one transaction, once.
import { hasCode, messageOf, outcomeUnknown, SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { ResultSet, TransactionMode } from "../../core/types.ts";
import { integerCell } from "../../core/values.ts";
import { callBatch, toResultSet } from "../../exact/batch.ts";
import { fits, type PlainStatement } from "../../exact/fit.ts";
import { statementFor } from "../../exact/reader.ts";
import { isInternal } from "../../exact/schema.ts";
import { STAGING_TABLES_SELECT, withStagingLost } from "../../exact/staging.ts";
import { isOurs } from "../../exact/traits.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import { checkStatementCount } from "../fetch/rounds.ts";
import { listed } from "../labels.ts";
import { dropLeftovers, mayHaveLeftovers } from "./leftovers.ts";
import { withRaisedError } from "./raise.ts";
import type { Outgoing, Writing } from "./writing.ts";

/** Some endpoints give no counts, libSQL gives none with RETURNING, and JSON would round a large rowid. */
const COUNTS = "SELECT changes() n,''||last_insert_rowid() id";

/** One transaction at the target. */
export interface Delivery {
  outgoing: Outgoing[];
  mode: TransactionMode;
  /** Heads its errors, such as `Cannot write to "a/t"`. */
  action: string;
  ignoresForeignKeys?: boolean;
  /** What runs before and after the user's statements. */
  setUp?: string[];
  tearDown?: string[];
  /** Runs the statements, if not as one batch of the source. */
  transact?(statements: PlainStatement[]): Promise<ResultSet[]>;
}

export async function send(delivery: Delivery, writing: Writing): Promise<ResultSet[]> {
  const { outgoing, mode, action, setUp = [], tearDown = [], transact, ignoresForeignKeys } = delivery;
  const { call, target } = writing;
  const room = target.place.profile.batchStatements -
    [setUp, ...outgoing.map(({ sql }) => sql), tearDown].flat().length;
  const changes = outgoing.filter(({ isChange }) => isChange).length;
  // Outside a transaction, the counts could be those of someone else's write.
  const asksCounts = !target.place.isInProcess && target.place.profile.isBatchAtomic && changes <= room;
  const asksLeftovers = mode !== "read" && changes < room && mayHaveLeftovers(target, call);
  const parts = outgoing.map(({ sql, isChange }) => isChange && asksCounts ? [...sql, COUNTS] : sql);
  const statements = [...setUp, ...parts.flat(), ...tearDown, ...asksLeftovers ? [STAGING_TABLES_SELECT] : []]
    .map((sql) => statementFor(target.source, sql));
  checkFits(statements, target);

  let replies: ResultSet[];
  let bytes = 0;
  call.throwIfOver();
  try {
    const { signal, deadline, maxReplyBytes: maxBytes } = call;
    const options = { signal, deadline, maxBytes, ignoresForeignKeys, onBytes: (more: number) => bytes += more };
    replies = transact
      ? await transact(statements)
      : isLonePragma(statements, target)
      ? [toResultSet(await target.source.execute(statements[0]))]
      : await callBatch(target.source, statements, mode, options);
  } catch (error) {
    const isUnknown = mode !== "read" && mayHaveRun(error, target);
    const failure = isUnknown ? outcomeUnknown(error) : await withHint(withStagingLost(withRaisedError(error)), target);
    throw call.failure(action, failure);
  }
  if (asksLeftovers) await dropLeftovers(replies.at(-1)!, target, call);

  try {
    call.advance({ requests: 1, bytes });
    let next = setUp.length;
    return outgoing.map(({ sql, result, onResult }, i) => {
      const own = replies.slice(next, next += parts[i].length);
      const [counts] = own.splice(sql.length);
      const outcome = result(own);
      if (counts) {
        const [[changes, rowid]] = counts.rows;
        Object.assign(outcome, { rowsAffected: Number(changes), lastInsertRowid: integerCell(BigInt(String(rowid))) });
      }
      onResult?.(outcome);
      return outcome;
    });
  } catch (error) {
    const failure = call.failure(
      `The batch was committed at ${listed([target.name])}, but its results are lost`,
      error,
    );
    afterCommit.add(failure);
    throw failure;
  }
}

const afterCommit = new WeakSet<object>();

export function isAfterCommit(error: unknown): boolean {
  return afterCommit.has(Object(error));
}

/** Inside a transaction, `PRAGMA foreign_keys` and others do nothing. */
function isLonePragma(statements: PlainStatement[], { place }: Endpoint): boolean {
  return place.isInProcess && !place.readOnlyKind && statements.length === 1 && /^\s*PRAGMA\b/i.test(statements[0].sql);
}

function checkFits(statements: PlainStatement[], target: Endpoint): void {
  if (target.place.profile.isAssumed) return;
  checkStatementCount(statements.length, target);
  const { profile } = target.place;
  if (statements.every(({ sql }) => fits(sql, profile))) return;
  const most = profile.sqlChars <= profile.sqlBytes ? `${profile.sqlChars} characters` : `${profile.sqlBytes} bytes`;
  const message = `A statement is too long for ${listed([target.name])}, which takes ${most}. Split it.`;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", message);
}

function mayHaveRun(error: unknown, { source, place }: Endpoint): boolean {
  if (place.isInProcess) return false;
  // The reply may have been made, and found too large, after the commit.
  if (hasCode(error, "RESPONSE_TOO_LARGE")) return !/too ?big/i.test(messageOf(error));
  // The libSQL server's own word that it rolled back.
  if (Object(Object(error).cause).code === "TRANSACTION_TIMEOUT") return false;
  // Our clients have judged a failed connection already.
  const isLost = !isOurs(source) && hasCode(error, "UNAVAILABLE") && !/locked|SQLITE_BUSY/.test(messageOf(error));
  return isLost || hasCode(error, "ABORTED", "TIMEOUT", "BAD_RESPONSE");
}

async function withHint(error: unknown, target: Endpoint): Promise<unknown> {
  const name = /no such table: (?:main\.)?(.*?)( \(HTTP \d+\))?$/s.exec(messageOf(error))?.[1];
  if (name === undefined) return error;
  target.forgetSchema();
  const objects = await target.catalog().then(({ objects }) => objects, () => []);
  const hint = didYouMean(name, objects.map(({ tableName }) => tableName).filter((name) => !isInternal(name)));
  return new SqliteUniverseError("UNKNOWN_TABLE", `${messageOf(error)}.${hint}`, { cause: error });
}
