// Takes from an OR across sources what holds whichever branch is true.
//
// `(j AND a1 AND b1) OR (j AND a2 AND b2)` implies `j`, which may be a join, and `a1 OR a2` and `b1 OR b2`, which each
// concern one table. Every branch must have a part on that table: `(a1 AND b1) OR b2` says nothing about `a`.
import { chain, isOperation, split } from "../../tree/build.ts";
import { footprintOf, soleItem } from "../../tree/footprint.ts";
import type { Expr } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import type { SelectToPlan } from "../rule.ts";

export function factorOrs({ core }: SelectToPlan): void {
  core.where = factored(core.where);
  for (const item of core.from) item.on = factored(item.on);
}

function factored(conditions: Expr[]): Expr[] {
  return conditions.flatMap((condition) => {
    const { outerItems, isVolatile } = footprintOf(condition);
    if (!isOperation(condition, "OR") || outerItems.size < 2 || isVolatile) return [condition];
    const branches = condition.args.map((branch) => split("AND", branch));
    const inEvery = (expr: Expr): boolean =>
      branches.every((parts) => parts.map(fingerprint).includes(fingerprint(expr)));
    const common = branches[0].filter(inEvery);
    const rest = branches.map((parts) => parts.filter((part) => !inEvery(part)));
    if (rest.some((parts) => parts.length === 0)) return common;
    const perItem = [...outerItems]
      .map((id) => rest.map((parts) => parts.filter((part) => soleItem(part) === id)))
      .filter((own) => own.every((parts) => parts.length > 0));
    return [...common, ...[rest, ...perItem].map((kept) => chain("OR", kept.map((parts) => chain("AND", parts))))];
  });
}
