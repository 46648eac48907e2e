import type { Pattern } from "../src/core/routing.ts";
import { remoteFile } from "../src/formats/remote.ts";

/**
 * Reads a CSV or TSV file over HTTPS. Options follow a `#`; `docs/files.md` lists them.
 *
 * @example
 * ```sql
 * SELECT * FROM "csv://example.com/prices.csv#delimiter=;&header=3"
 * ```
 */
export function csvPattern(): Pattern {
  return [/^csv:\/\//i, remoteFile];
}
