// Lets a SELECT undo the transaction that it is in. SQL has no RAISE outside triggers, but a bad JSON path is an error
// that quotes the path.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";

const MESSAGES = {
  LIMIT_EXCEEDED: "a read in the batch does not fit one reply, so nothing was written. Narrow it, or read afterwards.",
  SOURCE_CHANGED: "rows that the write depends on changed meanwhile, so nothing was written. Try again.",
};

/** An expression that fails. `column` keeps SQLite from taking it for a constant and evaluating it early. */
export function raising(code: keyof typeof MESSAGES, column: string): string {
  return `json_extract('0','raise:${code}'||substr(${column},1,0))`;
}

export function withRaisedError(error: unknown): unknown {
  const code = /JSON path.*'raise:(LIMIT_EXCEEDED|SOURCE_CHANGED)'/.exec(messageOf(error))
    ?.[1] as keyof typeof MESSAGES;
  return code ? new SqliteUniverseError(code, MESSAGES[code], { cause: error }) : error;
}
