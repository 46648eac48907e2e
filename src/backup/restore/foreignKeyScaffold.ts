// Where foreign keys are enforced, SQLite takes no row for a table whose key names a missing table, or columns that
// are not declared unique. Real databases have both, so what is missing is put up for as long as the rows load.
import { indexedColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { applyEdits, replacing, tokens, tryParse } from "../../sql/parse.ts";
import { foldName, quoteName, sameName } from "../../sql/quote.ts";
import type { Archive } from "../archive/archive.ts";
import { type ForeignKey, foreignKeysOf } from "../archive/foreignKeys.ts";
import { SCRATCH_PREFIX, type TableItem, withRows } from "../archive/inventory.ts";

export interface Scaffold {
  /** To run before the rows load. */
  up: string[];
  /** To run after. */
  down: string[];
  /** Parents that cannot get the key their children ask for. Each loads under this name, and a dummy has its own. */
  aliases: Map<string, { name: string; sql: string }>;
}

export const NO_SCAFFOLD: Scaffold = { up: [], down: [], aliases: new Map() };

/** An object that the target has and keeps. `table` is given if it may be indexed for the time being. */
export type Neighbour = SchemaObject & { table?: Table };

/** An alias costs the exact text of a definition, since renaming a table quotes its name. So it takes `mayRename`. */
export function scaffoldFor(archive: Archive, neighbours: Neighbour[], mayRename: boolean): Scaffold {
  const tables = withRows(archive.inventory);
  const objects: Neighbour[] = [...archive.inventory.filter(({ type }) => type !== "view"), ...neighbours];
  const parentOf = (key: ForeignKey): Neighbour | undefined =>
    objects.find(({ type, name }) => type !== "trigger" && sameName(name, key.parent));
  const isLoaded = (object: Neighbour | undefined): object is TableItem => tables.includes(object as TableItem);
  const keys = [
    ...tables.flatMap(foreignKeysOf),
    ...neighbours.flatMap(foreignKeysOf).filter((key) => isLoaded(parentOf(key))),
  ];

  const dummies = new Set<string>();
  const indexes = new Map<string, string>();
  for (const key of keys) {
    const parent = parentOf(key);
    if (!parent) dummies.add(key.parent);
    if (!parent?.table || parent.table.module !== undefined || isDeclared(key, parent.table, objects)) continue;
    const columns = key.parentColumns?.every((name) => indexOfColumn(parent.table!, name) >= 0) && key.parentColumns;
    if (columns && !(isLoaded(parent) && hasRepeats(archive, parent, columns))) {
      indexes.set(`${quoteName(parent.name)}(${columns.map(quoteName)})`, key.parent);
    } else if (mayRename && isLoaded(parent)) dummies.add(key.parent);
  }

  const scaffold: Scaffold = { up: [], down: [], aliases: new Map() };
  for (const dummy of dummies) {
    scaffold.up.push(
      `CREATE TABLE ${quoteName(dummy)}(${dummyColumns(keys.filter(({ parent }) => parent === dummy))})`,
    );
    scaffold.down.push(`DROP TABLE ${quoteName(dummy)}`);
    const real = tables.find(({ name }) => sameName(name, dummy));
    if (!real) continue;
    const alias = `${SCRATCH_PREFIX}alias_${scaffold.aliases.size}`;
    scaffold.aliases.set(dummy, { name: alias, sql: renamed(real.sql, alias) });
    scaffold.down.push(`ALTER TABLE ${alias} RENAME TO ${quoteName(real.name)}`);
  }
  [...indexes].filter(([, parent]) => !dummies.has(parent)).forEach(([on], i) => {
    scaffold.up.push(`CREATE UNIQUE INDEX ${SCRATCH_PREFIX}key_${i} ON ${on}`);
    scaffold.down.push(`DROP INDEX ${SCRATCH_PREFIX}key_${i}`);
  });
  return scaffold;
}

function dummyColumns(keys: ForeignKey[]): string[] {
  const lists = keys.map(({ parentColumns, columns }) =>
    (parentColumns ?? columns.map((_, i) => `key ${i}`)).map((name) => quoteName(foldName(name)))
  );
  const primary = keys.findIndex(({ parentColumns }) => !parentColumns);
  return [...new Set(lists.flat()), ...lists.map((list, i) => `${i === primary ? "PRIMARY KEY" : "UNIQUE"}(${list})`)];
}

/** Whether the parent has the key: a unique index on just those columns, each under its own collation. */
function isDeclared({ parentColumns, columns }: ForeignKey, parent: Table, objects: SchemaObject[]): boolean {
  if (!parentColumns) return parent.primaryKey.length === columns.length;
  const usable = (terms: Table["primaryKey"]): number[] =>
    terms.map(({ column, collation }) => collation === parent.columns[column]?.collation ? column : NaN);
  const declared = [usable(parent.primaryKey), ...parent.uniqueKeys];
  for (const { type, tableName, sql } of objects) {
    const index = type === "index" && sameName(tableName, parent.name) ? tryParse(sql) : undefined;
    if (index?.type !== "CreateIndexStmt" || !index.unique || index.whereClause) continue;
    declared.push(usable(indexedColumns(index.columns, parent.columns)));
  }
  const wanted = parentColumns.map((name) => indexOfColumn(parent, name));
  return declared.some((key) => key.length === wanted.length && key.every((column) => wanted.includes(column)));
}

function indexOfColumn({ columns }: Table, name: string): number {
  return columns.findIndex((column) => sameName(column.name, name));
}

function hasRepeats({ db }: Archive, { name }: TableItem, names: string[]): boolean {
  const columns = names.map(quoteName);
  const rows = `${quoteName(name)} WHERE ${columns.map((column) => `${column} NOT NULL`).join(" AND ")}`;
  return db.select(`SELECT 1 FROM ${rows} GROUP BY ${columns} HAVING count(*)>1 LIMIT 1`).length > 0;
}

/** SQLite stores a definition as CREATE TABLE and then the name, whatever else was written. */
function renamed(definition: string, name: string): string {
  const [, , oldName] = tokens(definition);
  return applyEdits(definition, [replacing(oldName, quoteName(name))]);
}
