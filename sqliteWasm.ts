/**
 * In-memory SQLite, with the interface of `std/sqlite`.
 *
 * @module
 */
import { during, SqliteUniverseError } from "./src/core/errors.ts";
import { Database } from "./src/wasm/database.ts";
import { loadRegexps, loadsRegexpsOnDemand } from "./src/wasm/functions/regexpLibrary.ts";
import { sharedEngine } from "./src/wasm/shared.ts";
import { type MemorySqlite, sourceOf } from "./src/wasm/source.ts";

export type { MemorySqlite };

// Its methods are synchronous, so they cannot wait for a library later.
if (!loadsRegexpsOnDemand) await loadRegexps();

/**
 * Opens an empty database, or a copy of the database file in `bytes`.
 *
 * @example
 * ```ts
 * const sqlite = createSqlite();
 * sqlite.batch(["CREATE TABLE notes (text TEXT)", { sql: "INSERT INTO notes VALUES (?)", args: ["hello"] }]);
 * sqlite.execute("SELECT text FROM notes").rows; // [["hello"]]
 * sqlite.close();
 * ```
 */
export function createSqlite(bytes?: Uint8Array | ArrayBuffer): MemorySqlite {
  const file = bytes instanceof ArrayBuffer ? new Uint8Array(bytes) : bytes;
  if (file !== undefined && !(file instanceof Uint8Array)) {
    throw new SqliteUniverseError("INVALID_ARGUMENT", "createSqlite takes the bytes of a database file, or nothing.");
  }
  const db = new Database(sharedEngine);
  try {
    if (file?.length) db.load(file);
  } catch (error) {
    db.close();
    throw during("Cannot open these bytes as a SQLite database", error);
  }
  return sourceOf(db);
}
