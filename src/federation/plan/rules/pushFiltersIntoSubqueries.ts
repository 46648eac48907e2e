// Copies the filters on a sub-query's columns into it, where it spans sources and could not be merged.
//
// A row that the filter would drop afterwards may as well be dropped before, unless other rows depend on it. Filtering
// before a LIMIT would let later rows in, and before a window it would change their ranks, unless it is on the
// window's PARTITION BY.
import { outputIndex } from "../../tree/build.ts";
import { soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Place, Query } from "../../tree/nodes.ts";
import { contains, leafItems, replaceIn } from "../../tree/walk.ts";
import { conditionsOn } from "../conditions.ts";
import type { Context } from "../context.ts";
import type { SelectToPlan } from "../rule.ts";
import { canStandIn, outputsFor, passesThrough } from "../subqueries.ts";

export function pushFiltersIntoSubqueries({ core, fragments }: SelectToPlan, context: Context): void {
  for (const item of core.from) {
    if (item.relation.kind !== "query" || fragments.some(({ head }) => head === item)) continue;
    pushInto(core, item, item.relation.query, context);
  }
}

/** The rows of `mine EXCEPT theirs` are mine, and so is a value that they are tested for. */
function wouldTellSecret(arm: Core, { cores, operators }: Query, context: Context): boolean {
  if (operators.every((it) => it.startsWith("UNION")) || (arm === cores[0] && !operators.includes("INTERSECT"))) {
    return false;
  }
  const placesOf = ({ from }: Core): Place[] => leafItems(from).flatMap(({ id }) => context.placesOf(id));
  return placesOf(arm).some((place) => context.wouldTell(place, cores.flatMap(placesOf)));
}

function pushInto(core: Core, item: Item, inner: Query, context: Context): void {
  const { isAllBinary } = context;
  const arms = inner.cores.filter((arm) => !wouldTellSecret(arm, inner, context));
  for (const { expr } of conditionsOn(core, item)) {
    const isBlocked = (part: Expr): boolean =>
      part.kind === "column" && !(passesThrough(inner, outputIndex(part), context) &&
        inner.cores.every(({ outputs }) => canStandIn(outputs[outputIndex(part)], isAllBinary)));
    if (soleItem(expr) !== item.id || contains(expr, isBlocked)) continue;
    for (const { where, outputs } of arms) where.push(replaceIn(expr, outputsFor(item, outputs)));
  }
}
