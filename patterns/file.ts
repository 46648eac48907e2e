import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import { isWholeName } from "../src/formats/formats.ts";

/**
 * Reads CSV and JSON files on this machine, and reads and writes SQLite files. A path is relative to the working
 * directory unless it starts with a third slash. SQL can then reach every file that the process can.
 *
 * @example
 * ```sql
 * SELECT * FROM "file://data/app.sqlite/users" JOIN "file:///srv/plans.csv" USING (plan)
 * ```
 */
export function filePattern(): Pattern {
  // The endpoint of "file://app.sqlite", which lacks a table, is "file:/".
  return [/^file:\/(\/|$)/i, async (request, context) => {
    if (isWholeName(request.endpoint)) {
      const { openLocalFile } = await lazily<typeof import("../src/formats/open.ts")>(
        new URL("../src/formats/open.ts", import.meta.url),
      );
      return await openLocalFile(request, context);
    }
    const [{ databasePath }, { sqliteFile }] = await Promise.all([
      lazily<typeof import("../src/platform/localFile.ts")>(new URL("../src/platform/localFile.ts", import.meta.url)),
      lazily<typeof import("../src/sources/file/source.ts")>(new URL("../src/sources/file/source.ts", import.meta.url)),
    ]);
    return sqliteFile(await databasePath(request), { maxRows: context.limits.rows });
  }];
}
