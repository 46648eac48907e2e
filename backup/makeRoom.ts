// What must go from a target before an archive is rebuilt there, and how it goes without touching any other table.
import { SqliteUniverseError } from "../core/errors.ts";
import { foldName, quoteName, sameName } from "../core/quote.ts";
import type { SchemaObject } from "../core/schema.ts";
import { foreignKeysOf, parentsFirst } from "./foreignKeys.ts";
import { type Carried, carriedObjects, isChoosable, type Item, SCRATCH_PREFIX } from "./inventory.ts";
import { storageOf } from "./shadows.ts";

export function makeRoom(schema: SchemaObject[], inventory: Item[], overwrite: boolean): string[] {
  const existing = carriedObjects(schema);
  const shadows = inventory.flatMap((item) => storageOf(item)?.shadowNames ?? []).map(foldName);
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
  return dropping(replaced, existing);
}

/** Triggers have names of their own; all else shares one set. */
function keyOf({ type, name }: SchemaObject): string {
  return (type === "trigger" ? "\0" : "") + foldName(name);
}

function exists(message: string): SqliteUniverseError {
  return new SqliteUniverseError("ALREADY_EXISTS", message);
}

// Dropping a table deletes its rows first, and ON DELETE CASCADE or SET NULL would carry that into its children.
// A trigger that raises IGNORE shields a child, and since the newest trigger runs first, the child's own never fire.
function dropping(replaced: Carried[], existing: Carried[]): string[] {
  const childrenFirst = parentsFirst(replaced).reverse();
  const turns = new Map(childrenFirst.map(({ name }, turn) => [foldName(name), turn]));
  const [raise, lower]: string[][] = [[], []];
  for (const child of existing) {
    const ownTurn = turns.get(foldName(child.name)) ?? Infinity;
    const reaching = foreignKeysOf(child).filter(({ parent }) => turns.has(parent) && turns.get(parent)! <= ownTurn);
    for (const effect of new Set(reaching.flatMap(({ onDelete }) => onDelete ?? []))) {
      const shield = `${SCRATCH_PREFIX}shield_${raise.length}`;
      raise.push(
        `CREATE TRIGGER ${shield} BEFORE ${effect} ON ${quoteName(child.name)} BEGIN SELECT RAISE(IGNORE); END`,
      );
      if (ownTurn === Infinity) lower.push(`DROP TRIGGER ${shield}`);
    }
  }
  const drops = childrenFirst.map(({ type, name }) => `DROP ${type.toUpperCase()} IF EXISTS ${quoteName(name)}`);
  return [...raise, ...drops, ...lower];
}
