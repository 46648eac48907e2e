// When a write looks for the staging tables that failed jobs could not drop.
import type { ResultSet } from "../../core/types.ts";
import { dropQuietly, isLeftover } from "../../exact/staging.ts";
import type { Call } from "../call.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import type { Settings } from "../settings.ts";

/** For each universe, the endpoints at which it has looked and found no staging table. */
let cleanEndpoints = new WeakMap<Settings, Set<string>>();

/** Looking reads the target's schema, which a host may bill. So a universe stops once it has found nothing. */
export function mayHaveLeftovers({ name, place }: Endpoint, { settings }: Call): boolean {
  return !place.isInProcess && !cleanEndpoints.get(settings)?.has(name);
}

/** Makes every universe look again. */
export function expectLeftovers(): void {
  cleanEndpoints = new WeakMap();
}

/** Drops the leftovers in a reply to `STAGING_TABLES_SELECT`. */
export async function dropLeftovers({ rows }: ResultSet, target: Endpoint, { settings }: Call): Promise<void> {
  const leftovers = rows.map(([name]) => String(name)).filter(isLeftover);
  const clean = cleanEndpoints.get(settings) ?? new Set();
  cleanEndpoints.set(settings, clean);
  if (await dropQuietly(leftovers, target.source) && leftovers.length === rows.length) clean.add(target.name);
  else clean.delete(target.name);
}
