// Staging tables that a failed write could not drop. A later write drops them, and spares those that are in use.
// A mistake here loses nothing: a write whose staging table is gone fails before it changes anything.
import type { ResultSet } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import type { Call } from "../call.ts";
import { STAGING_PREFIX } from "../catalog/catalog.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import type { Settings } from "../settings.ts";

/** A name holds the second at which its write's time runs out, and numbers for the process, the write and the table. */
const NAME = new RegExp(`^(${STAGING_PREFIX}([0-9a-f]{8})_(\\d{8})\\d{6})\\d+$`);
const LONGEST_WRITE_MS = 86_400_000;
const CLEAN_UP_MS = 5000;

export const STAGING_TABLES_SELECT =
  `SELECT name FROM sqlite_master WHERE type='table' AND name GLOB '${STAGING_PREFIX}????????_[0-9]*'`;

let thisProcess: string | undefined;
const runningPrefixes = new Set<string>();
/** For each universe, the endpoints at which it has looked and found no staging table. */
let cleanEndpoints = new WeakMap<Settings, Set<string>>();

/** Begins the names of one write's staging tables, which count as in use until its call ends. */
export function stagingPrefix(call: Call): string {
  const endsAt = Date.now() + Math.min(call.deadline - performance.now(), LONGEST_WRITE_MS);
  thisProcess ??= randomDigits(8);
  const prefix = `${STAGING_PREFIX}${Math.ceil(endsAt / 1000).toString(16)}_${thisProcess}${randomDigits(6)}`;
  runningPrefixes.add(prefix);
  call.defer(() => runningPrefixes.delete(prefix));
  return prefix;
}

function randomDigits(count: number): string {
  return String(crypto.getRandomValues(new Uint32Array(1))[0] % 10 ** count).padStart(count, "0");
}

/** Looking reads the target's schema, which a host may bill. So a universe stops once it has found nothing. */
export function mayHaveLeftovers({ name, place }: Endpoint, { settings }: Call): boolean {
  return !place.isInProcess && !cleanEndpoints.get(settings)?.has(name);
}

/** Makes every universe look again. */
export function expectLeftovers(): void {
  cleanEndpoints = new WeakMap();
}

/** Drops the leftovers in a reply to {@link STAGING_TABLES_SELECT}. Gives the tables that other processes may be using. */
export async function dropLeftovers({ rows }: ResultSet, target: Endpoint, { settings }: Call): Promise<string[]> {
  const [leftovers, doubtful]: string[][] = [[], []];
  for (const [name] of rows) {
    const [, prefix, endsAt, process] = NAME.exec(String(name)) ?? [];
    if (prefix === undefined || runningPrefixes.has(prefix)) continue;
    (process === thisProcess || parseInt(endsAt, 16) * 1000 < Date.now() ? leftovers : doubtful).push(String(name));
  }
  if (await dropQuietly(leftovers, target) && doubtful.length === 0) {
    cleanEndpoints.set(settings, (cleanEndpoints.get(settings) ?? new Set()).add(target.name));
  }
  return doubtful;
}

/** Notes how many rows these tables have. The function that it gives drops those of writes that have added none since. */
export async function watchForIdle(names: string[], target: Endpoint): Promise<() => Promise<unknown>> {
  const lastRows = (): Promise<unknown[]> =>
    quietly(names.map((name) => `SELECT max(n) FROM ${name}`), "read", target)
      .then((replies) => replies?.map(({ rows }) => rows[0]?.[0]) ?? []);
  const before = await lastRows();
  return async () => {
    const after = await lastRows();
    const writeOf = (name: string): string => NAME.exec(name)![1];
    const busy = new Set(names.filter((_, i) => after[i] === undefined || after[i] !== before[i]).map(writeOf));
    return await dropQuietly(names.filter((name) => !busy.has(writeOf(name))), target);
  };
}

export function dropTable(name: string): string {
  return `DROP TABLE IF EXISTS ${name}`;
}

/** Returns whether the tables are gone. */
export async function dropQuietly(names: string[], target: Endpoint): Promise<boolean> {
  return await quietly(names.map(dropTable), "write", target) !== undefined;
}

/** Cleaning up has its own time, since the call's may be over, and its failure is not the call's. */
async function quietly(sql: string[], mode: "read" | "write", target: Endpoint): Promise<ResultSet[] | undefined> {
  if (sql.length === 0) return [];
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), CLEAN_UP_MS);
  const statements = sql.map((text) => ({ sql: text, args: [] }));
  return await callBatch(target.source, statements, mode, { signal: controller.signal, isDivisible: true })
    .catch(() => undefined).finally(() => clearTimeout(timer));
}
