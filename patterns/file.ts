import { isWholeName, type Pattern } from "../core/routing.ts";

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
      const { openLocalFile } = await import("../formats/open.ts");
      return await openLocalFile(request, context);
    }
    const [{ databasePath }, { sqliteFile }] = await Promise.all([
      import("../platform/localFile.ts"),
      import("../platform/sqliteFile.ts"),
    ]);
    return sqliteFile(await databasePath(request), { maxRows: context.limits.rows });
  }];
}
