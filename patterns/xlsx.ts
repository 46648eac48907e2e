import type { Pattern } from "../src/core/routing.ts";
import { remoteFile } from "../src/formats/remote.ts";

/**
 * Reads one sheet of an Excel workbook over HTTPS: the first, or the one that `#sheet=` names.
 *
 * @example
 * ```sql
 * SELECT * FROM "xlsx://example.com/report.xlsx#sheet=Sales"
 * ```
 */
export function xlsxPattern(): Pattern {
  return [/^xlsx:\/\//i, remoteFile];
}
