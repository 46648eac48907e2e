// What the rules about LIMIT ask of a SELECT.
import { collate } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, OrderTerm, Query } from "../tree/nodes.ts";
import { isBuiltInCollation, outputType, typeOf } from "../tree/typing.ts";
import { hasWindow, isGrouped } from "../tree/walk.ts";
import { hasRightJoin } from "./conditions.ts";
import { integerOf } from "./estimate.ts";
import { atSource } from "./keys/narrowing.ts";
import type { Read } from "./plan.ts";
import type { Shipping } from "./shipping.ts";

/** The LIMIT with its OFFSET, if each row of this SELECT's result comes from one row of its join. */
export function rowsWanted(core: Core, query: Query): number | undefined {
  if (!query.limit || query.operators.some((it) => it !== "UNION ALL")) return;
  return isGrouped(core, query) || hasWindow(core, query) || hasRightJoin(core) ? undefined : limitWithOffset(query);
}

export function limitWithOffset(query: Query): number | undefined {
  const [limit, offset] = [integerOf(query.limit), query.offset ? integerOf(query.offset) : 0];
  return limit === undefined || offset === undefined ? undefined : limit + offset;
}

export interface ReadOrder {
  /** The first terms of the ORDER BY, as far as they are the read's. `local` is how its copy has the term. */
  terms: { remote: OrderTerm; local: Expr }[];
  /** Whether that is all of them. */
  isWhole: boolean;
}

export function orderAtSource(query: Query, core: Core, item: Item, read: Read, shipping: Shipping): ReadOrder {
  const terms: ReadOrder["terms"] = [];
  for (const { by, collation, direction } of query.orderBy) {
    const local: Expr = typeof by === "number" ? core.outputs[by] : by;
    const type = typeof by === "number" ? outputType(query, by) : typeOf(by);
    const { outerItems, isVolatile, hasSubquery } = footprintOf(local);
    const isOwn = !isVolatile && !hasSubquery && [...outerItems].every((id) => id === item.id);
    const remote = isOwn && atSource(local, read, shipping);
    // Arms of a compound that differ only in affinity still sort alike.
    const isAgreed = query.cores.every(({ outputs }) =>
      typeof by !== "number" || typeOf(outputs[by]).collation === type.collation
    );
    if (!remote || !isAgreed || typeOf(local).isUnsettled || !isBuiltInCollation(collation ?? type.collation)) {
      return { terms, isWhole: false };
    }
    const collated = (expr: Expr): Expr => collation ? collate(expr, collation) : expr;
    if (outerItems.size > 0) terms.push({ remote: { by: collated(remote), direction }, local: collated(local) });
  }
  return { terms, isWhole: true };
}
