// How the rows of two tables differ. Values are the same only if they have the same storage class and bytes.
import type { Archive } from "../archive/archive.ts";
import { type Item, type TableItem, withRows } from "../archive/inventory.ts";
import type { Cell } from "../../core/values.ts";
import { moduleArguments } from "../../exact/schema.ts";
import { literal, numberedNames, quoteName, sameName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { pagesOf } from "../../wasm/pages.ts";
import { paired } from "./schema.ts";

export interface TablePair {
  name: string;
  old?: TableItem;
  next?: TableItem;
  /** The columns that both have, the key's first. */
  columns: string[];
  /** How many of them are the primary key. It is 0 unless both have the same one. */
  keyWidth: number;
  /** Columns, as SQL, by which an index finds one row on either side. */
  place: string[];
}

/** A row that was added or removed has only one of the two. */
export interface RowChange {
  before?: Cell[];
  after?: Cell[];
}

/** SQLite limits a function's arguments and an expression's depth to a thousand, and a table may have more columns. */
const COLUMNS_PER_CALL = 100;

export function tablePairs(before: Archive, after: Archive): TablePair[] {
  return paired(comparedTables(before), comparedTables(after)).map(([old, next]) => {
    const [a, b] = [(old ?? next!).table, (next ?? old!).table];
    const [key, otherKey] = [b, a].map(({ primaryKey, columns }) =>
      primaryKey.map(({ column }) => columns[column].name)
    );
    const isSameKey = key.length === otherKey.length &&
      key.every((name) => otherKey.some((other) => sameName(name, other)));
    const keys = isSameKey ? key : [];
    // A column that both work out differs only where others do, or where the schema does.
    const shared = b.columns.filter(({ name, isGenerated, isHidden }) =>
      !isHidden && !keys.includes(name) &&
      a.columns.some((other) => sameName(other.name, name) && !(other.isGenerated && isGenerated))
    );
    const columns = [...keys, ...shared.map(({ name }) => name)];
    const place = old && next ? placeOf(old, next, keys, [...before.setAside, ...after.setAside]) : [];
    return { name: b.name, old, next, columns, keyWidth: keys.length, place };
  });
}

/** A full-text index is laid out by the order of its writes. So it is compared only if nothing else has its text. */
function comparedTables({ inventory }: Archive): TableItem[] {
  const isContentless = (owner: string): boolean =>
    moduleArguments(inventory.find(({ name }) => name === owner)!.sql).some((option) =>
      /^content\s*=\s*(''|"")$/i.test(option)
    );
  return withRows(inventory).filter(({ name, tableName, isShadow }) =>
    !isShadow || /_(content|rowid)$/.test(name) || isContentless(tableName)
  );
}

/** In the order of the key. Rows without one are never changed, only added or removed. */
export function* rowChanges(db: Database, pair: TablePair): Generator<RowChange> {
  let waiting: { change: RowChange; key: string } | undefined;
  for (const [surplus, ...row] of unmatchedRows(db, pair)) {
    const change = Number(surplus) < 0 ? { before: row } : { after: row };
    const keyCells = row.slice(0, pair.keyWidth);
    // A primary key may be NULL in any number of rows.
    const key = keyCells.length > 0 && !keyCells.includes(null) ? String(keyCells.map(literal)) : undefined;
    if (waiting && waiting.key === key) {
      yield { ...waiting.change, ...change };
      waiting = undefined;
      continue;
    }
    if (waiting) yield waiting.change;
    waiting = key === undefined ? undefined : { change, key };
    if (!waiting) { for (let i = Math.abs(Number(surplus)); i > 0; i--) yield change; }
  }
  if (waiting) yield waiting.change;
}

/** Each distinct row that one side has more often, after the number by which the new side has more. */
function* unmatchedRows(db: Database, pair: TablePair): Generator<Cell[]> {
  const { old, next, columns, keyWidth } = pair;
  const names = numberedNames(columns.length);
  const sides = [old && sideSelect(pair, "old", -1), next && sideSelect(pair, "main", 1)].filter(Boolean);
  const [key, rest] = [names.slice(0, keyWidth), names.slice(keyWidth)];
  const groups = [...key, typesOf(key), ...rest, typesOf(rest)];
  const statement = db.prepare(
    `WITH both_sides(${["side", ...names]}) AS (${sides.join(" UNION ALL ")}) ` +
      `SELECT ${["sum(side)", ...names]} FROM both_sides GROUP BY ${groups} HAVING sum(side)<>0 ORDER BY ${groups}`,
  );
  try {
    for (const page of pagesOf(statement)) yield* page;
  } finally {
    statement.finalize();
  }
}

/** Rows that have their twin at the same place on the other side are left out at once, which saves sorting them. */
function sideSelect(pair: TablePair, schema: "old" | "main", side: number): string {
  const values = (alias: string): string[] => pair.columns.map((name) => `+${alias}.${quoteName(name)} COLLATE BINARY`);
  const table = quoteName(pair.name);
  const select = `SELECT ${[side, ...values("a")]} FROM ${schema}.${table} a`;
  if (pair.place.length === 0) return select;
  const [own, twin] = ["a", "b"].map((alias) => `(${[...values(alias), typesOf(values(alias))]})`);
  const at = pair.place.map((name) => `b.${name}=a.${name}`).join(" AND ");
  return `${select} WHERE NOT EXISTS (SELECT 1 FROM ${
    schema === "old" ? "main" : "old"
  }.${table} b WHERE ${at} AND ${own} IS ${twin})`;
}

/** With no such columns, all rows are sorted. A stand-in has no index, and other definitions may order a key otherwise. */
function placeOf(old: TableItem, next: TableItem, key: string[], standIns: Item[]): string[] {
  const isIndexed = old.sql === next.sql && !standIns.includes(old) && !standIns.includes(next);
  const isOwnOrder = next.table.primaryKey.every(({ column, collation }) =>
    collation === next.table.columns[column].collation
  );
  if (key.length > 0 && isIndexed && isOwnOrder) return key.map(quoteName);
  return old.table.rowid && old.table.rowid === next.table.rowid ? [old.table.rowid] : [];
}

/** SQLite takes 1 and 1.0 for equal. */
function typesOf(values: string[]): string {
  const calls = ["''"];
  for (let from = 0; from < values.length; from += COLUMNS_PER_CALL) {
    calls.push(`concat(${values.slice(from, from + COLUMNS_PER_CALL).map((value) => `typeof(${value})`)})`);
  }
  return calls.join("||");
}
