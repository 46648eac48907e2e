// Finds where the values of one read can narrow another: in an equality, an IN or an EXISTS.
//
// The join itself stays local, so keys only have to keep every row that could match. In `a LEFT JOIN b ON b.k = a.k`
// the keys of `a` may narrow `b`, but not the other way round: a row of `a` stays whether or not it has a match.
import { isOperation } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query, Subquery } from "../../tree/nodes.ts";
import { comparisonCollation, outputType } from "../../tree/typing.ts";
import { argsOf, isGrouped, visit } from "../../tree/walk.ts";
import { mayBePadded } from "../conditions.ts";
import type { Context } from "../context.ts";
import { keysOfOutput } from "../keys/keys.ts";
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

function fromCondition(condition: Expr, item: Item, narrowing: Narrowing): KeyFilter[] {
  if (isOperation(condition, "=")) return narrowing.compared("=", condition.args, item);
  if (isOperation(condition, "IS")) return narrowing.compared("=", condition.args, item, "always");
  if (condition.kind !== "subquery") return [];
  if (condition.form === "IN") return fromIn(condition, item, narrowing);
  // A row passes `EXISTS (... WHERE inner.y = x)` only if its x is among the y.
  const { query, query: { cores: [core, ...others] } } = condition;
  if (condition.form !== "EXISTS" || others.length > 0 || isGrouped(core, query)) return [];
  return core.where.flatMap((it) => isOperation(it, "=") ? narrowing.compared("=", it.args, item) : []);
}

/** `x IN (SELECT y ...)` needs only the x that are among the y, and only the y that are among the x. */
function fromIn({ args: [left], query }: Subquery, item: Item, narrowing: Narrowing): KeyFilter[] {
  return (isOperation(left, "ROW") ? left.args : [left]).flatMap((tested, index) => {
    const collation = membershipCollation(tested, query, index);
    if (soleItem(tested) !== item.id || !collation) return [];
    const [inner, outer] = [keysOfOutput(query, index), narrowing.keysOf(tested)];
    return [
      ...inner ? narrowing.narrow(item, tested, { operator: "=", collation, keys: inner }) : [],
      ...outer ? narrowing.narrowOutput(query, index, { operator: "=", collation, keys: outer }) : [],
    ];
  });
}

/** Wherever it stands, `x [NOT] IN (SELECT y ...)` needs only the y that are among the x, or NULL. */
function fromMembership(core: Core, query: Query, narrowing: Narrowing): KeyFilter[] {
  const find = (expr: Expr): KeyFilter[] => {
    const within = argsOf(expr).flatMap(find);
    if (expr.kind !== "subquery" || !expr.form.endsWith("IN") || isOperation(expr.args[0], "ROW")) return within;
    const item = core.from.find(({ id }) => id === soleItem(expr.args[0]));
    const collation = membershipCollation(expr.args[0], expr.query, 0);
    const keys = item && !mayBePadded(core, item) && narrowing.keysOf(expr.args[0]);
    if (!keys || !collation) return within;
    const keepsNulls = "unless a key is NULL";
    return [...within, ...narrowing.narrowOutput(expr.query, 0, { operator: "=", collation, keys, keepsNulls })];
  };
  // A plain IN among the conditions has a narrower key filter already.
  const conditions = core.where.filter((it) => it.kind !== "subquery" || it.form !== "IN");
  return [...conditions, ...isGrouped(core, query) ? [] : core.outputs].flatMap(find);
}

/** The collation under which a value is looked for in a query's column, if that is certain. */
function membershipCollation(tested: Expr, query: Query, index: number): string | undefined {
  const [collation, ...others] = query.cores.map(({ outputs }) => comparisonCollation(tested, outputs[index]));
  return outputType(query, index).isUnsettled || others.some((other) => other !== collation) ? undefined : collation;
}
