// What the public functions and the command line share: each action from start to end, with its name on its errors.
import { during } from "../core/errors.ts";
import type { Source } from "../core/types.ts";
import { type Archive, summaryOf } from "./archive/archive.ts";
import { choose, hasAllTables } from "./archive/inventory.ts";
import { backUp, type Outcome } from "./backUp.ts";
import { checkedName, checkedStore, checkRestore } from "./checkOptions.ts";
import { resolveName } from "./history.ts";
import type { BackupOptions, BackupResult, Keep, RestoreOptions, RestoreResult } from "./options.ts";
import { dryRun } from "./restore/dryRun.ts";
import { restore } from "./restore/restore.ts";
import { restoreRows } from "./restore/rows.ts";
import { checkKeep } from "./retention/decide.ts";
import { prune } from "./retention/prune.ts";
import { Series } from "./retention/series.ts";
import { DEFAULT_PREFIX, nextTime, prefixOf } from "./store/names.ts";
import { openBackup } from "./store/open.ts";
import { warningsOfBackup, withWarnings } from "./warnings.ts";

export async function naming<T>(action: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw during(action, error);
  }
}

export async function backUpAndPrune(options: BackupOptions): Promise<BackupResult> {
  const { sqlite, dumpOptions, onProgress, signal, maxBytes, overwrite, incremental } = options;
  if (options.keep !== undefined) checkKeep(options.keep);
  const name = options.name ?? (options.prefix ?? DEFAULT_PREFIX) + nextTime();
  const ifTaken = options.name === undefined ? "refuse" : overwrite === false ? "claim and refuse" : "replace";
  const { outcome, series, keep } = await naming(`Cannot write the backup "${name}"`, async () => {
    const series = new Series(checkedStore(options.blob), options.prefix ?? prefixOf(checkedName(name)), options);
    const keep = checkedName(name).startsWith(series.prefix) ? options.keep : undefined;
    const run = { sqlite, onProgress, signal, maxBytes, ...dumpOptions, keep, isIncremental: incremental === true };
    const [settled] = await backUp([{ name, series }], { ...run, ifTaken });
    if (settled.status === "rejected") throw settled.reason;
    return { outcome: settled.value, series, keep };
  });
  if (keep !== undefined) onProgress?.({ phase: "prune" });
  return await pruneAfter(outcome, series, keep);
}

export async function pruneAfter({ stored, pruned }: Outcome, series: Series, keep?: Keep): Promise<BackupResult> {
  if (keep === undefined) return { ...stored, pruned };
  const action = `The backup "${stored.name}" is stored and verified, but older ones could not be removed`;
  const after = await naming(action, () => prune([series], { keep }));
  return withWarnings({ ...stored, pruned: [...pruned, ...after.pruned] }, [
    ...stored.warnings ?? [],
    ...after.warnings,
  ]);
}

/** Opens and checks a backup, and has `write` put the chosen part of it somewhere. */
export async function restoreWith(
  options: Omit<RestoreOptions, "sqlite">,
  write: (chosen: Archive) => Promise<Partial<RestoreResult>>,
): Promise<RestoreResult> {
  checkRestore(options);
  const name = await resolveName(options);
  const whole = await openBackup({ ...options, name }, "integrity_check");
  try {
    const { sawChanges } = whole;
    const inventory = choose(whole.inventory, options.tables);
    const chosen = {
      ...whole,
      inventory,
      settings: hasAllTables(inventory, whole.inventory) ? whole.settings : undefined,
    };
    const { warnings = [], ...written } = await write(chosen);
    const result = { ...summaryOf(chosen, name), ...sawChanges && { sawChanges }, ...written };
    return withWarnings(result, [...warningsOfBackup(whole), ...warnings]);
  } finally {
    whole.db.close();
  }
}

/** Whole tables or chosen rows, in earnest or not. */
export async function restoreInto(
  archive: Archive,
  target: Source,
  options: Omit<RestoreOptions, "sqlite" | "name">,
): Promise<Partial<RestoreResult>> {
  const { where } = options;
  if (where !== undefined) return await restoreRows(archive, target, { ...options, where });
  return options.dryRun
    ? await dryRun(archive, target, options)
    : { warnings: await restore(archive, target, options) };
}
