// The key filters that follow from one condition: an equality, an IN or an EXISTS.
import { isOperation } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Expr, Item, Query, Subquery } from "../../tree/nodes.ts";
import { comparisonCollation, outputType } from "../../tree/typing.ts";
import { isGrouped } from "../../tree/walk.ts";
import type { KeyFilter } from "../plan.ts";
import { keysOfOutput } from "./keys.ts";
import type { Narrowing } from "./narrowing.ts";

export function fromCondition(condition: Expr, item: Item, narrowing: Narrowing): KeyFilter[] {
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

/** The collation under which a value is looked for in a query's column, if that is certain. */
export function membershipCollation(tested: Expr, query: Query, index: number): string | undefined {
  const [collation, ...others] = query.cores.map(({ outputs }) => comparisonCollation(tested, outputs[index]));
  return outputType(query, index).isUnsettled || others.some((other) => other !== collation) ? undefined : collation;
}
