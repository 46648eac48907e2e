// Moves a condition to the source of the tables that it tests.
//
// That is safe if a row that fails it cannot reach the answer, which conditions.ts decides for each kind of join. With
// `a LEFT JOIN b ... WHERE b.x IS NULL`, dropping rows of `b` would pad rows of `a` that had a match.
import { footprintOf } from "../../tree/footprint.ts";
import type { Core } from "../../tree/nodes.ts";
import { conditionsOn, remove } from "../conditions.ts";
import type { Context } from "../context.ts";
import type { Fragment, SelectToPlan } from "../rule.ts";
import type { Shipping } from "../shipping.ts";

export function pushFilters({ core, fragments }: SelectToPlan, { shipping }: Context): void {
  for (const fragment of fragments) takeConditions(core, fragment, shipping);
}

export function takeConditions(core: Core, fragment: Fragment, shipping: Shipping): void {
  for (const { expr, movesFrom } of conditionsOn(core, fragment.head, fragment.ids)) {
    const { outerItems, hasSubquery } = footprintOf(expr);
    // A condition on no column says nothing about this source, which need not see it.
    if (
      outerItems.size === 0 || !shipping.accepts(expr, fragment.place, fragment.ids) || fragment.where.includes(expr)
    ) {
      continue;
    }
    if (!movesFrom && hasSubquery) continue;
    fragment.where.push(expr);
    remove(movesFrom, expr);
  }
}
