// Lets a statement undo the transaction that it is in. SQL has no RAISE outside triggers, but a bad JSON path is an
// error that quotes the path.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";

const CHANGED = "rows that the write depends on changed meanwhile, so nothing was written. Try again.";
const REASONS = {
  size: [
    "LIMIT_EXCEEDED",
    "a read in the batch does not fit one reply, so nothing was written. Narrow it, or read afterwards.",
  ],
  /** Rows that the write was worked out from are others now. */
  rows: ["SOURCE_CHANGED", CHANGED],
  /** So are the keys that a read was narrowed by. */
  keys: ["SOURCE_CHANGED", CHANGED],
  /** A lookup met inputs that it has no result for. */
  inputs: ["SOURCE_CHANGED", CHANGED],
  /** A function met a value for which the target's own would not give SQLite's result. */
  spelling: ["UNSUPPORTED", "the target cannot compute a function as SQLite does, so nothing was written."],
} as const;

export type Reason = keyof typeof REASONS;

/** An expression that fails. `detail` is SQL for a text of word characters and colons, which the error then carries. */
export function raisingWith(reason: Reason, detail: string): string {
  return `json_extract('0','raise:${reason}:'||${detail}||';')`;
}

/** The same with no detail. `value` keeps SQLite from taking it for a constant and evaluating it early. */
export function raising(reason: Reason, value: string): string {
  return raisingWith(reason, `substr(typeof(${value}),1,0)`);
}

/** What a statement raised, if that is why it failed. An error that was cut short has no detail. */
export function raisedIn(error: unknown): { reason: Reason; detail?: string } | undefined {
  for (let it = error; it; it = Object(it).cause) {
    const [, reason, detail] =
      /JSON path.*?'raise:(size|rows|keys|inputs|spelling):(?:([\w:]*);)?/s.exec(messageOf(it)) ?? [];
    if (reason) return { reason: reason as Reason, detail };
  }
}

export function withRaisedError(error: unknown): unknown {
  const raised = raisedIn(error);
  if (!raised) return error;
  const [code, message] = REASONS[raised.reason];
  return new SqliteUniverseError(code, message, { cause: error });
}
