import { Cache } from "../src/core/cache.ts";
import type { HandlerContext, Pattern } from "../src/core/routing.ts";
import type { Fetch, Source } from "../src/core/types.ts";
import { isLoopback } from "../src/net/redirects.ts";
import { apiSource } from "../src/sources/endpoint/source.ts";

/** Reads `"https://example.com/path/t"` from the endpoint at `https://example.com/path`. */
export function httpsPattern(): Pattern {
  const sourceAt = rememberingSources();
  return [/^https:\/\/[^/]/i, ({ endpoint }, context) => sourceAt(endpoint, context)];
}

/** Reads `"http://127.0.0.1:8000/t"`: plain HTTP, to this machine only. */
export function localhostPattern(): Pattern {
  const sourceAt = rememberingSources();
  return [/^http:\/\//i, ({ endpoint }, context) => {
    if (URL.canParse(endpoint) && isLoopback(new URL(endpoint))) return sourceAt(endpoint, context);
  }];
}

const REMEMBERED = { ttlMs: 600_000, maxBytes: 1_000_000 };
const BYTES_PER_SOURCE = 1000;

/** A source learns where its val answers and what its SQLite can do, so each universe keeps its sources a while. */
export function rememberingSources(valTownToken?: string): (endpoint: string, context: HandlerContext) => Source {
  const byUniverse = new WeakMap<Fetch, Cache>();
  return (endpoint, { fetch, limits }) => {
    const sources = byUniverse.get(fetch) ?? new Cache(REMEMBERED);
    byUniverse.set(fetch, sources);
    const known = sources.get<Source>(endpoint);
    if (known?.isFresh) return known.value;
    const source = apiSource(endpoint, { fetch, timeoutMs: limits.timeMs }, valTownToken);
    sources.set(endpoint, source, BYTES_PER_SOURCE);
    return source;
  };
}
