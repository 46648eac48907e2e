// Eager aggregation: lets a source work out whole groups before the join, and so DISTINCT, FILTER, HAVING and the top n.
//
// That is safe if the GROUP BY settles the row of every other table, and every column that joins them. Each final group
// is then one group of the source, joined to one row, and nothing is left to group here. With `GROUP BY u.city`, a
// group has several users, and their counts of distinct parts do not add up.
import { call, constant, coreOf, postfix, queryOf } from "../../tree/build.ts";
import { footprintOf, hasJsonColumns, mayBeJson } from "../../tree/footprint.ts";
import type { Call, ColumnRef, Core, Expr, OrderTerm, Query } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import { hasExplicitCollation, typeOf } from "../../tree/typing.ts";
import {
  aggregatesIn,
  argsOf,
  isAggregate,
  isGrouped,
  replaceIn,
  resultExpressions,
  rowExpressions,
  visit,
} from "../../tree/walk.ts";
import { hasRightJoin, isNullWith } from "../conditions.ts";
import type { Context } from "../context.ts";
import { settledByGroups } from "../dependencies.ts";
import { evaluate } from "../evaluate.ts";
import { exactKeys, nest, wholeJoin } from "../fragments.ts";
import type { Fragment, SelectToPlan } from "../rule.ts";
import { asCall } from "../subqueries.ts";
import { COUNT_ALL } from "./pushAggregates.ts";
import { takeConditions } from "./pushFilters.ts";

const NULL = constant("NULL");

/** What a fragment is to group by. */
interface Grouping {
  /** The terms of the GROUP BY that are its own. */
  terms: Expr[];
  /** Its other columns that are used outside the aggregates. */
  columns: Expr[];
}

export function pushWholeAggregates(select: SelectToPlan, context: Context): void {
  const { core, query, fragments } = select;
  if (!context.isReadOnly || !isGrouped(core, query) || hasRightJoin(core)) return;
  const results = resultExpressions(core, query);
  const aggregates = results.flatMap(aggregatesIn);
  // With one group there is no top n to take, and partial aggregates do as well for all but DISTINCT.
  if (core.groupBy.length === 0 ? !aggregates.some(({ isDistinct }) => isDistinct) : aggregates.length === 0) return;
  if ([...rowExpressions(core), ...core.having].some((expr) => footprintOf(expr).isVolatile)) return;
  if ([...rowExpressions(core), ...results].some((expr) => footprintOf(expr).needsSource)) return;

  const settled = settledByGroups(wholeJoin(select), core.groupBy, context);
  for (const fragment of fragments) {
    const own = aggregates.filter((it) => !isOfOneValue(it, fragment, core));
    if (own.length === 0 || !canAggregate(fragment, own, context)) continue;
    const grouping = groupingOf(fragment, select, context);
    const others = wholeJoin(select).from.filter(({ id }) => !fragment.ids.has(id));
    if (!settled.hasAll(others) || !grouping.columns.every((column) => settled.has(column))) continue;
    if (fragment.head.join === "left" && rejectsPadding(core, fragment)) {
      fragment.head.join = "inner";
      core.where.push(...fragment.head.on.splice(0));
    }
    return aggregateAtSource(fragment, grouping, select, context);
  }
}

/** `max(u.name)` is just the name, where a group has one user. */
function isOfOneValue(aggregate: Call, { ids }: Fragment, { groupBy }: Core): boolean {
  const { name, args } = aggregate;
  return (name === "min" || name === "max") && groupBy.length > 0 && args.length === 1 && args[0].kind === "column" &&
    !ids.has(args[0].item) && !mayBeJson(aggregate);
}

function canAggregate({ from, place, ids }: Fragment, aggregates: Call[], { shipping }: Context): boolean {
  // A `group_concat` may rest on the order of a sub-query, which a GROUP BY need not keep.
  if (from.some(({ relation }) => relation.kind === "query" && relation.query.orderBy.length > 0)) return false;
  return !from.some(hasJsonColumns) &&
    aggregates.every((it) =>
      shipping.accepts(it, place, ids, "asValue") && !footprintOf(it).hasSubquery && !hasExplicitCollation(it) &&
      !mayBeJson(it)
    );
}

