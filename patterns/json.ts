import type { Pattern } from "../core/routing.ts";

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
    const { openRemoteFile } = await import("../formats/open.ts");
    return await openRemoteFile("json", request, context);
  }];
}
