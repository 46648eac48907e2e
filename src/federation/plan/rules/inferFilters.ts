// Carries constants and joins across equalities: `a.x = b.x AND a.x = 5` implies `b.x = 5`.
//
// That holds only if both columns compare alike. With INTEGER 1 in `a` and TEXT '01' in `b` the join matches, but
// `b.x = 1` does not. And a constant that was written for a private table is not carried to an outside one.
import { infix, isOperation } from "../../tree/build.ts";
import { footprintOf, isConstant } from "../../tree/footprint.ts";
import type { ColumnRef, Expr, Place } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import { hasExplicitCollation, isNumeric, sameType } from "../../tree/typing.ts";
import { leafItems } from "../../tree/walk.ts";
import { hasRightJoin } from "../conditions.ts";
import type { Context } from "../context.ts";
import type { SelectToPlan } from "../rule.ts";
import { secretFrom, whyWithheld } from "../privacy.ts";

/** Among more equal columns, each is joined only to the one before it at its source. */
const MAX_PAIRED_COLUMNS = 10;

export function inferFilters({ core, outerFilters }: SelectToPlan, context: Context): void {
  if (hasRightJoin(core)) return;
  const ownIds = new Set(leafItems(core.from).map(({ id }) => id));
  core.where.push(...implied(core.where, outerFilters, ownIds, context));
  // What WHERE says of the left side also holds for each row that a left join matches.
  for (const item of core.from.filter(({ join }) => join === "left")) {
    const later = leafItems(core.from.slice(core.from.indexOf(item) + 1));
    const isVisible = (expr: Expr): boolean => !later.some(({ id }) => footprintOf(expr).outerItems.has(id));
    item.on.push(...implied(item.on, core.where, new Set([item.id]), context).filter(isVisible));
  }
}

function implied(conditions: Expr[], given: Expr[], targets: Set<number>, context: Context): Expr[] {
  const known = [...conditions, ...given];
  const mirrored = known.flatMap((expr) => isOperation(expr, "=") ? infix("=", ...expr.args.toReversed()) : []);
  const seen = new Set([...known, ...mirrored].map(fingerprint));
  const placesOf = (item: number): Place[] => context.placesOf(item);
  const onOneItem = known.filter((expr) => footprintOf(expr).outerItems.size === 1);
  const found: Expr[] = [];
  for (const equal of equalColumns(known)) {
    const origins = [...new Set(equal.flatMap(({ item }) => placesOf(item)))];
    equal.forEach((column, i) => {
      if (!targets.has(column.item)) return;
      const filters = onOneItem.flatMap((expr) => constantFilterOn(expr, equal, column) ?? []);
      // A join within one source sends it nothing new, but would still show it how the others are joined.
      const others = equal.filter((other, j) => other.item !== column.item && (j < i || !targets.has(other.item)));
      const [home] = placesOf(column.item);
      const isBeside = (other: ColumnRef): boolean => placesOf(other.item)[0] === home;
      const joins = equal.length > MAX_PAIRED_COLUMNS ? others.filter(isBeside).slice(-1) : others;
      const added = [...filters, ...joins.map((other) => infix("=", other, column))].filter((it) =>
        !seen.has(fingerprint(it))
      );
      const involved = (expr: Expr): Place[] => [...footprintOf(expr).outerItems].flatMap(placesOf);
      for (const expr of added) {
        seen.add(fingerprint(expr));
        const blocked = involved(expr).map((place) => context.wouldTell(place, origins)).find(Boolean);
        if (!blocked) found.push(expr);
        else if (filters.includes(expr)) {
          const what = `A constant for "${column.name}" was`;
          context.withheld.push(whyWithheld(what, secretFrom(blocked, origins, false)!, blocked));
        }
      }
    });
  }
  return found;
}

/** Sets of columns that are equal and compare alike. */
function equalColumns(conditions: Expr[]): ColumnRef[][] {
  let sets: ColumnRef[][] = [];
  for (const condition of conditions) {
    const [left, right] = isOperation(condition, "=") ? condition.args : [];
    if (left?.kind !== "column" || right?.kind !== "column" || !comparesAlike(left, right)) continue;
    const touched = sets.filter((set) => set.some((column) => isSame(column, left) || isSame(column, right)));
    const merged = touched.flat();
    for (const column of [left, right]) if (!merged.some((it) => isSame(it, column))) merged.push(column);
    sets = [...sets.filter((set) => !touched.includes(set)), merged];
  }
  return sets;
}

function comparesAlike({ type: a }: ColumnRef, { type: b }: ColumnRef): boolean {
  return a.affinity !== "NONE" && sameType(isNumeric(a) && isNumeric(b) ? { ...a, affinity: b.affinity } : a, b);
}

function isSame(a: ColumnRef, b: Expr): boolean {
  return b.kind === "column" && a.item === b.item && a.name === b.name;
}

/** If the condition compares one of the equal columns with constants, the same comparison of `column`. */
function constantFilterOn(condition: Expr, equal: ColumnRef[], column: ColumnRef): Expr | undefined {
  if (!isOperation(condition, "=", "<", "<=", ">", ">=", "BETWEEN", "IN") || hasExplicitCollation(condition)) return;
  const index = condition.args.findIndex((arg) => equal.some((member) => isSame(member, arg)));
  // A CAST brings an affinity of its own to the comparison.
  const isFixed = (arg: Expr, i: number): boolean => i === index || (isConstant(arg) && arg.kind !== "cast");
  const isSubject = index === 0 || (index === 1 && !isOperation(condition, "IN", "BETWEEN"));
  return isSubject && condition.args.every(isFixed)
    ? { ...condition, args: condition.args.with(index, column) }
    : undefined;
}
