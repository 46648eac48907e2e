import { invalid } from "../src/core/errors.ts";
import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import { remembering } from "../src/sources/remembering.ts";

/** Whose D1 databases to reach. */
export interface D1Options {
  /** The Cloudflare account that owns them. */
  accountId: string;
  /** An API token with the D1 permission. It is sent to Cloudflare's API and nowhere else. */
  token: string;
  /**
   * Whether values from private data may be sent to it as join keys.
   * @default true
   */
  trusted?: boolean;
}

/** An id becomes a part of the API's path. */
const ID = /^[\w-]+$/;

/**
 * Reads and writes `d1://<database id>/table` by Cloudflare's REST API. In a Worker, pass the binding as a source.
 *
 * @example
 * ```ts
 * const d1 = d1Pattern({ accountId: "...", token: "..." });
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [...defaultPatterns, d1] } });
 * await sqlite.execute('SELECT count(*) FROM "d1://0f2c6e1a-5b1d-4c7e-9a55-2d6f3b8e7c10/orders"');
 * ```
 */
export function d1Pattern({ accountId, token, trusted }: D1Options): Pattern {
  if (!ID.test(accountId ?? "") || !token) throw invalid("d1Pattern needs an `accountId` and a `token`.");
  const sourceAt = remembering(async (databaseId, options) => {
    const { d1RestSource } = await lazily<typeof import("../src/sources/d1/rest.ts")>(
      new URL("../src/sources/d1/rest.ts", import.meta.url),
    );
    return d1RestSource(accountId, databaseId, { ...options, token, trusted });
  });
  return [/^d1:\/\/?(.*)$/is, ({ match: [, databaseId] }, context) => {
    if (!ID.test(databaseId)) throw invalid('A D1 table is named "d1://<database id>/<table>".');
    return sourceAt(databaseId, context);
  }];
}
