/** Why something failed. Codes are stable; `docs/errors-and-limits.md` explains each. */
export type ErrorCode =
  | "SYNTAX_ERROR"
  | "UNKNOWN_ENDPOINT"
  | "UNKNOWN_TABLE"
  | "UNKNOWN_COLUMN"
  | "INVALID_ARGUMENT"
  | "SQL_ERROR"
  | "CONSTRAINT"
  | "READ_ONLY"
  | "UNSUPPORTED"
  | "UNAUTHORIZED"
  | "FORBIDDEN_HOST"
  | "NOT_FOUND"
  | "ALREADY_EXISTS"
  | "UNAVAILABLE"
  | "RATE_LIMITED"
  | "TIMEOUT"
  | "ABORTED"
  | "BAD_RESPONSE"
  | "RESPONSE_TOO_LARGE"
  | "LIMIT_EXCEEDED"
  | "SOURCE_CHANGED"
  | "OUTCOME_UNKNOWN"
  | "BAD_FILE";

/** The one class of error that this project throws. */
export class SqliteUniverseError extends Error {
  override readonly name = "SqliteUniverseError";
  /** What kind of failure this is. */
  readonly code: ErrorCode;
  /** For a mistake in SQL, the index in the statement's text at which it was found. */
  readonly offset?: number;

  constructor(code: ErrorCode, message: string, { cause, offset }: { cause?: unknown; offset?: number } = {}) {
    super(message, { cause });
    this.code = code;
    if (offset !== undefined) this.offset = offset;
  }
}

export function invalid(message: string): SqliteUniverseError {
  return new SqliteUniverseError("INVALID_ARGUMENT", message);
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is SqliteUniverseError {
  return error instanceof SqliteUniverseError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

// Foreign sources agree on SQLite's words, and on little else.
const CODES_BY_WORDS: [RegExp, ErrorCode][] = [
  [/RESPONSE_TOO_LARGE|response is too large|string or blob too big|SQLITE_TOOBIG/i, "RESPONSE_TOO_LARGE"],
  [/no such table/, "UNKNOWN_TABLE"],
  [/no such column|has no column named/, "UNKNOWN_COLUMN"],
  [/syntax error|unrecognized token|incomplete input|SQL_PARSE_ERROR/, "SYNTAX_ERROR"],
  [/constraint failed|SQLITE_CONSTRAINT/, "CONSTRAINT"],
  [/readonly database|SQLITE_READONLY/, "READ_ONLY"],
  [/database is locked|SQLITE_BUSY/, "UNAVAILABLE"],
  [/file is not a database|disk image is malformed/, "BAD_FILE"],
  [/SQLITE_|SQLite error|SQL_INPUT_ERROR|no such (function|collation|module)|malformed JSON|overflow/, "SQL_ERROR"],
];

/** The code for an error in SQLite's or libSQL's words, if they are recognised. */
export function codeFromWords(words: string): ErrorCode | undefined {
  return CODES_BY_WORDS.find(([pattern]) => pattern.test(words))?.[1];
}

/** Turns whatever a source threw into our error, keeping the source's own words. */
export function translate(error: unknown): SqliteUniverseError {
  if (error instanceof SqliteUniverseError) return error;
  const foreignCode = (error as { code?: unknown } | null)?.code ?? "";
  const code = codeFromWords(`${foreignCode} ${messageOf(error)}`) ?? "UNAVAILABLE";
  return new SqliteUniverseError(code, messageOf(error), { cause: error });
}

/** The same error, headed by the action that failed, such as `Cannot read "a/t"`. */
export function during(action: string, error: unknown): SqliteUniverseError {
  const { code, message, offset } = translate(error);
  return new SqliteUniverseError(code, `${action}: ${message}`, { cause: error, offset });
}

export function outcomeUnknown(cause: unknown): SqliteUniverseError {
  const advice = "the outcome of the write is unknown, so check the data before you repeat it";
  return new SqliteUniverseError("OUTCOME_UNKNOWN", `${advice}. Its reply was lost: ${messageOf(cause)}`, { cause });
}
