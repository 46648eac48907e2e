import { SqliteUniverseError } from "../src/core/errors.ts";
import { lazily } from "../src/core/lazily.ts";
import type { Pattern } from "../src/core/routing.ts";
import { remembering } from "../src/sources/remembering.ts";

/** Which libSQL or Turso server to reach, and how. */
export interface LibsqlOptions {
  /**
   * The one server that this pattern answers for, such as `libsql://db.example.com`.
   * @default any server
   */
  url?: string;
  /** Sent to the server at `url`, and to another that it hands a stream to only if `allowHosts` lists that one. */
  token?: string;
  /**
   * Whether values from private data may be sent to it as join keys.
   * @default false
   */
  trusted?: boolean;
}

/**
 * Reads and writes `libsql://host/table` on a libSQL or Turso server: over HTTPS, or plain HTTP on loopback.
 *
 * @example
 * ```ts
 * const shop = libsqlPattern({ url: "libsql://shop.example.com", token: "...", trusted: true });
 * const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [...defaultPatterns, shop] } });
 * await sqlite.execute('SELECT count(*) FROM "libsql://shop.example.com/orders"');
 * ```
 */
export function libsqlPattern({ url, token, trusted }: LibsqlOptions = {}): Pattern {
  if (token && url === undefined) {
    throw new SqliteUniverseError("INVALID_ARGUMENT", "A token needs the server that it is for: give `url` as well.");
  }
  const onlyHost = url === undefined ? undefined : serverOf(url).host;
  const sourceAt = remembering(async (endpoint, options) => {
    const { libsqlSource } = await lazily<typeof import("../src/sources/libsql/source.ts")>(
      new URL("../src/sources/libsql/source.ts", import.meta.url),
    );
    return libsqlSource(serverOf(endpoint), { ...options, token, trusted });
  });
  return [/^libsql:\/\//i, ({ endpoint }, context) => {
    const { host } = serverOf(endpoint);
    if (host === (onlyHost ?? host)) return sourceAt(endpoint, context);
  }];
}

function serverOf(name: string): URL {
  const address = `https://${String(name).replace(/^(libsql|https?|wss?):\/\//i, "")}`;
  if (URL.canParse(address) && !/[@?#]/.test(address)) return new URL(address);
  // The name is not quoted, since it may hold a token.
  const message = "A libSQL server is named libsql://host, with no user or query. Its token goes in libsqlPattern().";
  throw new SqliteUniverseError("INVALID_ARGUMENT", message);
}
