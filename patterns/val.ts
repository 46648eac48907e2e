import type { Pattern } from "../src/core/routing.ts";
import { apiSource } from "../src/sources/endpoint/source.ts";
import { remembering } from "../src/sources/remembering.ts";

/** How {@link valPattern} finds a val. */
export interface ValPatternOptions {
  /** A Val Town API token, with which private vals are found too. It is sent to that API and to nothing else. */
  token?: string;
}

/**
 * Reads `"@author/name/path/t"` from a val's endpoint: at `https://author-name.web.val.run/path`, or for a newer val
 * wherever Val Town's API says that it answers.
 *
 * @example
 * ```ts
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [valPattern({ token }), ...defaultPatterns] } });
 * await sqlite.execute('SELECT * FROM "@me/privateVal/notes"');
 * ```
 */
export function valPattern({ token }: ValPatternOptions = {}): Pattern {
  const sourceAt = remembering((endpoint, options) => apiSource(endpoint, options, token));
  return [/^@[\w-]+\/[\w-]+(\/[^?#]*)?$/, ({ endpoint }, context) => sourceAt(endpoint, context)];
}
