import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";

/**
 * Reads a CSV or TSV file over HTTPS. Options follow a `#`; `docs/files.md` lists them.
 *
 * @example
 * ```sql
 * SELECT * FROM "csv://example.com/prices.csv#delimiter=;&header=3"
 * ```
 */
export function csvPattern(): Pattern {
  return [/^csv:\/\//i, async (request, context) => {
    const { openRemoteFile } = await lazily<typeof import("../src/formats/open.ts")>(
      new URL("../src/formats/open.ts", import.meta.url),
    );
    return await openRemoteFile("csv", request, context);
  }];
}
