import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import { remembering } from "../src/sources/remembering.ts";

/**
 * Reads a database of a Datasette instance over HTTPS. Filters, joins and aggregates run there.
 *
 * @example
 * ```sql
 * SELECT country, count(*) FROM "datasette://example.com/energy/plants" GROUP BY 1
 * ```
 */
export function datasettePattern(): Pattern {
  const sourceAt = remembering(async (endpoint, options) => {
    const { datasetteSource } = await lazily<typeof import("../src/sources/datasette/source.ts")>(
      new URL("../src/sources/datasette/source.ts", import.meta.url),
    );
    return datasetteSource(endpoint, options);
  });
  return [/^datasette:\//i, ({ endpoint }, context) => sourceAt(endpoint, context)];
}
