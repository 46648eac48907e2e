// Chooses indexes for the local copies: on the columns by which one is looked up from another.
import { isOperation, outputIndex } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Query } from "../tree/nodes.ts";
import { isBuiltInCollation } from "../tree/typing.ts";
import { visit } from "../tree/walk.ts";
import type { Read } from "./plan.ts";

export function chooseIndexes(local: Query, reads: Read[]): void {
  visit(local, {
    query({ cores }) {
      for (const { from, where } of cores) {
        for (const { id, relation, on } of from) {
          const read = reads.find((read) => relation.kind === "read" && read.id === relation.id);
          // One index for each other item, so that a join on two columns is one lookup.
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
          const indexes = new Map(
            [...columnsByPartner.values()].map((columns) => [String([...columns]), [...columns]]),
          );
          read?.indexes.push(...indexes.values());
        }
      }
    },
  });
}
