// Takes from a comparison of row values what it says of single columns, as for the keyset of a page.
//
// Rows are compared pair by pair, each as two plain values are. So `(a, b) = (x, y)` is `a = x AND b = y`, and
// `(a, b) > (x, y)` implies `a >= x`. It says nothing of `b`, which may be anything once `a > x`.
import { around, infix, isOperation } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { Expr } from "../../tree/nodes.ts";
import { hasExplicitCollation } from "../../tree/typing.ts";
import type { SelectToPlan } from "../rule.ts";

export function splitRowValues({ core }: SelectToPlan): void {
  core.where = core.where.flatMap(withImplied);
  for (const item of core.from) item.on = item.on.flatMap(withImplied);
}

function withImplied(condition: Expr): Expr[] {
  if (condition.kind !== "operation" || condition.args.length < 2) return [condition];
  const rows = condition.args.flatMap((arg) => isOperation(arg, "ROW") ? [arg.args] : []);
  if (rows.length < condition.args.length) return [condition];
  const { operator } = condition;
  const [left, ...others] = rows;
  if (operator === "=") return left.map((value, i) => infix("=", value, others[0][i]));

  // A comparison on one table goes to its source as it is. A sub-query cannot stand in two places.
  const { outerItems, isVolatile, hasSubquery } = footprintOf(condition);
  if (outerItems.size < 2 || isVolatile || hasSubquery || hasExplicitCollation(condition)) return [condition];
  const bound = (sign: string, [first]: Expr[]): Expr => infix(`${sign}=`, left[0], first);
  if (/^[<>]=?$/.test(operator)) return [condition, bound(operator[0], others[0])];
  if (operator === "BETWEEN") return [condition, bound(">", others[0]), bound("<", others[1])];
  if (operator !== "IN" || !others.flat().every(({ kind }) => kind === "literal")) return [condition];
  const parts = ["", ...around(others.length, " IN (", ", ", ")")];
  return [
    condition,
    ...left.map((value, i) => ({ ...condition, args: [value, ...others.map((row) => row[i])], parts })),
  ];
}
