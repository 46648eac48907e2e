// What a restore of whole tables would change.
import type { Source } from "../../core/types.ts";
import { readSchema } from "../../exact/schema.ts";
import type { Archive } from "../archive/archive.ts";
import { carriedObjects, isChoosable } from "../archive/inventory.ts";
import { compare, copyToCompare, toDifference } from "../diff/compare.ts";
import type { RestoreOptions, RestoreResult } from "../options.ts";
import { toReplace } from "./conflicts.ts";

/** It is refused where the restore would be for what is in its way. */
export async function dryRun(
  archive: Archive,
  target: Source,
  { overwrite, signal, onProgress, maxBytes }: Omit<RestoreOptions, "sqlite" | "name">,
): Promise<Partial<RestoreResult>> {
  toReplace(carriedObjects(await readSchema(target, { signal })), archive, overwrite === true);
  const names = archive.inventory.filter(isChoosable).map(({ name }) => name);
  if (names.length === 0) return { changes: [], schemaChanges: [] };
  const now = await copyToCompare(target, names, { signal, onProgress, maxBytes });
  try {
    const { schema, tables } = toDifference(compare(now, archive, names), 0);
    return {
      changes: tables.map(({ name, added, removed, changed }) => ({ name, added, removed, changed })),
      schemaChanges: schema,
    };
  } finally {
    now.db.close();
  }
}
