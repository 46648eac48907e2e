// Rules that let the planner see through a sub-query in FROM that spans several sources.
import { constant, outputIndex } from "../tree/build.ts";
import { footprintOf, mayBeJson, soleItem } from "../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { equalMeansSame, outputType } from "../tree/typing.ts";
import { contains, hasWindow, isAggregate, isGrouped, replaceIn, replaceInCore, visit } from "../tree/walk.ts";
import { conditionsOn, hasRightJoin } from "./conditions.ts";

const LONGEST_REPEATED_CHARS = 2000;

/**
 * Whether an output can stand in for the column that it makes. A column of a sub-query has a collation even where
 * its expression has none, so any other expression can only if no collation is in play.
 */
function canStandIn(output: Expr, isAllBinary: boolean): boolean {
  if (output.kind === "column") return true;
  const { isVolatile, hasSubquery } = footprintOf(output);
  return isAllBinary && !isVolatile && !hasSubquery && !mayBeJson(output);
}

function outputsFor(item: Item, outputs: Expr[]): (expr: Expr) => Expr | undefined {
  return (expr) => expr.kind === "column" && expr.item === item.id ? outputs[outputIndex(expr)] : undefined;
}

/** Merges one plain inner-joined sub-query into the SELECT around it. Returns whether there was one. */
export function flatten(core: Core, query: Query, isAllBinary: boolean): boolean {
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
    if (!only.outputs.every((output) => isOwn(output) && canStandIn(output, allowsExpressions))) continue;
    // An output is repeated for each use, which along a chain of sub-queries could double it again and again.
    if (only.outputs.some((output) => fingerprint(output).length > LONGEST_REPEATED_CHARS)) continue;
    core.from.splice(core.from.indexOf(item), 1, ...only.from);
    core.where.push(...item.on, ...only.where);
    replaceInCore(core, query, outputsFor(item, only.outputs));
    return true;
  }
  return false;
}

/** Whether a grouped query's result uses a column outside any aggregate. */
export function hasBareColumn(core: Core, query: Query): boolean {
  const isBare = (expr: Expr): boolean =>
    expr.kind === "column" || expr.kind === "subquery" ||
    (!isAggregate(expr) && "args" in expr && expr.args.some(isBare));
  return isGrouped(core, query) && [...core.outputs, ...core.having].some(isBare);
}

/**
 * Whether testing this output on the rows that go into each SELECT is the same as testing it on those that come out.
 * Not past a LIMIT or a window, which see the other rows; and past a merging of rows only if the test cannot tell
 * merged values apart, as `typeof(x)` can tell 1 from 1.0.
 */
export function passesThrough(query: Query, index: number): boolean {
  const type = outputType(query, index);
  if (query.limit || type.isUnsettled) return false;
  return query.cores.every((core) => {
    const output = core.outputs[index];
    const merges = core.isDistinct || isGrouped(core, query) || query.operators.some((it) => it !== "UNION ALL");
    const isKey = !isGrouped(core, query) || core.groupBy.some((key) => fingerprint(key) === fingerprint(output));
    return isKey && !hasWindow(core, query) && (!merges || equalMeansSame(type)) && !footprintOf(output).isVolatile;
  });
}

/** Copies the filters on a sub-query's columns into it. */
export function pushFiltersDown(core: Core, item: Item, inner: Query, isAllBinary: boolean): void {
  for (const { expr } of conditionsOn(core, item)) {
    const isBlocked = (part: Expr): boolean =>
      part.kind === "column" && !(passesThrough(inner, outputIndex(part)) &&
        inner.cores.every(({ outputs }) => canStandIn(outputs[outputIndex(part)], isAllBinary)));
    if (soleItem(expr) !== item.id || contains(expr, isBlocked)) continue;
    for (const { where, outputs } of inner.cores) where.push(replaceIn(expr, outputsFor(item, outputs)));
  }
}

/** Blanks the outputs that nothing uses, so that their columns are not fetched. */
export function dropUnusedOutputs(query: Query, isUsed: (index: number) => boolean): void {
  if (query.operators.some((operator) => operator !== "UNION ALL")) return;
  for (const core of query.cores.filter(({ isDistinct }) => !isDistinct)) {
    core.outputs = core.outputs.map((output, i) => {
      // An aggregate stays, since it decides whether there are groups and which row a bare column comes from.
      const isNeeded = isUsed(i) || query.orderBy.some(({ by }) => by === i) || contains(output, isAggregate);
      return isNeeded ? output : constant("NULL");
    });
  }
}

export function usedOutputs(root: Query, item: Item): Set<number> {
  const used = new Set<number>();
  visit(root, { expr: (expr) => expr.kind === "column" && expr.item === item.id && used.add(outputIndex(expr)) });
  return used;
}
