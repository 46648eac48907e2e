/**
 * The client of an endpoint that serves `/execute` and `/batch`, as Val Town's API and `sqlitePublic` do.
 *
 * @module
 */
import { checkOptionNames } from "./src/core/options.ts";
import type { AsyncSqlite } from "./src/core/types.ts";
import { type ApiOptions, apiSource } from "./src/sources/endpoint/source.ts";

export type { ApiOptions };

/**
 * A source for the endpoint at a URL, or at a val named `@author/name[/path]`. Nothing is sent until it is used.
 *
 * Reads are retried on 429, 502 to 504 and dropped connections, honouring `Retry-After`. Writes never are.
 *
 * @example
 * ```ts
 * const blog = sqliteFromAPI("@example/blog");
 * const { rows } = await blog.execute("SELECT title FROM posts WHERE id = ?", [1]);
 * ```
 */
export function sqliteFromAPI(endpoint: string | URL, options: ApiOptions = {}): AsyncSqlite {
  checkOptionNames("sqliteFromAPI", options, ["token", "headers", "fetch", "timeoutMs", "trusted"]);
  return apiSource(endpoint, options);
}
