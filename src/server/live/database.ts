// The owner's own database, as the protocols' routes see it.
import { SqliteUniverseError, translate } from "../../core/errors.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Source } from "../../core/types.ts";
import { isRead, isTransactionControl, tokens, tryParse } from "../../sql/parse.ts";
import type { Batch, Database, Executed, RequestLimits } from "../database.ts";
import { Refusal } from "../refusal.ts";
import { type Format, FORMATS } from "../sandbox/formats.ts";
import { type ExactResult, sendExactly } from "./exactly.ts";
import { onlyReads, refuseWrites } from "./reads.ts";

export const LIVE_LIMITS: RequestLimits = { bodyBytes: 100_000_000, statements: 10_000, sqlChars: 10_000_000 };

/** SQL that runs in this process blocks it. Any other source has a limit of its own. */
const IN_PROCESS_MS = 60_000;

export class LiveDatabase implements Database {
  readonly limits = LIVE_LIMITS;

  /** `readOnlyReason` is the message with which a write is refused. Without it, writes are allowed. */
  constructor(readonly source: Source, readonly readOnlyReason?: string) {}

  async run(batch: Batch & { ignoresForeignKeys?: boolean }): Promise<Executed[]> {
    const { statements, format, ignoresForeignKeys } = batch;
    const reason = this.readOnlyReason ?? (batch.mode === "read" && 'A batch in "read" mode cannot write.');
    statements.forEach(refuseLastingState);
    if (reason) refuseWrites(statements, reason);
    if (statements.length === 0) return [];
    const isPlainRead = statements.every(({ sql }) => isRead(sql));
    const isWrite = !reason && !isPlainRead && !statements.every(({ sql }) => tryParse(sql) && onlyReads(sql));
    const results = await sendExactly(this.source, statements, {
      // A source's own "read" mode may refuse a pragma that only tells.
      mode: isWrite ? batch.mode ?? "write" : isPlainRead ? "read" : "deferred",
      isWrite,
      deadline: performance.now() + IN_PROCESS_MS,
      needsClasses: format.startsWith("hrana"),
      ignoresForeignKeys,
    }).catch((error) => Promise.reject(withStatus(translate(error))));
    try {
      return results.map((result) => printed(result, FORMATS[format]));
    } catch (error) {
      if (!isWrite) throw error;
      const message = `The write took effect, but its result cannot be sent. ${translate(error).message}`;
      throw new Refusal(502, "OUTCOME_UNKNOWN", message);
    }
  }
}

/** All clients may share one connection, so nothing may stay open on it. */
function refuseLastingState({ sql }: BoundStatement): void {
  const [first] = tokens(sql);
  if (isTransactionControl(sql)) {
    throw new SqliteUniverseError("UNSUPPORTED", "A transaction is one batch: leave out BEGIN, COMMIT and ROLLBACK.");
  }
  if (["ATTACH", "DETACH", "VACUUM"].includes(first?.kind)) {
    throw new SqliteUniverseError("UNSUPPORTED", `An endpoint takes no ${first.kind}. Run it on the database itself.`);
  }
}

/** Clients repeat a read that gets 503, and take a 502 after a write to mean that it may have been carried out. */
function withStatus(error: SqliteUniverseError): SqliteUniverseError {
  const { code, message } = error;
  if (code === "OUTCOME_UNKNOWN") return new Refusal(502, code, message);
  return code === "UNAVAILABLE" || code === "RATE_LIMITED" ? new Refusal(503, code, message) : error;
}

function printed({ rows, ...rest }: ExactResult, { printer, separator }: Format): Executed {
  return { ...rest, rows: [rows.map(printer(rest.columns)).join(separator)], rowCount: rows.length, hasMore: false };
}
