// The rows by which a database differs from an earlier one of the same schema, as a database of their own.
// Rows are paired by rowid, or else by primary key, so a table needs no declared key.
import { throwIfAborted } from "../../core/abort.ts";
import { Pacer } from "../../core/pacer.ts";
import { describeTable, type Table } from "../../exact/schema.ts";
import { numberedNames, quoteName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { sourceOf } from "../../wasm/source.ts";
import type { TempFile } from "../temp/tempFile.ts";
import { attach } from "../temp/vfs.ts";
import { type Archive, hasCounters } from "./archive.ts";
import { copiedColumns, withRows } from "./inventory.ts";
import { hasOriginal } from "./originalFile.ts";

/** The nth of these has its new and changed rows in `rows_<n>`, and the keys of its removed ones in `gone_<n>`. */
export interface ChangedTable {
  name: string;
  /** As SQL. */
  columns: string[];
  /** Which of `columns` find a row, and under which collations. */
  key: Table["primaryKey"];
}

export interface ComparableTable extends ChangedTable {
  /** Those of `columns` that can hold both an integer and a real. */
  numeric: string[];
}

/** Triggers fire in the order of their making, so that order is part of a schema. */
const SCHEMA_SELECT = "SELECT type,name,sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_stat*' " +
  "ORDER BY type,iif(type='trigger',rowid,name)";

export function hasSameSchema(a: Database, b: Database): boolean {
  return JSON.stringify(a.select(SCHEMA_SELECT)) === JSON.stringify(b.select(SCHEMA_SELECT));
}

/** Gives nothing if rows cannot rebuild the archive: it holds its app's own file, or a table hides its rowid. */
export async function comparableTables({ db, inventory, setAside }: Archive): Promise<ComparableTable[] | undefined> {
  if (hasOriginal(db)) return undefined;
  const tables: ComparableTable[] = [];
  for (const item of withRows(inventory)) {
    const [[sql]] = db.select("SELECT sql FROM sqlite_master WHERE type='table' AND name=?", [item.name]);
    const isStandIn = setAside.some(({ type, name }) => type === "table" && name === item.name);
    const table = isStandIn ? await describeTable(sourceOf(db), { ...item, sql: String(sql) }) : item.table;
    const [columns, nameOf] = [copiedColumns(table), (column: number) => quoteName(table.columns[column].name)];
    const isKeyed = table.isWithoutRowid || table.rowidColumn !== undefined;
    if (!isKeyed && table.rowid === undefined) return undefined;
    const key = isKeyed
      ? table.primaryKey.map(({ column, collation }) => ({ column: columns.indexOf(nameOf(column)), collation }))
      : [{ column: 0, collation: "BINARY" }];
    const numeric = table.columns.flatMap(({ affinity }, i) => affinity === "TEXT" ? [] : nameOf(i));
    tables.push({ name: item.name, columns, key, numeric });
  }
  return tables;
}

export interface Changes {
  tables: ChangedTable[];
  /** Whether the rows and the AUTOINCREMENT counters are all the same. */
  isEmpty: boolean;
}

/** Fills the empty database `db` with what makes `next` of the file `base`. */
export async function findChanges(
  db: Database,
  base: TempFile,
  next: Archive,
  comparable: ComparableTable[],
  signal?: AbortSignal,
): Promise<Changes> {
  attach(db, base, "base");
  attach(db, next.file, "next");
  // Both are read once, in order, so a large cache would only take memory.
  db.exec("PRAGMA base.cache_size=-2000; PRAGMA next.cache_size=-2000");
  const [tables, pacer]: [ChangedTable[], Pacer] = [[], new Pacer()];
  for (const { numeric, ...table } of comparable) {
    await pacer.pause();
    throwIfAborted(signal);
    if (findChangesOf(db, table, numeric, tables.length)) tables.push(table);
  }
  let isEmpty = tables.length === 0;
  if (hasCounters(next.db)) {
    db.exec("CREATE TABLE main.counters AS SELECT name,seq FROM next.sqlite_sequence ORDER BY name");
    isEmpty &&= String(db.select("SELECT * FROM main.counters")) ===
      String(db.select("SELECT name,seq FROM base.sqlite_sequence ORDER BY name"));
  }
  db.exec("DETACH base; DETACH next");
  return { tables, isEmpty };
}

/** Returns whether there were any. */
function findChangesOf(db: Database, table: ChangedTable, numeric: string[], n: number): boolean {
  const { name, columns, key } = table;
  const isTwin = key.map(({ column: i, collation }) =>
    `b.${columns[i]}=a.${columns[i]} COLLATE ${quoteName(collation)}`
  );
  const fill = (into: string, kept: string[], [from, other]: string[], conditions: string[]): boolean => {
    db.exec(`CREATE TABLE main.${into}(${numberedNames(kept.length)});
      INSERT INTO main.${into} SELECT ${kept.map((column) => `a.${column}`)} FROM ${from}.${
      quoteName(name)
    } a NOT INDEXED
      WHERE NOT EXISTS (SELECT 1 FROM ${other}.${quoteName(name)} b WHERE ${allOf(conditions)})`);
    return db.select("SELECT changes()")[0][0] !== 0;
  };
  const isSame = columns.map((column) => isIdentical(`a.${column}`, `b.${column}`, numeric.includes(column)));
  const hasRows = fill(`rows_${n}`, columns, ["next", "base"], [...isTwin, ...isSame]);
  const hasGone = fill(`gone_${n}`, key.map(({ column }) => columns[column]), ["base", "next"], isTwin);
  if (!hasRows && !hasGone) db.exec(`DROP TABLE main.rows_${n}; DROP TABLE main.gone_${n}`);
  return hasRows || hasGone;
}

/** SQLite takes 1 and 1.0 for equal, and 0.0 and -0.0, which only an angle tells apart. */
function isIdentical(a: string, b: string, isNumeric: boolean): string {
  const isEqual = `+${a} IS +${b} COLLATE BINARY`;
  if (!isNumeric) return isEqual;
  return `${isEqual} AND typeof(${a})=typeof(${b}) AND (+${a} IS NOT 0 OR atan2(${a},-1)=atan2(${b},-1))`;
}

/** In halves, since a table may have more columns than an expression may have levels. */
export function allOf(conditions: string[]): string {
  if (conditions.length === 1) return conditions[0];
  const half = conditions.length >> 1;
  return `(${allOf(conditions.slice(0, half))}) AND (${allOf(conditions.slice(half))})`;
}

/** Makes the later database of `base`. Every old row goes before a new one comes, so that none meets a unique key. */
export function applyChanges(base: Database, changes: TempFile, tables: ChangedTable[]): void {
  const triggers = base.select("SELECT name,sql FROM sqlite_master WHERE type='trigger' ORDER BY rowid");
  for (const [name] of triggers) base.exec(`DROP TRIGGER ${quoteName(String(name))}`);
  attach(base, changes, "changes");
  for (const [n, { name, columns, key }] of tables.entries()) {
    const [table, names] = [`main.${quoteName(name)}`, numberedNames(columns.length)];
    const own = key.map(({ column, collation }) => `${columns[column]} COLLATE ${quoteName(collation)}`);
    base.exec(`DELETE FROM ${table} WHERE (${own}) IN (SELECT * FROM changes.gone_${n});
      DELETE FROM ${table} WHERE (${own}) IN (SELECT ${key.map(({ column }) => names[column])} FROM changes.rows_${n});
      INSERT OR ABORT INTO ${table}(${columns}) SELECT * FROM changes.rows_${n}`);
  }
  if (hasCounters(base)) {
    base.exec("DELETE FROM main.sqlite_sequence; INSERT INTO main.sqlite_sequence SELECT * FROM changes.counters");
  }
  base.exec("DETACH changes");
  for (const [, sql] of triggers) base.exec(String(sql));
}
