// Brings joins into the plainest form that means the same, so that the other rules meet fewer cases.
//
// An outer join is an inner one if WHERE drops every row that it pads with NULLs. `a LEFT JOIN b ... WHERE b.x > 0`
// does; `WHERE b.x IS NULL` keeps them, and that join stays as it is.
import type { Core, Item } from "../../tree/nodes.ts";
import { leafItems } from "../../tree/walk.ts";
import { hasRightJoin, padsLeftSide, rejectsNulls } from "../conditions.ts";
import type { SelectToPlan } from "../rule.ts";

export function simplifyJoins({ core }: SelectToPlan): void {
  const [first, second] = core.from;
  if (second?.join === "full" && !core.from.slice(2).some(padsLeftSide)) {
    const [keepsFirst, keepsSecond] = [second, first].map((padded) => !rejectsPadding(core, padded));
    second.join = keepsFirst ? (keepsSecond ? "full" : "left") : "right";
  }
  if (second?.join === "right" && !("args" in second.relation && second.relation.args.length > 0)) {
    core.from.splice(0, 2, { ...second, join: "inner", on: [] }, { ...first, join: "left", on: second.on });
  }
  if (hasRightJoin(core)) return;

  // From the last to the first, since the ON of a join that becomes inner may reject an earlier join's padding.
  for (const item of core.from.toReversed()) {
    if (item.join === "left" && rejectsPadding(core, item)) item.join = "inner";
    if (item.join !== "left") core.where.unshift(...item.on.splice(0));
  }
}

function rejectsPadding({ where }: Core, item: Item): boolean {
  const ids = new Set(leafItems([item]).map(({ id }) => id));
  return where.some((expr) => rejectsNulls(expr, ids));
}