function groupingOf({ place, ids, head }: Fragment, { core, query }: SelectToPlan, context: Context): Grouping {
  // An expression that becomes a column gains a collation, and is NULL in a padded row.
  const terms = core.groupBy.filter((term) =>
    term.kind === "column" ? ids.has(term.item) : context.isAllBinary && footprintOf(term).outerItems.size > 0 &&
      context.shipping.accepts(term, place, ids, "asValue") && !footprintOf(term).hasSubquery && !mayBeJson(term) &&
      !typeOf(term).isUnsettled && (head.join !== "left" || isNullWith(term, ids))
  );
  const printed = new Set(terms.map(fingerprint));
  const columns = new Map<string, ColumnRef>();
  const collect = (expr: Expr): void =>
    visit(expr, { expr: (it) => it.kind === "column" && ids.has(it.item) && columns.set(fingerprint(it), it) });
  const collectOutsideGroups = (expr: Expr): void => {
    if (isAggregate(expr) || printed.has(fingerprint(expr))) return;
    if (expr.kind === "column" || expr.kind === "subquery") collect(expr);
    else argsOf(expr).forEach(collectOutsideGroups);
  };
  rowExpressions({ ...core, groupBy: [] }).forEach(collect);
  core.groupBy.filter((term) => !terms.includes(term)).forEach(collect);
  resultExpressions(core, query).forEach(collectOutsideGroups);
  return { terms, columns: [...columns.values()] };
}

function aggregateAtSource(fragment: Fragment, grouping: Grouping, select: SelectToPlan, context: Context): void {
  const { core, query } = select;
  const { head, ids, from } = fragment;
  const keys = [...grouping.terms, ...grouping.columns.flatMap((column) => exactKeys(column, from))];
  const groupBy = [...new Map(keys.map((key) => [fingerprint(key), key])).values()];
  const valueOf = (aggregate: Call, outputFor: (expr: Expr) => Expr): Expr => {
    const [value, padding] = [outputFor(aggregate), head.join === "left" ? ofPadding(aggregate, ids) : NULL];
    if (padding === NULL) return asCall(value, context);
    if (aggregate.name === "count") return call("coalesce", "scalar", value, padding);
    return call("iif", "scalar", postfix("IS NULL", outputFor(COUNT_ALL)), padding, value);
  };
  const aggregates = new Set(resultExpressions(core, query).flatMap(aggregatesIn));
  const terms = new Set(grouping.terms.map(fingerprint));
  const isOneGroup = core.groupBy.length === 0;
  // With no GROUP BY, an aggregate of no rows would still be a row.
  nest(fragment, select, context, groupBy.length > 0 ? groupBy : [constant("''")], (expr, outputFor) => {
    if (expr.kind !== "call" || !aggregates.has(expr)) {
      return terms.has(fingerprint(expr)) ? outputFor(expr) : undefined;
    }
    if (isOfOneValue(expr, fragment, core)) return call("coalesce", "scalar", expr.args[0], NULL);
    return isOneGroup ? ofOneRow(expr, valueOf(expr, outputFor)) : valueOf(expr, outputFor);
  });
  if (isOneGroup) return;

  const order = orderOfGroups(core.groupBy.splice(0), query);
  if (query.cores.length === 1) query.orderBy = [...query.orderBy, ...order];
  core.where.push(...core.having.splice(0));
  takeConditions(core, fragment, context.shipping);
}

/**
 * SQLite gives groups that tie in the order of their keys, and programs come to expect it. If there are as many keys as
 * terms of the ORDER BY, each key takes its term's direction.
 */
function orderOfGroups(groupBy: Expr[], { orderBy }: Query): OrderTerm[] {
  const isDescending = (i: number): boolean =>
    orderBy.length === groupBy.length && orderBy[i].direction.startsWith(" DESC");
  return groupBy.map((by, i) => ({ by, direction: isDescending(i) ? " DESC" : "" }))
    .filter(({ by }) => !footprintOf(by).hasSubquery);
}

/** Without GROUP BY the join has one row or none, and the answer has a row in either case. */
function ofOneRow({ name }: Call, value: Expr): Expr {
  const only = call("max", "aggregate", value);
  if (name === "total") return call("iif", "scalar", { ...COUNT_ALL }, only, constant("0.0"));
  return name === "count" ? call("coalesce", "scalar", only, constant("0")) : only;
}

/** An aggregate's value over the one row of NULLs that a left join gives where nothing matches. */
function ofPadding(aggregate: Call, ids: Set<number>): Expr {
  const { name, args, arity } = aggregate;
  if (args.length === 0) return constant("1");
  if (arity > 0 && isNullWith(args[0], ids)) {
    if (name === "count") return constant("0");
    if (["sum", "avg", "min", "max", "group_concat"].includes(name)) return NULL;
  }
  const overNulls = replaceIn(aggregate, (it) => it.kind === "column" ? NULL : undefined);
  return { kind: "subquery", form: "scalar", args: [], query: queryOf(coreOf([overNulls], [])) };
}

/** Whether HAVING drops each group that has no match, as `count(o.id) > 5` does. */
function rejectsPadding({ groupBy, having }: Core, { ids }: Fragment): boolean {
  const tests = having.filter((it) => !footprintOf(it).hasSubquery)
    .map((it) => replaceIn(it, (part) => isAggregate(part) ? ofPadding(part as Call, ids) : undefined))
    .filter((it) => footprintOf(it).outerItems.size === 0);
  return groupBy.length > 0 && tests.length > 0 && evaluate(tests)?.includes(false) === true;
}
