// What must go from a target before an archive is rebuilt there.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { type Carried, isChoosable, type Item } from "../archive/inventory.ts";
import { layoutOf } from "../archive/shadowTables.ts";

/** The tables and views to replace. Throws if that is not allowed, or would not be enough. */
export function toReplace(existing: Carried[], inventory: Item[], overwrite: boolean): Carried[] {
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
  const foreign = inTheWay.find(({ tableName }) => !replaced.some(({ name }) => sameName(name, tableName)));
  if (foreign) {
    const { type, name, tableName } = foreign;
    throw exists(`the name of the ${type} "${name}" is taken on "${tableName}", which is not restored. Drop it first.`);
  }
  return replaced;
}

/** Triggers have names of their own; all else shares one set. */
function keyOf({ type, name }: SchemaObject): string {
  return (type === "trigger" ? "\0" : "") + foldName(name);
}

function exists(message: string): SqliteUniverseError {
  return new SqliteUniverseError("ALREADY_EXISTS", message);
}
