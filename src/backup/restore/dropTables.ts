// Drops tables without touching any other. Dropping deletes a table's rows first, and where foreign keys are enforced,
// ON DELETE CASCADE or SET NULL would carry that into its children.
import { tokens } from "../../sql/parse.ts";
import { foldName, quoteName, sameName, unquoted } from "../../sql/quote.ts";
import { foreignKeysOf, parentsFirst } from "../archive/foreignKeys.ts";
import { type Carried, isChoosable, type Item, SCRATCH_PREFIX } from "../archive/inventory.ts";

export interface Dropping {
  statements: string[];
  /** The successors that the statements create already. */
  created: Item[];
}

export function dropping(replaced: Carried[], existing: Carried[], successors: Item[]): Dropping {
  const childrenFirst = parentsFirst(replaced).reverse();
  const turns = new Map(childrenFirst.map(({ name }, turn) => [foldName(name), turn]));

  // A trigger that raises IGNORE shields a child. The newest trigger runs first, so the child's own never fire.
  const [statements, lower]: string[][] = [[], []];
  const shielded = new Set<string>();
  for (const child of existing) {
    const ownTurn = turns.get(foldName(child.name)) ?? Infinity;
    const reaching = foreignKeysOf(child).filter(({ parent }) => turns.has(parent) && turns.get(parent)! <= ownTurn);
    for (const effect of new Set(reaching.flatMap(({ onDelete }) => onDelete ?? []))) {
      const shield = `${SCRATCH_PREFIX}shield_${statements.length}`;
      statements.push(
        `CREATE TRIGGER ${shield} BEFORE ${effect} ON ${quoteName(child.name)} BEGIN SELECT RAISE(IGNORE); END`,
      );
      if (ownTurn === Infinity) lower.push(`DROP TRIGGER ${shield}`);
      shielded.add(foldName(child.name));
    }
  }

  // SQLite still compiles the cascade, and fails if a table that it names is gone. So that one comes back at once.
  const needed = namedByCascades(shielded, [...existing, ...successors]);
  const created: Item[] = [];
  const create = (name: string): void => {
    const parts = successors.filter((item) => sameName(item.tableName, name) && isCompiledAgainst(item));
    parts.sort((a, b) => Number(a.type === "index") - Number(b.type === "index"));
    created.push(...parts);
    statements.push(...parts.map(({ sql }) => sql));
  };
  for (const name of needed) if (!turns.has(name)) create(name);
  for (const { type, name } of childrenFirst) {
    statements.push(`DROP ${type.toUpperCase()} IF EXISTS ${quoteName(name)}`);
    if (needed.has(foldName(name))) create(name);
  }
  return { statements: [...statements, ...lower], created };
}

function isCompiledAgainst(item: Item): boolean {
  return isChoosable(item) || item.sql.startsWith("CREATE UNIQUE INDEX");
}

/** These tables, those that a delete in them reaches, and whatever the keys and triggers of any of them may name. */
function namedByCascades(children: Set<string>, objects: Carried[]): Set<string> {
  const names = new Set(children);
  if (names.size === 0) return names;
  const actions = objects.flatMap((child) => foreignKeysOf(child).map((key) => ({ ...key, child })));
  for (const name of names) {
    for (const { parent, onDelete, child } of actions) if (parent === name && onDelete) names.add(foldName(child.name));
  }
  for (const name of names) {
    for (const object of objects.filter(({ tableName }) => sameName(tableName, name))) {
      for (const { parent } of foreignKeysOf(object)) names.add(parent);
      if (object.type !== "trigger" && object.type !== "view") continue;
      for (const { text } of tokens(object.sql)) names.add(foldName(unquoted(text)));
    }
  }
  return names;
}
