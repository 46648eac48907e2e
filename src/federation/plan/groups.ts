// Gathers the items of one SELECT into groups that a source joins by itself, and moves their conditions to them.
import { isOperation } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, Place } from "../tree/nodes.ts";
import { conditionsOn, hasRightJoin, rejectsNulls, remove } from "./conditions.ts";
import { joinedRows } from "./estimate.ts";
import type { Shipping } from "./shipping.ts";

export interface Group {
  place: Place;
  /** The item that keeps its place in the local SELECT, and stands for all. */
  head: Item;
  /** The source's FROM and WHERE. */
  from: Item[];
  where: Expr[];
  ids: Set<number>;
}

/** A join may return this many times the rows of its two sides before it is cheaper to fetch them apart. */
const TOLERATED_GROWTH = 2;
const NEGLIGIBLE_ROWS = 100;

export function gatherGroups(core: Core, placeOf: (item: Item) => Place | undefined, shipping: Shipping): Group[] {
  const groups = core.from.flatMap((head): Group[] => {
    const place = placeOf(head);
    return place
      ? [{ place, head, from: [{ ...head, join: "inner", on: [] }], where: [], ids: new Set([head.id]) }]
      : [];
  });
  for (const group of groups) takeConditions(core, group, shipping);
  if (hasRightJoin(core)) return groups;

  // Inner joins first: a left join may need several tables on its left to be in one group already.
  for (const canMerge of [canJoinInner, canJoinLeft]) {
    for (let isMerging = true; isMerging;) {
      const pairs = groups.flatMap((a, i) => groups.slice(i + 1).map((b) => [a, b]));
      const pair = pairs.find(([a, b]) => a.place.endpoint === b.place.endpoint && canMerge(core, a, b, shipping));
      if (pair) {
        merge(core, pair[0], pair[1]);
        remove(groups, pair[1]);
        takeConditions(core, pair[0], shipping);
      }
      isMerging = pair !== undefined;
    }
  }
  return groups;
}

function takeConditions(core: Core, group: Group, shipping: Shipping): void {
  for (const { expr, movesFrom } of conditionsOn(core, group.head, group.ids)) {
    const { outerItems, hasSubquery } = footprintOf(expr);
    // A condition on no column says nothing about this source, which need not see it.
    if (outerItems.size === 0 || !shipping.accepts(expr, group.place, group.ids) || group.where.includes(expr)) {
      continue;
    }
    if (!movesFrom && hasSubquery) continue;
    group.where.push(expr);
    remove(movesFrom, expr);
  }
}

function bothIds(a: Group, b: Group): Set<number> {
  return new Set([...a.ids, ...b.ids]);
}

function canJoinInner(core: Core, a: Group, b: Group, shipping: Shipping): boolean {
  if (a.head.join === "left" || b.head.join === "left") return false;
  const joining = core.where.filter((expr) =>
    footprintOf(expr).outerItems.size > 0 && shipping.accepts(expr, a.place, bothIds(a, b))
  );
  // A full-text search on another table's value can be done nowhere else.
  if (joining.some((expr) => footprintOf(expr).needsSource)) return true;
  return joining.some((expr) => isOperation(expr, "=")) && staysSmall(a, b, joining);
}

/** `(a JOIN x) LEFT JOIN b` is `(a LEFT JOIN b) JOIN x` if b's ON uses only a and b. */
function canJoinLeft(_core: Core, a: Group, b: Group, shipping: Shipping): boolean {
  const { join, on } = b.head;
  if (join !== "left" || b.from.length > 1 || !on.every((expr) => shipping.accepts(expr, a.place, bothIds(a, b)))) {
    return false;
  }
  // If a may be padded itself, b must then be padded too.
  const followsPadding = a.head.join !== "left" || on.some((expr) => rejectsNulls(expr, a.ids));
  return followsPadding && on.some((expr) => isOperation(expr, "=")) && staysSmall(a, b, on);
}

function staysSmall(a: Group, b: Group, joining: Expr[]): boolean {
  const apart = joinedRows(a.from, a.where) + joinedRows(b.from, b.where);
  const together = joinedRows([...a.from, ...b.from], [...a.where, ...b.where, ...joining]);
  return together <= TOLERATED_GROWTH * apart + NEGLIGIBLE_ROWS;
}

function merge(core: Core, a: Group, b: Group): void {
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
