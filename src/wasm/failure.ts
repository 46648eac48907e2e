import { codeFromWords, type ErrorCode, SqliteUniverseError } from "../core/errors.ts";
import type { Engine } from "./engine.ts";

const SQLITE_NOMEM = 7;

const CODES_BY_RESULT: Record<number, ErrorCode | undefined> = {
  [SQLITE_NOMEM]: "LIMIT_EXCEEDED",
  8: "READ_ONLY",
  9: "TIMEOUT",
  11: "BAD_FILE",
  13: "LIMIT_EXCEEDED",
  18: "RESPONSE_TOO_LARGE",
  19: "CONSTRAINT",
  23: "READ_ONLY",
  26: "BAD_FILE",
};

/** The error for a result code of SQLite's, in its own words. */
export function failure(engine: Engine, db: number, resultCode: number, offset?: number): SqliteUniverseError {
  const words = engine.stringAt(engine.c.sqlite3_errmsg(db));
  const code = CODES_BY_RESULT[resultCode & 0xff] ?? codeFromWords(words) ?? "SQL_ERROR";
  return new SqliteUniverseError(code, words, { offset, cause: { resultCode, message: words } });
}

/** Memory from SQLite's allocator, to be released with `sqlite3_free`. */
export function allocate(engine: Engine, size: number): number {
  const address = size < 2 ** 31 ? engine.c.sqlite3_malloc(Math.max(size, 1)) : 0;
  if (address === 0) throw new SqliteUniverseError("LIMIT_EXCEEDED", "out of memory");
  return address;
}
