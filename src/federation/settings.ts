// A universe's options, checked once, and what it keeps between calls.
import { Cache, type CacheOptions } from "../core/cache.ts";
import { invalid, SqliteUniverseError } from "../core/errors.ts";
import { type Limits, resolveLimits } from "../core/limits.ts";
import { checkOptionNames } from "../core/options.ts";
import type { Interfaces } from "../core/routing.ts";
import type { ScannedTable } from "../core/scannedTable.ts";
import type { Fetch } from "../core/types.ts";
import { type OwnTables, ownTablesOf } from "./ownTables.ts";
import type { Locate } from "./parse/locate.ts";
import { type Views, viewsOf } from "./parse/views.ts";
import { type UserFunction, type UserFunctions, userFunctionsOf } from "./userFunctions.ts";

/** The key of an option that only the command line gives: a {@link Locate} for its short names. */
export const LOCATE = Symbol("locate");

/** How a universe finds its tables, and what a statement may do. */
export interface UniverseOptions {
  /** The sources, by endpoint. */
  interfaces?: Interfaces;
  /** A SELECT over any sources for each name, which statements can then read like a table. */
  views?: Record<string, string>;
  /** Rows of your own for each name: an array of objects, or a table with a `scan`. */
  tables?: Record<string, readonly unknown[] | ScannedTable>;
  /** Your own SQL functions, by name. They always run in this process. */
  functions?: Record<string, UserFunction>;
  /**
   * With `false`, a SELECT copies each of its tables whole and runs here.
   * @default true
   */
  pushdown?: boolean;
  /**
   * Whether values from private data may be sent to outside sources as join keys.
   * @default false
   */
  shareKeys?: boolean;
  /** What one call may use. */
  limits?: Limits;
  /**
   * What patterns make their requests with.
   * @default globalThis.fetch, as it is at the time of each request
   */
  fetch?: Fetch;
  /**
   * The only hosts that patterns may reach, such as `example.com`, `*.val.run` or `127.0.0.1:8000`.
   * @default any host
   */
  allowHosts?: readonly string[];
  /**
   * Reuses fetched files, and rows from outside endpoints.
   * @default nothing is reused
   */
  cache?: CacheOptions | boolean;
}

export interface Settings extends Required<Pick<UniverseOptions, "interfaces" | "pushdown" | "shareKeys" | "fetch">> {
  limits: Required<Limits>;
  views: Views;
  tables: OwnTables;
  functions: UserFunctions;
  locate?: Locate;
  checkHost(url: string): void;
  hasAllowHosts: boolean;
  cache?: Cache;
  /** Each endpoint's schema, by its name. */
  catalogs: Cache;
}

const CATALOG_BYTES = 8_000_000;

export function settingsOf(options: UniverseOptions & { [LOCATE]?: Locate }): Settings {
  const { interfaces = {}, pushdown, shareKeys, limits, fetch, allowHosts, cache } = options;
  checkOptionNames("A universe", options, [
    "interfaces",
    "views",
    "tables",
    "functions",
    "pushdown",
    "shareKeys",
    "limits",
    "fetch",
    "allowHosts",
    "cache",
  ]);
  checkOptionNames("`interfaces`", interfaces, ["exact", "patterns", "fallback"]);
  const checkHost = hostCheck(allowHosts);
  const views = viewsOf(options.views);
  return {
    interfaces,
    views,
    tables: ownTablesOf(options.tables, views),
    functions: userFunctionsOf(options.functions),
    locate: options[LOCATE],
    pushdown: pushdown !== false,
    shareKeys: shareKeys === true,
    limits: resolveLimits(limits),
    checkHost,
    hasAllowHosts: allowHosts !== undefined,
    fetch(url, init) {
      checkHost(url);
      return (fetch ?? globalThis.fetch)(url, init);
    },
    cache: cache ? new Cache(cache === true ? {} : cache) : undefined,
    catalogs: new Cache({ ttlMs: Infinity, maxBytes: CATALOG_BYTES }),
  };
}

function hostCheck(allowHosts: readonly string[] | undefined): Settings["checkHost"] {
  if (allowHosts === undefined) return () => {};
  if (!Array.isArray(allowHosts) || !allowHosts.every((host) => typeof host === "string" && !host.includes("/"))) {
    throw invalid('allowHosts must be an array of hosts, such as ["example.com", "*.val.run"].');
  }
  const allowed = allowHosts.map((host) => host.toLowerCase());
  return (url) => {
    const { host, hostname, port, protocol } = new URL(url);
    const spellings = [hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
    const isListed = (entry: string): boolean =>
      spellings.some((name) => entry.startsWith("*.") ? name.endsWith(entry.slice(1)) : name === entry);
    if (!allowed.some(isListed)) throw new SqliteUniverseError("FORBIDDEN_HOST", `allowHosts does not list ${host}.`);
  };
}
