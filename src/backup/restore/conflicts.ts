// What must go from a target before an archive is rebuilt there.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import type { Archive } from "../archive/archive.ts";
import { type Carried, isChoosable, type Item } from "../archive/inventory.ts";
import { layoutOf } from "../archive/shadowTables.ts";

/** The tables and views to replace. Throws if that is not allowed, or would not be enough. */
export function toReplace(existing: Carried[], archive: Archive, overwrite: boolean): Carried[] {
  const { inventory } = archive;
  const shadows = inventory.flatMap((item) => layoutOf(item)?.shadowNames ?? []).map(foldName);
  const wanted = new Set([...inventory.map(keyOf), ...shadows]);
  const inTheWay = existing.filter((object) => wanted.has(keyOf(object)));
  const replaced = inTheWay.filter(isChoosable);
  if (replaced.length > 0 && !overwrite) {
    const [{ type, name }] = replaced;
    const others = replaced.length > 1 ? ` and ${replaced.length - 1} more of the backup's` : "";
    throw exists(
      `the database already has the ${type} "${name}"${others}. Pass overwrite: true to replace what exists.`,
    );
  }
  if (archive.isPublishedCopy) checkNothingStripped(existing, replaced, inventory);
  const foreign = inTheWay.find(({ tableName }) => !replaced.some(({ name }) => sameName(name, tableName)));
  if (foreign) {
    const { type, name, tableName } = foreign;
    throw exists(`the name of the ${type} "${name}" is taken on "${tableName}", which is not restored. Drop it first.`);
  }
  return replaced;
}

/** A published copy may replace an earlier copy, but not the real table with its constraints and triggers. */
function checkNothingStripped(existing: Carried[], replaced: Carried[], inventory: Item[]): void {
  const stripped = existing.find(({ tableName, sql }) =>
    replaced.some(({ name }) => sameName(name, tableName)) && !inventory.some((item) => item.sql === sql)
  );
  if (!stripped) return;
  throw exists(
    `it is of a published copy, so replacing "${stripped.tableName}" would lose its constraints, its triggers and ` +
      "what is not published. Put rows back with `where`, or restore it to another database.",
  );
}

/** Triggers have names of their own; all else shares one set. */
function keyOf({ type, name }: SchemaObject): string {
  return (type === "trigger" ? "\0" : "") + foldName(name);
}

function exists(message: string): SqliteUniverseError {
  return new SqliteUniverseError("ALREADY_EXISTS", message);
}
