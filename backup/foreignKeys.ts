// libSQL's server always enforces foreign keys. This works out what it takes to load rows there all the same.
import { type Ast, traverse, tryParse } from "../core/parse.ts";
import { foldName, quoteName, sameName } from "../core/quote.ts";
import { indexedColumns, type SchemaObject } from "../core/schema.ts";
import type { Archive } from "./archive.ts";
import { SCRATCH_PREFIX, type TableItem, withRows } from "./inventory.ts";

export interface ForeignKey {
  /** In folded case. */
  parent: string;
  /** The parent's columns. Undefined stands for its primary key. */
  parentColumns?: string[];
  width: number;
  /** What deleting a parent row does to its children. */
  onDelete?: "DELETE" | "UPDATE";
}

const EFFECTS: Record<string, ForeignKey["onDelete"]> = { Cascade: "DELETE", SetNull: "UPDATE", SetDefault: "UPDATE" };

export function foreignKeysOf({ type, sql }: SchemaObject): ForeignKey[] {
  if (type !== "table" || !/REFERENCES/i.test(sql)) return [];
  const statement = tryParse(sql.replace(/\bRANDOM\s+ROWID\s*$/i, ""));
  const keys: ForeignKey[] = [];
  const add = ({ tblName, columns, args }: Ast.ForeignKeyClause, width: number): void => {
    const action = args.findLast((argument) => argument.type === "OnDeleteRefArg")?.action;
    const parentColumns = columns?.map(({ colName }) => colName.text);
    keys.push({ parent: foldName(tblName.text), parentColumns, width, onDelete: action && EFFECTS[action] });
  };
  if (!statement) return keys;
  traverse(statement, {
    nodes: {
      ForeignKeyColumnConstraint: ({ clause }) => add(clause, 1),
      ForeignKeyTableConstraint: ({ clause, columns }) => add(clause, columns.length),
    },
  });
  return keys;
}

/** Parents before their children, as far as cycles allow. Otherwise each new parent row would scan its children. */
export function parentsFirst<T extends SchemaObject>(objects: T[]): T[] {
  const waiting = new Map(objects.map((object) => [foldName(object.name), object]));
  const ordered: T[] = [];
  const visit = (name: string): void => {
    const object = waiting.get(name);
    if (!object) return;
    waiting.delete(name);
    for (const { parent } of foreignKeysOf(object)) visit(parent);
    ordered.push(object);
  };
  for (const name of waiting.keys()) visit(name);
  return ordered;
}

/** Statements to run before and after others. */
export interface Scaffold {
  up: string[];
  down: string[];
}

/**
 * SQLite takes no row for a table whose foreign key names a missing table, or columns that are not declared unique.
 * Real databases have both, so such a parent or unique index is made for as long as the rows load.
 */
export function missingKeys(archive: Archive, inTarget: SchemaObject[]): Scaffold {
  const tables = withRows(archive.inventory);
  const present = new Set([...archive.inventory, ...inTarget].map(({ name }) => foldName(name)));
  const missingParents = new Map<string, ForeignKey[]>();
  const indexes = new Set<string>();
  for (const key of tables.flatMap(foreignKeysOf)) {
    const parent = tables.find(({ name }) => sameName(name, key.parent));
    if (parent && key.parentColumns && lacksUniqueIndex(archive, parent, key.parentColumns)) {
      indexes.add(`${quoteName(parent.name)}(${key.parentColumns.map(quoteName)})`);
    } else if (!present.has(key.parent)) {
      missingParents.set(key.parent, [...missingParents.get(key.parent) ?? [], key]);
    }
  }
  const indexName = (i: number): string => `${SCRATCH_PREFIX}key_${i}`;
  return {
    up: [
      ...[...missingParents].map(([name, keys]) => `CREATE TABLE ${quoteName(name)}(${parentDefinition(keys)})`),
      ...[...indexes].map((on, i) => `CREATE UNIQUE INDEX ${indexName(i)} ON ${on}`),
    ],
    down: [
      ...[...missingParents.keys()].map((name) => `DROP TABLE ${quoteName(name)}`),
      ...[...indexes].map((_, i) => `DROP INDEX ${indexName(i)}`),
    ],
  };
}

function parentDefinition(keys: ForeignKey[]): string[] {
  const lists = keys.map(({ parentColumns, width }) =>
    (parentColumns ?? Array.from({ length: width }, (_, i) => `key ${i}`)).map((name) => quoteName(foldName(name)))
  );
  const primary = keys.findIndex(({ parentColumns }) => !parentColumns);
  return [...new Set(lists.flat()), ...lists.map((list, i) => `${i === primary ? "PRIMARY KEY" : "UNIQUE"}(${list})`)];
}

/** Whether these columns have no unique index, although their rows allow one. */
function lacksUniqueIndex({ db, inventory }: Archive, { name, table }: TableItem, names: string[]): boolean {
  const wanted = names.map((name) => table.columns.findIndex((column) => sameName(column.name, name)));
  const declared = [table.primaryKey.map(({ column }) => column), ...table.uniqueKeys];
  for (const { type, tableName, sql } of inventory) {
    const index = type === "index" && sameName(tableName, name) ? tryParse(sql) : undefined;
    if (index?.type !== "CreateIndexStmt" || !index.unique || index.whereClause) continue;
    declared.push(indexedColumns(index.columns, table.columns).map(({ column }) => column));
  }
  const isWanted = (key: number[]): boolean => key.length === wanted.length && key.every((i) => wanted.includes(i));
  if (wanted.includes(-1) || table.module !== undefined || declared.some(isWanted)) return false;
  const columns = names.map(quoteName);
  const rows = `${quoteName(name)} WHERE ${columns.map((column) => `${column} NOT NULL`).join(" AND ")}`;
  return db.select(`SELECT 1 FROM ${rows} GROUP BY ${columns} HAVING count(*)>1 LIMIT 1`).length === 0;
}

/** Orphan rows, which real databases have, pass only if the deferred check is switched off before the commit. */
export function withoutForeignKeyChecks(statements: string[]): string[] {
  return ["PRAGMA defer_foreign_keys=on", ...statements, "PRAGMA defer_foreign_keys=off"];
}
