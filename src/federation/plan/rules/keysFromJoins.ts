// Finds where the values of one read can narrow another: in an equality, an IN or an EXISTS.
//
// The join itself stays local, so keys only have to keep every row that could match. In `a LEFT JOIN b ON b.k = a.k`
// the keys of `a` may narrow `b`, but not the other way round: a row of `a` stays whether or not it has a match.
import { isOperation } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Query } from "../../tree/nodes.ts";
import { argsOf, isGrouped, visit } from "../../tree/walk.ts";
import { mayBePadded } from "../conditions.ts";
import type { Context } from "../context.ts";
import { fromCondition, membershipCollation } from "../keys/matches.ts";
import { Narrowing } from "../keys/narrowing.ts";
import type { KeyFilter, SplitPlan } from "../plan.ts";

export function keysFromJoins(plan: SplitPlan, { shipping }: Context): void {
  const narrowing = new Narrowing(plan, shipping);
  for (const [item, conditions] of narrowing.conditions()) {
    plan.keyFilters.push(...conditions.flatMap((condition) => fromCondition(condition, item, narrowing)));
  }
  visit(plan.local, {
    query: (query) => plan.keyFilters.push(...query.cores.flatMap((core) => fromMembership(core, query, narrowing))),
  });
}

/** Wherever it stands, `x [NOT] IN (SELECT y ...)` needs only the y that are among the x, or NULL. */
function fromMembership(core: Core, query: Query, narrowing: Narrowing): KeyFilter[] {
  const find = (expr: Expr): KeyFilter[] => {
    const within = argsOf(expr).flatMap(find);
    if (expr.kind !== "subquery" || !expr.form.endsWith("IN") || isOperation(expr.args[0], "ROW")) return within;
    const item = core.from.find(({ id }) => id === soleItem(expr.args[0]));
    const collation = membershipCollation(expr.args[0], expr.query, 0);
    const keys = item && !mayBePadded(core, item) && narrowing.ownKeysOf(expr.args[0]);
    if (!keys || !collation) return within;
    const keepsNulls = "unless a key is NULL";
    return [...within, ...narrowing.narrowOutput(expr.query, 0, { operator: "=", collation, keys, keepsNulls })];
  };
  // A plain IN among the conditions has a narrower key filter already.
  const conditions = core.where.filter((it) => it.kind !== "subquery" || it.form !== "IN");
  return [...conditions, ...isGrouped(core, query) ? [] : core.outputs].flatMap(find);
}
