import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";

/**
 * Reads files on this machine: CSV, JSON, Parquet, workbooks and backups. It reads and writes SQLite files. A path is
 * relative to the working directory unless it starts with a third slash, and one with a `*` stands for all that it
 * matches. SQL can then reach every file that the process can.
 *
 * @example
 * ```sql
 * SELECT * FROM "file://data/app.sqlite/users" JOIN "file:///srv/plans.csv" USING (plan)
 * ```
 */
export function filePattern(): Pattern {
  // The endpoint of "file://app.sqlite", which lacks a table, is "file:/".
  return [/^file:\/(\/|$)/i, async (request, context) => {
    const { openLocal } = await lazily<typeof import("../src/federation/catalog/localFiles.ts")>(
      new URL("../src/federation/catalog/localFiles.ts", import.meta.url),
    );
    return await openLocal(request, context);
  }];
}
