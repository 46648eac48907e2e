// Pushes ORDER BY with LIMIT to the one read that the order depends on.
//
// That is exact if each of the read's rows gives at least one row of the answer: all else is left-joined, and no
// filter stays local. With `a` holding 1, 2, 3 and `b` holding 3, `a JOIN b LIMIT 1` must look past the first row.
// The OFFSET goes too if each gives exactly one, as it does where the left joins are on unique keys.
import { constant } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { Core, Item, Query } from "../../tree/nodes.ts";
import { rowExpressions, visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { matchesOnce } from "../dependencies.ts";
import { moveOffset, orderAtSource, rowsWanted } from "../firstRows.ts";
import type { Read, SplitPlan } from "../plan.ts";
import type { Shipping } from "../shipping.ts";

export function pushLimit({ local, reads }: SplitPlan, context: Context): void {
  visit(local, {
    query(query): void {
      if (query.cores.length > 1 && footprintOf(query).hasSharedCte) return;
      for (const core of query.cores.filter((core) => !core.isDistinct && rowsWanted(core, query) !== undefined)) {
        const inner = core.from.filter(({ join }) => join !== "left");
        for (const item of inner) {
          const read = item.relation.kind === "read" ? reads[item.relation.id - 1] : undefined;
          if (!read || read.isReduced) continue;
          if (inner.length === 1 && core.where.length === 0) {
            firstRowsOnly(read, item, core, query, context.shipping);
            if (query.offset && core.from.slice(1).every((it) => matchesOnce(it, context))) moveOffset(query, read);
          } else if (isCrossJoined(item, core, query)) read.query.limit = constant(String(rowsWanted(core, query)));
        }
      }
    },
  });
}

/** If nothing tests or sorts by an item, each row of the others pairs with any of its rows alike. */
function isCrossJoined({ id }: Item, core: Core, { orderBy }: Query): boolean {
  const sorted = orderBy.map(({ by }) => typeof by === "number" ? core.outputs[by] : by);
  return [...rowExpressions(core), ...sorted].every((expr) => !footprintOf(expr).outerItems.has(id));
}

/** Cuts a read to the rows that the SELECT wants, if its source can put them in order. */
export function firstRowsOnly(read: Read, item: Item, core: Core, query: Query, shipping: Shipping): void {
  const [wanted, { terms, isWhole }] = [rowsWanted(core, query), orderAtSource(query, core, item, read, shipping)];
  if (wanted === undefined || core.isDistinct || !isWhole) return;
  Object.assign(read.query, { orderBy: terms.map(({ remote }) => remote), limit: constant(String(wanted)) });
}
