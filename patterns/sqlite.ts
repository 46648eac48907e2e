import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";

/**
 * Reads a SQLite file on any web host over HTTPS. Range requests fetch only the pages that a statement needs.
 *
 * @example
 * ```sql
 * SELECT * FROM "sqlite://example.com/shop.db/orders" WHERE id = 7
 * ```
 */
export function sqlitePattern(): Pattern {
  return [/^sqlite:\/\//i, async (request, context) => {
    const { openStaticFile } = await lazily<typeof import("../src/sources/static/source.ts")>(
      new URL("../src/sources/static/source.ts", import.meta.url),
    );
    return openStaticFile(request, context);
  }];
}
