// What a FROM clause sees of a source's table, and what that source is told to read.
import { originOf } from "../../sources/glob/members.ts";
import { sameName } from "../../sql/quote.ts";
import { collate, constant, coreOf, outputRef, prefix, queryOf } from "../tree/build.ts";
import type { ColumnRef, Core, Expr, Item, Query, Relation, RemoteTable, ValueType } from "../tree/nodes.ts";
import { outputType, sameType } from "../tree/typing.ts";
import { type Entry, entryOf } from "./scope.ts";

/** SQLite takes 500 SELECTs in one compound. */
const ARMS_PER_UNION = 400;

type NewItem = (relation: Relation) => Item;

/** `name` is the statement's name for the table. */
export function tableEntry(name: string, remote: RemoteTable, id: number): Entry {
  const { table } = remote;
  const columns = table.columns.map(({ name: own, isHidden }, i) => ({
    // A full-text table has a hidden column of its own name.
    name: isHidden && sameName(own, table.name) ? name : own,
    expr: { ...columnRef(remote, id, i), isArgument: isHidden && !/^(rank|docid)$/.test(own) },
    isHidden,
  }));
  const rowid: Expr | undefined = table.rowidColumn !== undefined
    ? columns[table.rowidColumn].expr
    : table.rowid === undefined
    ? undefined
    : { kind: "column", item: id, name: table.rowid, type: { affinity: "INTEGER", collation: "BINARY" } };
  return { ...entryOf(name, columns), rowid };
}

function columnRef(remote: RemoteTable, item: number, index: number): ColumnRef {
  return { kind: "column", item, name: remote.table.columns[index].name, type: columnType(remote, index) };
}

/** A view's column that is an expression has no declared type, and no affinity. */
function columnType({ table, isView }: RemoteTable, index: number): ValueType {
  const { declaredType, affinity, collation } = table.columns[index];
  return { affinity: isView && declaredType === "" ? "NONE" : affinity, collation };
}

/** The same table with more columns, or under an index hint. Its source flattens the sub-query that this makes. */
export function selectedFrom(remote: RemoteTable, outputs: string[], hint = ""): RemoteTable {
  const { rowid } = remote.table;
  const hasRowid = rowid === undefined || remote.from.startsWith("(");
  const all = ["*", ...hasRowid ? [] : [`${rowid} AS ${rowid}`], ...outputs];
  return { ...remote, from: `(SELECT ${all.join(", ")} FROM ${remote.from}${hint && ` ${hint}`})` };
}

/** The table of a glob, as a UNION ALL of its members. The last column is `_file`. */
export function unionOfMembers(union: RemoteTable, newItem: NewItem): Query {
  let cores = union.members!.map(({ file, remote }) => {
    const item = newItem({ kind: "table", remote, args: [] });
    const outputs = union.table.columns.map((_, i): Expr => {
      const origin = originOf(union.table, i, file, remote.table) ?? { constant: "NULL" };
      const type = columnType(union, i);
      if ("rowid" in origin) return { kind: "column", item: item.id, name: origin.rowid, type };
      return withType("column" in origin ? columnRef(remote, item.id, origin.column) : constant(origin.constant), type);
    });
    return coreOf(outputs, [item]);
  });
  while (cores.length > ARMS_PER_UNION) {
    const groups = Array.from(
      { length: Math.ceil(cores.length / ARMS_PER_UNION) },
      (_, i) => unionAll(cores.slice(i * ARMS_PER_UNION, (i + 1) * ARMS_PER_UNION)),
    );
    cores = groups.map((query) => {
      const item = newItem({ kind: "query", query });
      return coreOf(union.table.columns.map((_, i) => outputRef(item.id, i, outputType(query, i))), [item]);
    });
  }
  return unionAll(cores);
}

function unionAll(cores: Core[]): Query {
  return { ...queryOf(cores[0]), cores, operators: cores.slice(1).map(() => "UNION ALL") };
}

/** A member's column, or a constant in its place. All arms must compare alike for the planner to send them work. */
function withType(value: Expr, wanted: ValueType): Expr {
  const column = value.kind === "column" ? value : undefined;
  if (column && sameType(column.type, wanted)) return column;
  const { affinity, collation } = wanted;
  const typed: Expr = affinity === "NONE" ? prefix("+", value) : column ?? { kind: "cast", affinity, args: [value] };
  return (column?.type.collation ?? "BINARY") === collation ? typed : collate(typed, collation);
}
