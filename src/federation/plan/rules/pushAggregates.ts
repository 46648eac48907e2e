// Lets a source merge the rows that the rest of the query cannot tell apart, and aggregate them in advance.
//
// The source groups by everything else that the query uses of it. Rows of one such group join, pass filters and fall
// into the same final groups alike, so one row with their partial sums can stand for them all. Another table's
// `sum(x)` would then see one row where there were several, and so prevents this.
import { call, constant, infix, postfix } from "../../tree/build.ts";
import { footprintOf, mayBeJson } from "../../tree/footprint.ts";
import type { Call, Expr } from "../../tree/nodes.ts";
import { hasExplicitCollation } from "../../tree/typing.ts";
import {
  aggregatesIn,
  argsOf,
  hasWindow,
  isGrouped,
  resultExpressions,
  rowExpressions,
  visit,
} from "../../tree/walk.ts";
import { isNullWith, mayBePadded, rejectsNulls } from "../conditions.ts";
import { itemRows, joinedRows } from "../estimate.ts";
import type { Context } from "../context.ts";
import type { Fragment, SelectToPlan } from "../rule.ts";
import type { Shipping } from "../shipping.ts";

export function pushAggregates(
  { core, query, fragments, ignoresDuplicates }: SelectToPlan,
  { shipping }: Context,
): void {
  const results = resultExpressions(core, query);
  const aggregates = results.flatMap(aggregatesIn);
  const countsRows = isGrouped(core, query) ? false : hasWindow(core, query) || !(ignoresDuplicates || core.isDistinct);
  const isErratic = [...rowExpressions(core), ...results].some((expr) => footprintOf(expr).isVolatile);
  if (countsRows || isErratic) return;

  for (const fragment of fragments.toSorted((a, b) => joinedRows(b.from, b.where) - joinedRows(a.from, a.where))) {
    const isOwn = (aggregate: Call): boolean =>
      isPartial(aggregate, fragment, mayBePadded(core, fragment.head), shipping);
    const rewritten = aggregates.filter((aggregate) => isOwn(aggregate) || isRowCount(aggregate));
    const isPossible = aggregates.every((aggregate) => rewritten.includes(aggregate) || isBlindToDuplicates(aggregate));
    const kept = [...rowExpressions(core), ...results];
    if (!isPossible || !mergesRows(fragment, kept, aggregates.filter(isOwn))) continue;
    fragment.aggregates = rewritten;
    if (!aggregates.every(isBlindToDuplicates)) break;
  }
}

function isBlindToDuplicates({ name, isDistinct }: Call): boolean {
  return name === "min" || name === "max" || (isDistinct && ["count", "sum", "total", "avg"].includes(name));
}

function isRowCount({ name, isDistinct, arity, args }: Call): boolean {
  return name === "count" && !isDistinct && args.length === arity;
}

/** Whether the source can compute this aggregate for each of its groups of rows. */
function isPartial(aggregate: Call, { place, ids }: Fragment, isPadded: boolean, shipping: Shipping): boolean {
  const { name, isDistinct, args, arity, parts } = aggregate;
  return ["count", "sum", "total", "avg", "min", "max"].includes(name) && !isDistinct && arity <= 1 &&
    !parts.join().includes("ORDER BY") && !hasExplicitCollation(aggregate) && !mayBeJson(aggregate) &&
    footprintOf(aggregate).outerItems.size > 0 && shipping.accepts(aggregate, place, ids) &&
    // A padded row adds nothing to the partial results, so it must add nothing to the aggregate either.
    (!isPadded || (arity === 1 ? isNullWith(args[0], ids) : rejectsNulls(args[0], ids)));
}

/** Not if a key of the largest table is kept, since then no two rows are alike. */
function mergesRows({ from, ids }: Fragment, kept: Expr[], absorbed: Call[]): boolean {
  const names = new Set<string>();
  const largest = from.reduce((a, b) => itemRows(b) > itemRows(a) ? b : a);
  let needsSource = false;
  const collect = (expr: Expr): void => {
    if (absorbed.includes(expr as Call)) return;
    if (expr.kind !== "subquery" && expr.kind !== "column") return argsOf(expr).forEach(collect);
    visit(expr, { expr: (part) => part.kind === "column" && part.item === largest.id && names.add(part.name) });
  };
  for (const expr of kept) {
    collect(expr);
    const footprint = footprintOf(expr);
    needsSource ||= footprint.needsSource && [...footprint.outerItems].some((id) => ids.has(id));
  }
  // Full-text ranking functions cannot be used in a grouped query.
  if (needsSource) return false;
  if (largest.relation.kind !== "table") return true;
  const { columns, primaryKey, uniqueKeys, rowid } = largest.relation.remote.table;
  const keys = [primaryKey.map(({ column }) => column), ...uniqueKeys].filter((key) => key.length > 0);
  return !(rowid && names.has(rowid)) && !keys.some((key) => key.every((column) => names.has(columns[column]?.name)));
}

/** The local half of an aggregate. `fetch` gives the local column for an aggregate that the source computes. */
export function finish(
  aggregate: Call,
  fragment: Fragment,
  isPadded: boolean,
  shipping: Shipping,
  fetch: (partial: Expr) => Expr,
): Expr {
  const total = (name: string, partial: string): Expr =>
    call(name, "aggregate", fetch({ ...aggregate, name: partial }));
  // Both infinities add up to NULL, which a later sum would pass over. So the source marks it as ''.
  const sum = (name: string): Expr => {
    const mark = name === "total" ? NO_NUMBER : call("iif", "scalar", { ...aggregate, name: "count" }, NO_NUMBER, NULL);
    const partial = fetch(call("coalesce", "scalar", { ...aggregate, name }, mark));
    const isSpoiled = call("total", "aggregate", infix("IS", partial, NO_NUMBER));
    return call("iif", "scalar", isSpoiled, NULL, call(name, "aggregate", partial));
  };
  const orZero = (sum: Expr): Expr => call("coalesce", "scalar", sum, constant("0"));
  if (isPartial(aggregate, fragment, isPadded, shipping)) {
    if (aggregate.name === "count") return orZero(total("sum", "count"));
    if (aggregate.name === "avg") return infix("/", sum("total"), total("sum", "count"));
    return isBlindToDuplicates(aggregate) ? total(aggregate.name, aggregate.name) : sum(aggregate.name);
  }
  const rows = call("coalesce", "scalar", fetch(COUNT_ALL), constant("1"));
  const counted = aggregate.args.length === 0 ? rows : infix("*", rows, postfix("IS NOT NULL", aggregate.args[0]));
  return orZero(call("sum", "aggregate", counted));
}

const [NULL, NO_NUMBER] = [constant("NULL"), constant("''")];

export const COUNT_ALL: Call = { ...call("count", "aggregate"), parts: ["(*)"] };
