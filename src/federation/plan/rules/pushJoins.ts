// Lets a source join its own tables, by merging their fragments into one.
//
// Inner joins can be done in any order. A left join can move only if its ON uses nothing but that source's tables: in
// `a JOIN x LEFT JOIN b ON b.k = x.k`, with `x` elsewhere, the source of `a` and `b` cannot tell which rows to pad.
import { isOperation } from "../../tree/build.ts";
import { footprintOf, mayUse } from "../../tree/footprint.ts";
import type { Core, Expr, Relation } from "../../tree/nodes.ts";
import { hasRightJoin, rejectsNulls, remove } from "../conditions.ts";
import { joinedRows, NEGLIGIBLE_ROWS } from "../estimate.ts";
import type { Context } from "../context.ts";
import type { Fragment, SelectToPlan } from "../rule.ts";
import type { Shipping } from "../shipping.ts";
import { takeConditions } from "./pushFilters.ts";

/** A join may return this many times the rows of its two sides before it is cheaper to fetch them apart. */
const TOLERATED_GROWTH = 2;

export function pushJoins({ core, fragments }: SelectToPlan, { shipping }: Context): void {
  if (hasRightJoin(core)) return;

  // Inner joins first: a left join may need several tables on its left to be in one fragment already.
  for (const canMerge of [canJoinInner, canJoinLeft]) {
    for (let i = 0; i < fragments.length; i++) {
      const a = fragments[i];
      const conditions = core.where.filter((it) => mayUse(it, a.ids));
      const b = fragments.slice(i + 1).find((b) =>
        a.place.endpoint === b.place.endpoint && canMerge(a, b, shipping, conditions) && mayShareRead(a, b)
      );
      if (!b) continue;
      merge(core, a, b);
      remove(fragments, b);
      takeConditions(core, a, shipping);
      // A larger fragment may now join an earlier one.
      i = fragments.findIndex(({ place }) => place.endpoint === a.place.endpoint) - 1;
    }
  }
}

/** In a join, SQLite drops the ORDER BY of a sub-query, on which a local `group_concat` may rest. */
function mayShareRead(a: Fragment, b: Fragment): boolean {
  const relations = [...a.from, ...b.from].map(({ relation }) => relation);
  const widthOf = (it: Relation): number =>
    it.kind === "table" ? it.remote.table.columns.length : it.kind === "query" ? it.query.cores[0].outputs.length : 0;
  return relations.every((it) => it.kind !== "query" || it.query.orderBy.length === 0 || it.query.limit) &&
    relations.reduce((width, it) => width + widthOf(it), 0) < a.place.profile.columns;
}

function bothIds(a: Fragment, b: Fragment): Set<number> {
  return new Set([...a.ids, ...b.ids]);
}

/** `conditions` are those of the WHERE that concern `a`. */
function canJoinInner(a: Fragment, b: Fragment, shipping: Shipping, conditions: Expr[]): boolean {
  if (a.head.join === "left" || b.head.join === "left") return false;
  const joining = conditions.filter((it) =>
    mayUse(it, b.ids) && footprintOf(it).outerItems.size > 0 && shipping.accepts(it, a.place, bothIds(a, b))
  );
  // A full-text search on another table's value can be done nowhere else.
  if (joining.some((expr) => footprintOf(expr).needsSource)) return true;
  return joining.some((expr) => isOperation(expr, "=")) && staysSmall(a, b, joining);
}

/** `(a JOIN x) LEFT JOIN b` is `(a LEFT JOIN b) JOIN x` if b's ON uses only a and b. */
function canJoinLeft(a: Fragment, b: Fragment, shipping: Shipping): boolean {
  const { join, on } = b.head;
  if (join !== "left" || b.from.length > 1 || !on.every((expr) => shipping.accepts(expr, a.place, bothIds(a, b)))) {
    return false;
  }
  // If a may be padded itself, b must then be padded too.
  const followsPadding = a.head.join !== "left" || on.some((expr) => rejectsNulls(expr, a.ids));
  return followsPadding && on.some((expr) => isOperation(expr, "=")) && staysSmall(a, b, on);
}

function staysSmall(a: Fragment, b: Fragment, joining: Expr[]): boolean {
  const apart = joinedRows(a.from, a.where) + joinedRows(b.from, b.where);
  const together = joinedRows([...a.from, ...b.from], [...a.where, ...b.where, ...joining]);
  return together <= TOLERATED_GROWTH * apart + NEGLIGIBLE_ROWS;
}

function merge(core: Core, a: Fragment, b: Fragment): void {
  if (b.head.join === "left") {
    // Conditions that were only copied from WHERE hold for the matched rows as well.
    a.from.push({ ...b.head, on: [...b.head.on, ...b.where] });
  } else {
    a.from.push(...b.from);
    a.where.push(...b.where);
  }
  a.ids = bothIds(a, b);
  remove(core.from, b.head);
}
