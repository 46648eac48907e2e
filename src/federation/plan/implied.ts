// Adds conditions that follow from those already there, and that concern fewer sources.
import { chain, infix, isOperation, split } from "../tree/build.ts";
import { footprintOf, isConstant, soleItem } from "../tree/footprint.ts";
import type { ColumnRef, Core, Expr, Place } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { hasExplicitCollation, isNumeric, sameType } from "../tree/typing.ts";
import { leafItems } from "../tree/walk.ts";
import { hasRightJoin } from "./conditions.ts";
import { secretFrom, whyWithheld } from "./privacy.ts";

/**
 * `(j AND a1 AND b1) OR (j AND a2 AND b2)` implies `j`, `a1 OR a2` and `b1 OR b2`. What is common to all branches is
 * taken out of the OR, which may reveal a join.
 */
export function factorOrs(conditions: Expr[]): Expr[] {
  return conditions.flatMap((condition) => {
    const { outerItems, isVolatile } = footprintOf(condition);
    if (!isOperation(condition, "OR") || outerItems.size < 2 || isVolatile) return [condition];
    const branches = condition.args.map((branch) => split("AND", branch));
    const inEvery = (expr: Expr): boolean =>
      branches.every((parts) => parts.map(fingerprint).includes(fingerprint(expr)));
    const common = branches[0].filter(inEvery);
    const rest = branches.map((parts) => parts.filter((part) => !inEvery(part)));
    if (rest.some((parts) => parts.length === 0)) return common;
    const perItem = [...outerItems]
      .map((id) => rest.map((parts) => parts.filter((part) => soleItem(part) === id)))
      .filter((own) => own.every((parts) => parts.length > 0));
    return [...common, ...[rest, ...perItem].map((kept) => chain("OR", kept.map((parts) => chain("AND", parts))))];
  });
}

export interface Carrying {
  shareKeys: boolean;
  /** The sources of every item of the statement, since a condition may use those of the queries around it. */
  places: Map<number, Place[]>;
  withheld: string[];
}

/**
 * Carries constants and joins across equalities: `a.x = b.x AND a.x = 5` implies `b.x = 5`. `outerFilters` hold for
 * every row of the query around this one that matters.
 */
export function carryAcrossEqualities(core: Core, outerFilters: Expr[], carrying: Carrying): void {
  if (hasRightJoin(core)) return;
  const ownIds = new Set(leafItems(core.from).map(({ id }) => id));
  core.where.push(...implied(core.where, outerFilters, ownIds, carrying));
  // What WHERE says of the left side also holds for each row that a left join matches.
  for (const item of core.from.filter(({ join }) => join === "left")) {
    const later = leafItems(core.from.slice(core.from.indexOf(item) + 1));
    const isVisible = (expr: Expr): boolean => !later.some(({ id }) => footprintOf(expr).outerItems.has(id));
    item.on.push(...implied(item.on, core.where, new Set([item.id]), carrying).filter(isVisible));
  }
}

function implied(conditions: Expr[], given: Expr[], targets: Set<number>, carrying: Carrying): Expr[] {
  const known = [...conditions, ...given];
  const mirrored = known.flatMap((expr) => isOperation(expr, "=") ? infix("=", ...expr.args.toReversed()) : []);
  const seen = new Set([...known, ...mirrored].map(fingerprint));
  const placesOf = (item: number): Place[] => carrying.places.get(item)!;
  // Public rows that a constant has chosen may in turn give keys to any source.
  const reachOf = (place: Place): Place[] =>
    place.isPublic ? [place, ...[...carrying.places.values()].flat()] : [place];
  const found: Expr[] = [];
  for (const equal of equalColumns(known)) {
    const origins = equal.flatMap(({ item }) => placesOf(item));
    equal.forEach((column, i) => {
      if (!targets.has(column.item)) return;
      const filters = known.flatMap((expr) => constantFilterOn(expr, equal, column) ?? []);
      // A join within one source sends it nothing new, but would still show it how the others are joined.
      const joins = equal.filter((other, j) => other.item !== column.item && (j < i || !targets.has(other.item)));
      const added = [...filters, ...joins.map((other) => infix("=", other, column))].filter((it) =>
        !seen.has(fingerprint(it))
      );
      const involved = (expr: Expr): Place[] => [...footprintOf(expr).outerItems].flatMap(placesOf).flatMap(reachOf);
      for (const expr of added) {
        seen.add(fingerprint(expr));
        const blocked = involved(expr).find((place) => secretFrom(place, origins, carrying.shareKeys));
        if (!blocked) found.push(expr);
        else if (filters.includes(expr)) {
          const what = `A constant for "${column.name}" was`;
          carrying.withheld.push(whyWithheld(what, secretFrom(blocked, origins, false)!, blocked));
        }
      }
    });
  }
  return found;
}

/**
 * Sets of columns that are equal and compare alike. With INTEGER 1 and TEXT '01' the join matches, but a test that
 * passes one need not pass the other.
 */
function equalColumns(conditions: Expr[]): ColumnRef[][] {
  let sets: ColumnRef[][] = [];
  for (const condition of conditions) {
    const [left, right] = isOperation(condition, "=") ? condition.args : [];
    if (left?.kind !== "column" || right?.kind !== "column" || !comparesAlike(left, right)) continue;
    const touched = sets.filter((set) => set.some((column) => isSame(column, left) || isSame(column, right)));
    const merged = [...touched.flat(), left, right].filter((column, i, all) =>
      all.findIndex((it) => isSame(it, column)) === i
    );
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
