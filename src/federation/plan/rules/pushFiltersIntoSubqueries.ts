// Copies the filters on a sub-query's columns into it, where it spans sources and could not be merged.
//
// A row that the filter would drop afterwards may as well be dropped before, unless other rows depend on it. Filtering
// before a LIMIT would let later rows in, and before a window it would change their ranks.
import { outputIndex } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../../tree/nodes.ts";
import { contains, replaceIn } from "../../tree/walk.ts";
import { conditionsOn } from "../conditions.ts";
import type { Context } from "../context.ts";
import type { SelectToPlan } from "../rule.ts";
import { canStandIn, outputsFor, passesThrough } from "../subqueries.ts";

export function pushFiltersIntoSubqueries({ core, fragments }: SelectToPlan, { isAllBinary }: Context): void {
  for (const item of core.from) {
    if (item.relation.kind !== "query" || fragments.some(({ head }) => head === item)) continue;
    pushInto(core, item, item.relation.query, isAllBinary);
  }
}

function pushInto(core: Core, item: Item, inner: Query, isAllBinary: boolean): void {
  for (const { expr } of conditionsOn(core, item)) {
    const isBlocked = (part: Expr): boolean =>
      part.kind === "column" && !(passesThrough(inner, outputIndex(part)) &&
        inner.cores.every(({ outputs }) => canStandIn(outputs[outputIndex(part)], isAllBinary)));
    if (soleItem(expr) !== item.id || contains(expr, isBlocked)) continue;
    for (const { where, outputs } of inner.cores) where.push(replaceIn(expr, outputsFor(item, outputs)));
  }
}
