// Which of a source's objects are carried, and by which columns.
import { during, SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import type { ReadOptions } from "../../exact/reader.ts";
import { describeTable, isInternal, type SchemaObject, type Table } from "../../exact/schema.ts";
import { isStagingTable } from "../../exact/staging.ts";
import { foldName, quoteName, sameName } from "../../sql/quote.ts";
import { withSingleQuotedStrings } from "./doubleQuotedStrings.ts";
import { layoutOf, unknownModule } from "./shadowTables.ts";

export interface Carried extends SchemaObject {
  /** Made by the virtual table `tableName`, and filled by us. */
  isShadow?: boolean;
}

export interface Item extends Carried {
  /** Present if it has rows to copy. */
  table?: Table;
  /** The columns that rebuild a row, as SQL: the rowid too, and no generated one. */
  columns: string[];
}

export type TableItem = Item & { table: Table };

/** This project's own tables and triggers start with this. */
const OWN_PREFIX = "_sqlite_universe_";
export const MANIFEST_TABLE = `${OWN_PREFIX}backup`;
export const SCRATCH_PREFIX = `${OWN_PREFIX}restore_`;

/** A schema without what SQLite, libSQL and this project keep for themselves, and with shadow tables marked. */
export function carriedObjects(schema: SchemaObject[]): Carried[] {
  const owners = new Map<string, { name: string; isCopied: boolean }>();
  for (const object of schema) {
    const { carriedAs, shadowNames = [] } = layoutOf(object) ?? {};
    for (const name of shadowNames) owners.set(foldName(name), { ...object, isCopied: carriedAs === "shadows" });
  }
  return schema.flatMap((object) => {
    const { type, tableName } = object;
    if (isInternal(tableName) || isOwn(tableName)) return [];
    const owner = owners.get(foldName(tableName));
    if (!owner) return [object];
    return owner.isCopied ? [{ ...object, tableName: owner.name, isShadow: type === "table" }] : [];
  });
}

function isOwn(table: string): boolean {
  return table === MANIFEST_TABLE || table.startsWith(SCRATCH_PREFIX) || isStagingTable(table);
}

/** Whether a user would call this a table or a view, and so can choose it. */
export function isChoosable({ type, isShadow }: Carried): boolean {
  return (type === "table" && !isShadow) || type === "view";
}

/** The named tables and views, with all that belongs to them. */
export function choose<T extends Carried>(objects: T[], tables: string[] | undefined): T[] {
  if (tables === undefined) return objects;
  if (!Array.isArray(tables) || tables.length === 0 || tables.some((name) => typeof name !== "string")) {
    throw new SqliteUniverseError("INVALID_ARGUMENT", "`tables` must list at least one name. Leave it out for all.");
  }
  const known = objects.filter(isChoosable).map(({ name }) => name);
  const missing = tables.find((table) => !known.some((name) => sameName(name, table)));
  if (missing !== undefined) {
    throw new SqliteUniverseError("UNKNOWN_TABLE", `there is no table "${missing}".${didYouMean(missing, known)}`);
  }
  const chosen = new Set(tables.map(foldName));
  return objects.filter(({ tableName }) => chosen.has(foldName(tableName)));
}

export function hasAllTables(chosen: Carried[], all: Carried[]): boolean {
  const count = (objects: Carried[]): number => objects.filter(({ type }) => type === "table").length;
  return count(chosen) === count(all);
}

/** The objects that belong to none of an inventory's tables and views. */
export function apartFrom(inventory: Item[], objects: SchemaObject[]): SchemaObject[] {
  const owners = new Set(inventory.map(({ tableName }) => foldName(tableName)));
  return carriedObjects(objects).filter(({ tableName }) => !owners.has(foldName(tableName)));
}

export async function takeInventory(source: Source, objects: Carried[], options?: ReadOptions): Promise<Item[]> {
  const tables = new Map<string, Table>();
  for (const object of objects) {
    const layout = layoutOf(object);
    if (!layout) throw unknownModule(object);
    if (layout.carriedAs !== "rows") continue;
    const table = await describeTable(source, object, options).catch((error) => {
      throw cannotCarry(object, error);
    });
    tables.set(foldName(object.name), table);
  }
  return objects.map((object) => {
    const table = tables.get(foldName(object.type === "index" ? object.tableName : object.name));
    if (!table || object.type === "trigger") return { ...object, columns: [] };
    const sql = withSingleQuotedStrings(object.sql, table);
    return object.type === "index"
      ? { ...object, sql, columns: [] }
      : { ...object, sql, table, columns: copiedColumns(table) };
  });
}

export function copiedColumns({ columns, rowid, rowidColumn, module }: Table): string[] {
  const stored = columns.filter(({ isGenerated, isHidden }) => !isGenerated && !isHidden);
  // An R-Tree's first column is its rowid.
  const hasOwnRowid = rowid !== undefined && rowidColumn === undefined && module === undefined;
  return [...hasOwnRowid ? [rowid] : [], ...stored.map(({ name }) => quoteName(name))];
}

export function withRows(inventory: Item[]): TableItem[] {
  return inventory.filter((item): item is TableItem => item.table !== undefined);
}

/** An INSERT up to its rows. It overrides a table's own ON CONFLICT clause, which could drop a row in silence. */
export function insertInto(name: string, columns: string[]): string {
  return `INSERT OR ABORT INTO ${quoteName(name)}(${columns})`;
}

export function cannotCarry({ type, name }: SchemaObject, error: unknown): SqliteUniverseError {
  return during(`the ${type} "${name}" cannot be carried`, error);
}
