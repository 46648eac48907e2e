// What the rules ask about a sub-query before they move anything into it or out of it.
import { outputIndex } from "../tree/build.ts";
import { footprintOf, mayBeJson } from "../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { equalMeansSame, outputType } from "../tree/typing.ts";
import { hasWindow, isAggregate, isGrouped, visit } from "../tree/walk.ts";

/**
 * Whether an output can stand in for the column that it makes. A column of a sub-query has a collation even where
 * its expression has none, so any other expression can only if no collation is in play.
 */
export function canStandIn(output: Expr, isAllBinary: boolean): boolean {
  if (output.kind === "column") return true;
  const { isVolatile, hasSubquery } = footprintOf(output);
  return isAllBinary && !isVolatile && !hasSubquery && !mayBeJson(output);
}

/** Replaces the columns of a sub-query by the expressions that make them. */
export function outputsFor(item: Item, outputs: Expr[]): (expr: Expr) => Expr | undefined {
  return (expr) => expr.kind === "column" && expr.item === item.id ? outputs[outputIndex(expr)] : undefined;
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

/** The indexes of the outputs of a sub-query that anything in `root` refers to. */
export function usedOutputs(root: Query, item: Item): Set<number> {
  const used = new Set<number>();
  visit(root, { expr: (expr) => expr.kind === "column" && expr.item === item.id && used.add(outputIndex(expr)) });
  return used;
}
