// Lets the source of a page work out its windows, such as a pager's `count(*) OVER ()`, so that its LIMIT can go too.
//
// A window sees the same rows there if the other tables only decorate: each is left-joined on a unique key, and no
// filter stays here. With two matches for one row, `count(*) OVER ()` would be one more.
import { footprintOf, hasJsonColumns, mayBeJson } from "../../tree/footprint.ts";
import type { Expr } from "../../tree/nodes.ts";
import { hasExplicitCollation } from "../../tree/typing.ts";
import { argsOf, isGrouped, resultExpressions } from "../../tree/walk.ts";
import { hasRightJoin } from "../conditions.ts";
import type { Context } from "../context.ts";
import { isOneRow } from "../dependencies.ts";
import { nest, wholeJoin } from "../fragments.ts";
import type { SelectToPlan } from "../rule.ts";
import { asCall } from "../subqueries.ts";

export function pushWindows(select: SelectToPlan, context: Context): void {
  const { core, query, fragments } = select;
  const fragment = fragments.find(({ head }) => head === core.from[0]);
  if (!query.limit || !fragment || core.where.length > 0) return;
  const windows = resultExpressions(core, query).flatMap(windowsIn);
  if (windows.length === 0 || isGrouped(core, query) || hasRightJoin(core) || footprintOf(query).needsSource) return;

  const { place, from, ids } = fragment;
  const others = wholeJoin(select).from.filter(({ id }) => !ids.has(id));
  const isOwn = (it: Expr): boolean =>
    context.shipping.accepts(it, place, ids, "asValue") && !mayBeJson(it) && !footprintOf(it).hasSubquery &&
    !hasExplicitCollation(it);
  if (!windows.every(isOwn) || from.some(hasJsonColumns) || others.some(({ join }) => join !== "left")) return;
  if (!isOneRow({ from: others, where: [] }, context)) return;
  nest(
    fragment,
    select,
    context,
    [],
    (expr, outputFor) => windows.includes(expr) ? asCall(outputFor(expr), context) : undefined,
  );
}

function windowsIn(expr: Expr): Expr[] {
  return expr.kind === "call" && expr.role === "window" ? [expr] : argsOf(expr).flatMap(windowsIn);
}
