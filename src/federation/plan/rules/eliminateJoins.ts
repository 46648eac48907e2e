// Join elimination: drops a LEFT JOIN whose columns nothing uses, as under the `count(*)` of a pager.
//
// Such a join keeps every row, so it can only repeat some. It repeats none if it is on a unique key, and under DISTINCT
// or EXISTS repeats do not count. With two orders for a user, `count(*) FROM users LEFT JOIN orders` needs the orders.
import { footprintOf } from "../../tree/footprint.ts";
import type { Expr, Item, Query } from "../../tree/nodes.ts";
import { hasWindow, isGrouped, leafItems, visit } from "../../tree/walk.ts";
import { hasRightJoin, remove } from "../conditions.ts";
import type { Context } from "../context.ts";
import { matchesOnce } from "../dependencies.ts";
import type { SelectToPlan } from "../rule.ts";

export function eliminateJoins({ core, query, ignoresDuplicates }: SelectToPlan, context: Context): void {
  if (!context.isReadOnly || hasRightJoin(core) || core.from.every(({ join }) => join !== "left")) return;
  const isSet = (ignoresDuplicates || core.isDistinct) && !isGrouped(core, query) && !hasWindow(core, query) &&
    !footprintOf(query).isVolatile;
  const uses = countUses(query);
  // From the last, since only its ON may be what uses an earlier one.
  for (const item of core.from.toReversed().filter(({ join }) => join === "left")) {
    const own = countUses(item);
    if (leafItems([item]).some(({ id }) => (uses.get(id) ?? 0) > (own.get(id) ?? 0))) continue;
    if (!isSet && !matchesOnce(item, context)) continue;
    remove(core.from, item);
    context.unread.push(...footprintOf(item).tables);
    for (const [id, count] of own) uses.set(id, uses.get(id)! - count);
  }
}

/** How often the columns of each item are mentioned. */
function countUses(node: Query | Item): Map<number, number> {
  const uses = new Map<number, number>();
  const count = (expr: Expr): unknown => expr.kind === "column" && uses.set(expr.item, (uses.get(expr.item) ?? 0) + 1);
  visit(node, { expr: count });
  return uses;
}
