// A source learns what its server takes and where it answers, so each universe keeps its patterns' sources a while.
import { Cache } from "../core/cache.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Fetch, Source } from "../core/types.ts";
import type { ApiOptions } from "./endpoint/source.ts";

const REMEMBERED = { ttlMs: 600_000, maxBytes: 1_000_000 };
const BYTES_PER_SOURCE = 1000;

type Open<T> = (endpoint: string, options: Pick<ApiOptions, "fetch" | "timeoutMs"> & { hasAllowHosts?: boolean }) => T;

export function remembering<T extends Source | Promise<Source>>(
  open: Open<T>,
): (endpoint: string, context: HandlerContext) => T {
  const byUniverse = new WeakMap<Fetch, Cache>();
  return (endpoint, { fetch, limits, hasAllowHosts }) => {
    const sources = byUniverse.get(fetch) ?? new Cache(REMEMBERED);
    byUniverse.set(fetch, sources);
    const known = sources.get<T>(endpoint);
    if (known?.isFresh) return known.value;
    const source = open(endpoint, { fetch, timeoutMs: limits.timeMs, hasAllowHosts });
    sources.set(endpoint, source, BYTES_PER_SOURCE);
    return source;
  };
}
