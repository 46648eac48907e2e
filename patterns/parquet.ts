import type { Pattern } from "../src/core/routing.ts";
import { remoteFile } from "../src/formats/remote.ts";

/**
 * Reads a Parquet file over HTTPS. Range requests fetch only the columns and row groups that a statement needs.
 *
 * @example
 * ```sql
 * SELECT sum(fare) FROM "parquet://example.com/trips.parquet" WHERE day = '2024-03-01'
 * ```
 */
export function parquetPattern(): Pattern {
  return [/^parquet:\/\//i, remoteFile];
}
