import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";

/**
 * Reads a JSON or JSON Lines file over HTTPS. A path after a `#` says where its rows are.
 *
 * @example
 * ```sql
 * SELECT name, address ->> 'city' FROM "json://example.com/people.json#$.data.items"
 * ```
 */
export function jsonPattern(): Pattern {
  return [/^json:\/\//i, async (request, context) => {
    const { openRemoteFile } = await lazily<typeof import("../src/formats/open.ts")>(
      new URL("../src/formats/open.ts", import.meta.url),
    );
    return await openRemoteFile("json", request, context);
  }];
}
