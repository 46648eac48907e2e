/**
 * The schema and rows of any source, as SQL that rebuilds them bit for bit.
 *
 * @module
 */
import type { Capture } from "./src/backup/capture/capture.ts";
import { checkOptions } from "./src/backup/checkOptions.ts";
import type { DumpOptions, Progress } from "./src/backup/options.ts";
import { captureForDump, scriptOf, statementsOf } from "./src/backup/restore/dump.ts";
import { during } from "./src/core/errors.ts";

export type { DumpOptions, Progress };

/**
 * Statements for another source's `batch()`. A plain endpoint takes 500 in a batch, which is up to 50 MB of SQL; move
 * a larger database with a backup.
 *
 * @example
 * ```ts
 * await copy.batch(await sqliteDump({ sqlite, tables: ["users", "posts"] }));
 * ```
 */
export function sqliteDump(options: DumpOptions = {}): Promise<{ sql: string; args: string[] }[]> {
  return dump(options, statementsOf);
}

/**
 * SQL text that the `sqlite3` shell loads, in one transaction.
 *
 * @example
 * ```ts
 * console.log(await sqliteDumpText({ sqlite }));
 * ```
 */
export function sqliteDumpText(options: DumpOptions = {}): Promise<string> {
  return dump(options, (captured) => [...scriptOf(captured)].join(""));
}

async function dump<T>(options: DumpOptions, print: (captured: Capture) => T): Promise<T> {
  checkOptions(options, ["tables"]);
  const captured = await captureForDump(options);
  try {
    return print(captured);
  } catch (error) {
    throw during("Cannot dump the database", error);
  } finally {
    captured.db.close();
  }
}
