// Narrows a read by the bounds that another's rows give it, as in `ON b.x BETWEEN a.low AND a.high`.
//
// A row that is within no pair of bounds can match no row. But two bounds make a pair only if they come from the same
// item: with `b.x > a.low AND b.x < c.high`, any `low` may go with any `high`.
import { isOperation } from "../../tree/build.ts";
import type { Expr, Item } from "../../tree/nodes.ts";
import type { Context } from "../context.ts";
import { Narrowing } from "../keys/narrowing.ts";
import type { KeyFilter, SplitPlan } from "../plan.ts";

export function keysFromRanges(plan: SplitPlan, { shipping }: Context): void {
  const narrowing = new Narrowing(plan, shipping);
  for (const [item, conditions] of narrowing.conditions()) {
    const bounds = conditions.flatMap((condition) => boundsIn(condition, item, narrowing));
    const uppers = bounds.filter(({ operator }) => operator.startsWith("<"));
    for (const lower of bounds.filter(({ operator }) => operator.startsWith(">"))) {
      // Rows that one bound needs whatever its keys are must not fail the pair.
      const index = uppers.findIndex(({ to, keys, or }) => to === lower.to && keys.item === lower.keys.item && !or);
      plan.keyFilters.push(index < 0 ? lower : { ...lower, upper: uppers.splice(index, 1)[0] });
    }
    plan.keyFilters.push(...uppers);
  }
}

function boundsIn(condition: Expr, item: Item, narrowing: Narrowing): KeyFilter[] {
  if (isOperation(condition, "<", "<=", ">", ">=")) return narrowing.compared(condition.operator, condition.args, item);
  if (!isOperation(condition, "BETWEEN")) return [];
  const [value, low, high] = condition.args;
  return [...narrowing.compared(">=", [value, low], item), ...narrowing.compared("<=", [value, high], item)];
}
