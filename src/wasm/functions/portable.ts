// What every in-memory database has beyond SQLite's own functions. docs/functions.md describes them.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { SqlFunction } from "../callbacks.ts";
import type { Engine } from "../engine.ts";
import type { SqlTable } from "./virtualTables.ts";
import { DATE_FUNCTIONS } from "./dates.ts";
import { regexpFunctions } from "./regexp.ts";
import { SERIES } from "./series.ts";
import { STATISTICS } from "./statistics.ts";
import { textFunctions } from "./text.ts";

const LIMIT_LENGTH = 0;

export const PORTABLE_TABLES: Record<string, SqlTable> = { generate_series: SERIES };

/** They take the connection's pointer, since holding its `Database` would keep that from becoming garbage. */
export function portableFunctions(engine: Engine, db: number): Record<string, SqlFunction> {
  // SQLite's limit on a value also bounds what is built outside its memory.
  const checkLength = (length: number): void => {
    if (length <= engine.c.sqlite3_limit(db, LIMIT_LENGTH, -1)) return;
    throw new SqliteUniverseError("RESPONSE_TOO_LARGE", "string or blob too big");
  };
  return { ...textFunctions(checkLength), ...regexpFunctions(checkLength), ...DATE_FUNCTIONS, ...STATISTICS };
}
