// What the public functions and the command line share: each action from start to end, with its name on its errors.
import { during } from "../core/errors.ts";
import type { Warning } from "../core/types.ts";
import { type Archive, summaryOf } from "./archive/archive.ts";
import { choose, hasAllTables } from "./archive/inventory.ts";
import type { RestoreOptions, RestoreResult } from "./options.ts";
import { openBackup } from "./store/save.ts";
import { TORN_BACKUP, withWarnings } from "./warnings.ts";

export async function naming<T>(action: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw during(action, error);
  }
}

/** Opens and checks a backup, and has `write` put the chosen part of it somewhere. */
export async function restoreWith(
  options: Omit<RestoreOptions, "sqlite">,
  write: (chosen: Archive) => Promise<Warning[]>,
): Promise<RestoreResult> {
  const whole = await openBackup(options, "integrity_check");
  try {
    const { sawChanges } = whole;
    const inventory = choose(whole.inventory, options.tables);
    const chosen = {
      ...whole,
      inventory,
      settings: hasAllTables(inventory, whole.inventory) ? whole.settings : undefined,
    };
    const warnings = [...sawChanges ? [TORN_BACKUP] : [], ...await write(chosen)];
    return withWarnings({ ...summaryOf(chosen, options.name), ...sawChanges && { sawChanges } }, warnings);
  } finally {
    whole.db.close();
  }
}
