// Narrows a read by an OR of equalities, as in `ON p.id = l.part OR p.id = l.spare`, or `p.id IN (l.part, l.spare)`.
// A branch may also be an IN or an EXISTS.
//
// A row that passes no branch cannot match, so each branch must have keys, or a filter, for that very read. In
// `p.id = l.part OR l.part IS NULL` the second has neither, and every row of `p` is needed.
import { chain, infix, isOperation, prefix, split } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Expr } from "../../tree/nodes.ts";
import { typeOf } from "../../tree/typing.ts";
import type { Context } from "../context.ts";
import { fromCondition } from "../keys/matches.ts";
import { atSource, Narrowing } from "../keys/narrowing.ts";
import type { KeyFilter, SplitPlan } from "../plan.ts";

const MAX_BRANCHES = 16;

export function keysFromOrs(plan: SplitPlan, { shipping, isAllBinary }: Context): void {
  const narrowing = new Narrowing(plan, shipping);
  for (const [item, conditions] of narrowing.conditions()) {
    const read = item.relation.kind === "read" ? plan.reads[item.relation.id - 1] : undefined;
    for (const branches of read ? conditions.map((it) => branchesOf(it, isAllBinary)) : []) {
      if (branches.length < 2 || branches.length > MAX_BRANCHES) continue;
      const [keyed, plain]: [KeyFilter[], Expr[]] = [[], []];
      for (const parts of branches.map((branch) => split("AND", branch))) {
        const [keyFilter] = parts.flatMap((it) => fromCondition(it, item, narrowing)).filter(({ to }) =>
          to === read!.id
        );
        const own = parts.flatMap((it) => (soleItem(it) === item.id && atSource(it, read!, shipping)) || []);
        if (keyFilter) keyed.push(keyFilter);
        else if (own.length > 0) plain.push(chain("AND", own));
      }
      const [first, ...others] = keyed;
      if (!first || keyed.length + plain.length < branches.length) continue;
      plan.keyFilters.push({ ...first, or: { keyFilters: others, conditions: plain } });
    }
  }
}

/** The values in the list of an IN have no affinity, and only its left side decides the collation. */
function branchesOf(condition: Expr, isAllBinary: boolean): Expr[] {
  if (!isOperation(condition, "IN") || !isAllBinary) return split("OR", condition);
  const [tested, ...values] = condition.args;
  return typeOf(tested).isUnsettled ? [] : values.map((value) => infix("=", tested, prefix("+", value)));
}
