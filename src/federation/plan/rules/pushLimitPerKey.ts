// Reads only the first rows for each key of a correlated sub-query with a LIMIT, as for "the latest three of each".
//
// Rows that are alike in the columns that the sub-query tests all pass or all fail, so its first n are among the first
// n of each such set. With `WHERE o.user = u.id AND o.day < u.day`, the sets would be by day too, and save nothing.
import { call, constant, isOperation, outputIndex } from "../../tree/build.ts";
import { footprintOf, hasJsonColumns } from "../../tree/footprint.ts";
import type { Expr, Query } from "../../tree/nodes.ts";
import { visit } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { isOneRow } from "../dependencies.ts";
import { orderAtSource, rowsWanted } from "../firstRows.ts";
import { exactKeys } from "../fragments.ts";
import type { SplitPlan } from "../plan.ts";

const ROW_NUMBER = call("row_number", "window");

export function pushLimitPerKey({ local }: SplitPlan, context: Context): void {
  visit(local, {
    query: (query) => query.limit && push(query, context),
    expr(expr): void {
      if (expr.kind !== "subquery" || expr.form !== "scalar" || expr.query.limit) return;
      // With no order it is a lookup, which expects one row.
      if (expr.query.orderBy.length > 0) push({ ...expr.query, limit: constant("1") }, context);
    },
  });
}

function push(query: Query, context: Context): void {
  const { reads, shipping } = context;
  const [core, ...others] = query.cores;
  const [item, ...joined] = core.from;
  const rows = rowsWanted(core, query);
  if (!rows || others.length > 0 || core.isDistinct || joined.some(({ join }) => join !== "left")) return;
  const read = item?.relation.kind === "read" ? reads[item.relation.id - 1] : undefined;
  if (!read || read.isReduced || read.query.limit) return;
  // Past a window, a search cannot rank its rows and JSON has lost its mark.
  if (footprintOf(read.query).needsSource || hasJsonColumns(read.query)) return;

  const isOuter = (expr: Expr): boolean => {
    const { outerItems, isVolatile } = footprintOf(expr);
    return !isVolatile && core.from.every(({ id }) => !outerItems.has(id));
  };
  const [{ from, outputs }] = read.query.cores;
  const keys: Expr[] = [];
  for (const condition of core.where.filter((it) => !isOuter(it))) {
    const [own, ...more] = isOperation(condition, "=", "IS") ? condition.args.filter((arg) => !isOuter(arg)) : [];
    const column = own && isOperation(own, "+") && own.args.length === 1 ? own.args[0] : own;
    if (column?.kind !== "column" || column.item !== item.id || more.length > 0) return;
    keys.push(...exactKeys(outputs[outputIndex(column)], from));
  }
  const { terms, isWhole } = orderAtSource(query, core, item, read, shipping);
  if (keys.length === 0 || !isWhole || !shipping.canEvaluate(ROW_NUMBER, read.place)) return;
  if (isOneRow({ from: [item], where: core.where }, context)) return;
  read.limitPerKey = { keys, orderBy: terms.map(({ remote }) => remote), rows };
}
