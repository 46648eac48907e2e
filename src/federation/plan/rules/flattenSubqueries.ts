// Merges a sub-query in FROM into the SELECT around it, so that the other rules see its tables.
//
// That is safe if it only joins and filters, and is itself inner-joined. In `a LEFT JOIN (SELECT 1 AS one FROM b)`,
// `one` is NULL where `b` has no match; merged, it would always be 1.
import { footprintOf } from "../../tree/footprint.ts";
import type { Core, Expr, Query } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import { hasWindow, isGrouped, replaceInCore } from "../../tree/walk.ts";
import { hasRightJoin } from "../conditions.ts";
import type { Context } from "../context.ts";
import type { SelectToPlan } from "../rule.ts";
import { canStandIn, hasBareColumn, outputsFor, usedOutputs } from "../subqueries.ts";
import { simplifyJoins } from "./simplifyJoins.ts";

const LONGEST_REPEATED_CHARS = 2000;

export function flattenSubqueries(select: SelectToPlan, { isAllBinary }: Context): void {
  while (flattenOne(select.core, select.query, isAllBinary)) simplifyJoins(select);
}

/** Merges one plain inner-joined sub-query into the SELECT around it. Returns whether there was one. */
function flattenOne(core: Core, query: Query, isAllBinary: boolean): boolean {
  if (hasRightJoin(core)) return false;
  // A grouped query can have a row for no input, where a bare column is NULL but an expression need not be.
  const allowsExpressions = isAllBinary && (core.groupBy.length > 0 || !hasBareColumn(core, query));
  for (const item of core.from) {
    if (item.relation.kind !== "query" || item.join === "left") continue;
    const inner = item.relation.query;
    const [only] = inner.cores;
    const isPlain = inner.cores.length === 1 && !inner.limit && inner.orderBy.length === 0 && !only.isDistinct &&
      only.from.length > 0 && !isGrouped(only, inner) && !hasWindow(only, inner) && !hasRightJoin(only);
    if (!isPlain || footprintOf(inner).isVolatile) continue;
    // An aggregate of a constant or of an outer column would come to belong to another query.
    const isOwn = (output: Expr): boolean => only.from.some(({ id }) => footprintOf(output).outerItems.has(id));
    const isUnfit = (output: Expr): boolean => !isOwn(output) || !canStandIn(output, allowsExpressions);
    if (only.outputs.some(isUnfit) && [...usedOutputs(query, item)].some((i) => isUnfit(only.outputs[i]))) continue;
    // An output is repeated for each use, which along a chain of sub-queries could double it again and again.
    if (only.outputs.some((output) => fingerprint(output).length > LONGEST_REPEATED_CHARS)) continue;
    core.from.splice(core.from.indexOf(item), 1, ...only.from);
    core.where.push(...item.on, ...only.where);
    replaceInCore(core, query, outputsFor(item, only.outputs));
    return true;
  }
  return false;
}
