// Which conditions decide that a row of an item cannot reach the answer. Every pushdown rests on this.
//
//   condition in                     item is never padded with NULLs    item may be padded
//   its own ON (inner or left)       moves                              moves
//   WHERE, a later inner/right ON    moves                              is copied, if it rejects NULLs
//   a later left/full ON             no                                 no
//
// With `a LEFT JOIN b ... WHERE b.x IS NULL`, dropping rows of b would pad rows of a that had a match.
import { isOperation } from "../tree/build.ts";
import { mayUse } from "../tree/footprint.ts";
import { isNullForNull } from "../tree/functions.ts";
import type { Core, Expr, Item } from "../tree/nodes.ts";

export interface Condition {
  expr: Expr;
  /** The list to take it out of once it has been applied at the source. Without one, it must stay as well. */
  movesFrom?: Expr[];
}

export function hasRightJoin(core: Core): boolean {
  return core.from.some(padsLeftSide);
}

export function padsLeftSide({ join }: Item): boolean {
  return join === "right" || join === "full";
}

export function mayBePadded(core: Core, item: Item): boolean {
  return item.join === "left" || item.join === "full" ||
    core.from.slice(core.from.indexOf(item) + 1).some(padsLeftSide);
}

/**
 * Those that may use the item's columns. `ids` are the items that stand at its place: itself, and any that were merged
 * with it.
 */
export function conditionsOn(core: Core, item: Item, ids: Set<number> = new Set([item.id])): Condition[] {
  const conditions: Condition[] = padsLeftSide(item) ? [] : item.on.map((expr) => ({ expr, movesFrom: item.on }));
  let isPadded = item.join === "left" || item.join === "full";
  const add = (list: Expr[]): void => {
    for (const expr of list) {
      // An OR of filters on other tables can narrow this one too, through their keys.
      if (!mayUse(expr, ids) && !isOperation(expr, "OR")) continue;
      if (!isPadded) conditions.push({ expr, movesFrom: list });
      else if (rejectsNulls(expr, ids)) conditions.push({ expr });
    }
  };
  for (const later of core.from.slice(core.from.indexOf(item) + 1)) {
    if (later.join !== "left" && later.join !== "full") add(later.on);
    isPadded ||= padsLeftSide(later);
  }
  add(core.where);
  return conditions;
}

const NULL_FOR_ANY_NULL = "= <> < <= > >= + - * / % || & | << >> ~ NOT -> ->>".split(" ");

/** Whether an expression is NULL whenever all columns of these items are. */
export function isNullWith(expr: Expr, ids: Set<number>): boolean {
  switch (expr.kind) {
    case "column":
      return ids.has(expr.item);
    case "cast":
    case "collate":
      return isNullWith(expr.args[0], ids);
    case "call":
      if (expr.name === "strftime") return expr.args.slice(0, 2).some((arg) => isNullWith(arg, ids));
      return isNullForNull(expr.name) && isNullWith(expr.args[0], ids);
    case "operation":
      if (NULL_FOR_ANY_NULL.includes(expr.operator)) return expr.args.some((arg) => isNullWith(arg, ids));
      return /(BETWEEN|LIKE|GLOB|IN)$/.test(expr.operator) && expr.args.length > 1 && isNullWith(expr.args[0], ids);
    default:
      return false;
  }
}

/** Whether a condition fails for a row in which these items are padded with NULLs. */
export function rejectsNulls(expr: Expr, ids: Set<number>): boolean {
  if (isOperation(expr, "AND")) return expr.args.some((arg) => rejectsNulls(arg, ids));
  if (isOperation(expr, "OR")) return expr.args.every((arg) => rejectsNulls(arg, ids));
  const testsFirst = isOperation(expr, "IS NOT NULL", "IS TRUE", "IS FALSE") ||
    (expr.kind === "subquery" && expr.form === "IN");
  return isNullWith(testsFirst ? expr.args[0] : expr, ids);
}

export function remove<T>(list: T[] | undefined, entry: T): void {
  if (list?.includes(entry)) list.splice(list.indexOf(entry), 1);
}
