// A source that stands for many, as a glob does. Its table is the UNION ALL of theirs, with columns matched by name.
import type { Source } from "../../core/types.ts";
import { type Column, plainColumn, ROWID_NAMES, type Table } from "../../exact/schema.ts";
import { foldName, literal } from "../../sql/quote.ts";
import { partitionColumns, partitionsOf } from "./partitions.ts";

export interface Member {
  /** The value of `_file` in its rows. */
  file: string;
  source: Source;
}

const MEMBERS = Symbol.for("sqlite-universe.members");

/** A query reads the members, each as an endpoint of its own. `source` answers only for the schema. */
export function withMembers<S extends Source>(source: S, members: Member[]): S {
  return Object.assign(source, { [MEMBERS]: members });
}

export function membersOf(source: Source): Member[] | undefined {
  return (source as { [MEMBERS]?: Member[] })[MEMBERS];
}

/**
 * Every column that any of the tables has, with a type only if they agree on it. Then come the hidden ones: those that
 * the folders of `files` give, the `rowids` that a statement may name, and last `_file`.
 */
export function unionTable(tables: Table[], files: string[] = [], rowids: string[] = []): Table {
  const byName = new Map<string, Column>();
  for (const { name, declaredType, affinity, collation, isHidden } of tables.flatMap(({ columns }) => columns)) {
    if (isHidden) continue;
    const known = byName.get(foldName(name));
    if (!known) byName.set(foldName(name), { ...plainColumn(name, declaredType), affinity, collation });
    if (known && known.affinity !== affinity) Object.assign(known, { declaredType: "", affinity: "BLOB" });
    if (known && known.collation !== collation) known.collation = "BINARY";
  }
  for (const column of [...partitionColumns(files), ...rowids.map((name) => plainColumn(name, "INTEGER"))]) {
    if (!byName.has(foldName(column.name))) byName.set(foldName(column.name), { ...column, isHidden: true });
  }
  let file = "_file";
  while (byName.has(file)) file = `_${file}`;
  const columns = [...byName.values(), { ...plainColumn(file, "TEXT"), isHidden: true }];
  return { name: tables[0].name, columns, primaryKey: [], uniqueKeys: [], isWithoutRowid: false };
}

/**
 * Where a column of `union` comes from in one file, whose table is `own`: a column or the rowid of that table, or a
 * constant that its path gives. Nothing if the file lacks it.
 */
export function originOf(
  union: Table,
  index: number,
  file: string,
  own: Table,
): { column: number } | { rowid: string } | { constant: string } | undefined {
  if (index === union.columns.length - 1) return { constant: literal(file) };
  const { name, affinity, isHidden } = union.columns[index];
  const key = foldName(name);
  const column = own.columns.findIndex((it) => !it.isHidden && foldName(it.name) === key);
  if (column >= 0) return { column };
  const value = partitionsOf(file).get(key)?.value;
  if (value !== undefined) {
    const isNumber = affinity !== "TEXT" && /^-?\d{1,18}$/.test(value ?? "");
    return { constant: isNumber ? String(BigInt(value!)) : literal(value) };
  }
  if (!isHidden || !ROWID_NAMES.includes(key)) return undefined;
  return own.rowidColumn !== undefined ? { column: own.rowidColumn } : own.rowid ? { rowid: own.rowid } : undefined;
}
