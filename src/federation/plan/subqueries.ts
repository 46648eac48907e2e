// What the rules ask about a sub-query before they move anything into it or out of it.
import { call, constant, outputIndex } from "../tree/build.ts";
import { footprintOf, mayBeJson } from "../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { equalMeansSame, outputType } from "../tree/typing.ts";
import { argsOf, isAggregate, isGrouped, resultExpressions, visit } from "../tree/walk.ts";
import type { Context } from "./context.ts";
import { settledByGroups } from "./dependencies.ts";

/**
 * Whether an output can stand in for the column that it makes. A column of a sub-query has a collation even where
 * its expression has none, so any other expression can only if no collation is in play.
 */
export function canStandIn(output: Expr, isAllBinary: boolean): boolean {
  if (output.kind === "column") return true;
  const { isVolatile, hasSubquery } = footprintOf(output);
  return isAllBinary && !isVolatile && !hasSubquery && !mayBeJson(output);
}

/** A sub-query's column in the place of the call that makes it. A column has a collation, and a call has none. */
export function asCall(column: Expr, { isAllBinary }: Context): Expr {
  return isAllBinary ? column : call("coalesce", "scalar", column, constant("NULL"));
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
 * Not past a LIMIT, which sees the other rows. Past a window or a merging of rows only if it keeps or drops whole
 * partitions and groups, which `typeof(x)` does not where it tells 1 from 1.0. With a `context`, that includes a test
 * of a column that their keys settle, as a user's id does the name.
 */
export function passesThrough(query: Query, index: number, context?: Context): boolean {
  const type = outputType(query, index);
  if (query.limit || type.isUnsettled) return false;
  return query.cores.every((core) => {
    const output = core.outputs[index];
    const keys = [
      ...isGrouped(core, query) ? [core.groupBy] : [],
      ...resultExpressions(core, query).flatMap(partitionsIn),
    ];
    const isAmong = (terms: Expr[]): boolean =>
      equalMeansSame(type) && terms.some((key) => fingerprint(key) === fingerprint(output));
    const isSettledBy = (terms: Expr[]): boolean =>
      context !== undefined && output.kind === "column" && terms.length > 0 &&
      settledByGroups(core, terms, context).has(output);
    const merges = core.isDistinct || query.operators.some((it) => it !== "UNION ALL");
    return keys.every((terms) => isAmong(terms) || isSettledBy(terms)) && (!merges || equalMeansSame(type)) &&
      !footprintOf(output).isVolatile;
  });
}

/** The PARTITION BY of each window in an expression. */
function partitionsIn(expr: Expr): Expr[][] {
  if (expr.kind !== "call" || expr.role !== "window") return argsOf(expr).flatMap(partitionsIn);
  const first = expr.parts.findIndex((part) => part.endsWith("PARTITION BY "));
  return [first < 0 ? [] : expr.args.slice(first, expr.parts.findIndex((part, i) => i > first && part !== ", "))];
}

/** The indexes of the outputs of a sub-query that anything in `root` refers to. */
export function usedOutputs(root: Query, item: Item): Set<number> {
  const used = new Set<number>();
  visit(root, { expr: (expr) => expr.kind === "column" && expr.item === item.id && used.add(outputIndex(expr)) });
  return used;
}
