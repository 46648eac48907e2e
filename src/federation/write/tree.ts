// A write with every name resolved. Each of its clauses is the tree of a SELECT, and no two items have one number.
import { coreOf, itemOf, queryOf } from "../tree/build.ts";
import type { ColumnRef, Expr, Item, Query, RemoteTable } from "../tree/nodes.ts";
import { visit } from "../tree/walk.ts";

export interface WriteTree {
  kind: "insert" | "create" | "update" | "delete";
  /** Its text up to its rows, its SET or its WHERE, such as `INSERT OR IGNORE INTO "t"("a")`. */
  head: string;
  /** The name of the table that is written. */
  table: string;
  /** The columns that an INSERT fills or a CREATE makes. For an INSERT they are known only if it has clauses. */
  columns: string[];
  /** For an UPDATE or a DELETE, its first item is the table that is written, and its outputs are the new values. */
  rows: Query;
  /** The columns that each output of an UPDATE is assigned to. */
  sets: string[][];
  upserts: Upsert[];
  /** Its one item is the row that was written. */
  returning?: Query;
}

export interface Upsert {
  /** `ON CONFLICT` and what it is on. */
  head: string;
  /** The columns that it is on, if it names any and nothing else. */
  columns?: string[];
  /** Absent for DO NOTHING. Its items are the row that is there, and `excluded`. */
  update?: Query;
  sets: string[][];
}

export function isMatching({ kind }: Pick<WriteTree, "kind">): boolean {
  return kind === "update" || kind === "delete";
}

/** The upserts and RETURNING, which are evaluated for each row as it is written. */
export function clausesOf({ upserts, returning }: WriteTree): Query[] {
  return [...upserts.flatMap(({ update }) => update ?? []), ...returning ? [returning] : []];
}

/** One query that has all the parts of a write in it, to be visited. */
export function wholeOf(tree: WriteTree): Query {
  return queryOf(coreOf([], [tree.rows, ...clausesOf(tree)].map((query) => itemOf(0, { kind: "query", query }))));
}

export function tableOf({ relation }: Item): RemoteTable {
  if (relation.kind !== "table") throw new TypeError("The item is no table.");
  return relation.remote;
}

export function columnOf(item: Item, index: number): ColumnRef {
  const { name, affinity, collation } = tableOf(item).table.columns[index];
  return { kind: "column", item: item.id, name, type: { affinity, collation } };
}

/** The columns that tell a table's rows apart. A view has none. */
export function keyOf({ table, isView }: RemoteTable): { name: string; collation?: string }[] {
  if (isView) return [];
  if (table.rowid) {
    return [{ name: table.rowidColumn === undefined ? table.rowid : table.columns[table.rowidColumn].name }];
  }
  return table.primaryKey.map(({ column, collation }) => ({ name: table.columns[column].name, collation }));
}

export function keyColumnsOf(item: Item): ColumnRef[] {
  const { columns } = tableOf(item).table;
  return keyOf(tableOf(item)).map(({ name }) => {
    const index = columns.findIndex((column) => column.name === name);
    return index >= 0
      ? columnOf(item, index)
      : { kind: "column", item: item.id, name, type: { affinity: "INTEGER", collation: "BINARY" } };
  });
}

export function largestId(query: Query): number {
  let largest = 0;
  const see = ({ id }: { id: number }): void => void (largest = Math.max(largest, id));
  visit(query, { item: see, cte: see });
  return largest;
}

/** A copy in which the numbers of items and CTEs begin after `offset`. */
export function renumbered(given: Query, offset: number): Query {
  const query = structuredClone(given);
  const [numbered, columns] = [new Set<{ id: number }>(), new Set<ColumnRef>()];
  visit(query, {
    item: (item) => numbered.add(item),
    cte: (cte) => numbered.add(cte),
    expr(expr): void {
      if (expr.kind === "column") columns.add(expr);
      // A clone of a value has lost its class.
      if (expr.kind === "literal") delete expr.values;
    },
  });
  for (const node of numbered) node.id += offset;
  for (const column of columns) column.item += offset;
  return query;
}

/** Whether anything in a node, sub-queries included, passes the test. */
export function hasAnywhere(node: Query | Item | Expr, test: (expr: Expr) => boolean): boolean {
  let found = false;
  visit(node, { expr: (expr) => found ||= test(expr) });
  return found;
}

export function isRandom(expr: Expr): boolean {
  return expr.kind === "call" && /^random(blob)?$/.test(expr.name);
}
