// SQLite's rules for affinity and collation (https://sqlite.org/datatype3.html).
import { isOperation } from "./build.ts";
import type { Expr, Operation, Query, ValueType } from "./nodes.ts";
import { contains } from "./walk.ts";

export const UNTYPED: ValueType = { affinity: "NONE", collation: "BINARY" };

export function isBuiltInCollation(collation: string): boolean {
  return ["BINARY", "NOCASE", "RTRIM"].includes(collation);
}

export function typeOf(expr: Expr): ValueType {
  if (expr.kind === "column") return expr.type;
  if (expr.kind === "collate") return { ...typeOf(expr.args[0]), collation: expr.collation };
  if (expr.kind === "cast") return { ...typeOf(expr.args[0]), affinity: expr.affinity };
  if (isUnaryPlus(expr)) return { ...typeOf(expr.args[0]), affinity: "NONE" };
  if (expr.kind === "subquery" && expr.form === "scalar") return { ...outputType(expr.query, 0), collation: "BINARY" };
  // A COLLATE deeper down also reaches the top, by rules that are not worth following.
  return hasExplicitCollation(expr) ? { ...UNTYPED, isUnsettled: true } : UNTYPED;
}

function isUnaryPlus(expr: Expr): expr is Operation & { operator: "+" } {
  return isOperation(expr, "+") && expr.args.length === 1;
}

export function hasExplicitCollation(expr: Expr): boolean {
  return contains(expr, ({ kind }) => kind === "collate");
}

/** The type of a query's column, as a query around it sees it. */
export function outputType(query: Query, index: number): ValueType {
  const [first, ...others] = query.cores.map(({ outputs }) => typeOf(outputs[index]));
  return others.every((other) => sameType(first, other)) ? first : { ...first, isUnsettled: true };
}

export function sameType(a: ValueType, b: ValueType): boolean {
  return a.affinity === b.affinity && a.collation === b.collation && !a.isUnsettled && !b.isUnsettled;
}

export function isNumeric({ affinity }: ValueType): boolean {
  return affinity === "INTEGER" || affinity === "REAL" || affinity === "NUMERIC";
}

/** Whether values that compare equal are the same value. 'a' and 'A' under NOCASE are not, nor are 1 and 1.0. */
export function equalMeansSame(type: ValueType): boolean {
  return type.collation === "BINARY" && !type.isUnsettled && type.affinity !== "NONE" && type.affinity !== "BLOB";
}

/** The collation under which `left = right` compares. */
export function comparisonCollation(left: Expr, right: Expr): string {
  const decisive = [left, right].find(hasExplicitCollation) ?? [left, right].find(hasColumnCollation);
  return decisive ? typeOf(decisive).collation : "BINARY";
}

function hasColumnCollation(expr: Expr): boolean {
  return expr.kind === "cast" || isUnaryPlus(expr) ? hasColumnCollation(expr.args[0]) : expr.kind === "column";
}
