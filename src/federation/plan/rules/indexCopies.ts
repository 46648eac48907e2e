// Chooses indexes for the local copies: on the columns by which one is looked up from another.
//
// An index changes no answer, as long as this SQLite has its collation.
import { isOperation, outputIndex } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { Core, Item, Query } from "../../tree/nodes.ts";
import { isBuiltInCollation } from "../../tree/typing.ts";
import { visit } from "../../tree/walk.ts";
import type { Read, SplitPlan } from "../plan.ts";

export function indexCopies({ local, reads }: SplitPlan): void {
  chooseIndexes(local, reads);
}

/**
 * For a join that runs once, SQLite makes an index by itself, and only on the side that needs one. It does not see
 * that a correlated or recursive SELECT runs many times, so by default only those are given any.
 */
export function chooseIndexes(local: Query, reads: Read[], isForEveryJoin = false): void {
  visit(local, {
    query(query) {
      const isCorrelated = footprintOf(query).outerItems.size > 0;
      for (const core of query.cores) {
        const isRecursive = core.from.some(({ relation }) => relation.kind === "shared" && relation.cte.isRecursive);
        for (const item of isForEveryJoin || isCorrelated || isRecursive ? core.from : []) {
          const { relation } = item;
          if (relation.kind === "read") reads[relation.id - 1].indexes.push(...lookupsOf(item, core));
        }
      }
    },
  });
}

/** One index for each other item, so that a join on two columns is one lookup. */
function lookupsOf({ id, on }: Item, { where }: Core): number[][] {
  const columnsByPartner = new Map<string, Set<number>>();
  for (const condition of [...on, ...where]) {
    if (!isOperation(condition, "=", "IS")) continue;
    for (const [own, other] of [condition.args, condition.args.toReversed()]) {
      const { outerItems } = footprintOf(other);
      if (own.kind !== "column" || own.item !== id || outerItems.has(id) || outerItems.size === 0) continue;
      if (!isBuiltInCollation(own.type.collation)) continue;
      const partner = String([...outerItems]);
      columnsByPartner.set(partner, (columnsByPartner.get(partner) ?? new Set()).add(outputIndex(own)));
    }
  }
  return [...new Map([...columnsByPartner.values()].map((columns) => [String([...columns]), [...columns]])).values()];
}
