// Chooses indexes for the local copies: on the columns by which one is looked up from another.
//
// An index changes no answer, as long as this SQLite has its collation.
import { isOperation, outputIndex, split } from "../../tree/build.ts";
import { footprintOf, mayBeJson, soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../../tree/nodes.ts";
import { isReading } from "../../tree/readings.ts";
import { isBuiltInCollation, typeOf } from "../../tree/typing.ts";
import { visit } from "../../tree/walk.ts";
import type { Read, SplitPlan } from "../plan.ts";

const EQUALITIES = ["=", "IS"];
const RANGES = ["<", "<=", ">", ">=", "BETWEEN"];

export function indexCopies({ local, reads }: SplitPlan): void {
  chooseIndexes(local, reads);
  visit(local, { query: (query) => query.cores.forEach((core) => indexExpressions(core, reads)) });
}

/** SQLite makes no index on an expression by itself, as `ON lower(a.email) = lower(b.email)` needs. */
function indexExpressions(core: Core, reads: Read[]): void {
  for (const item of core.from) {
    if (item.relation.kind !== "read") continue;
    const conditions = item.join === "left" ? item.on : [...item.on, ...core.where];
    const pairs = conditions.flatMap((it) => isOperation(it, "=") ? [it.args, it.args.toReversed()] : [])
      .filter(([own, other]) => soleItem(own) === item.id && isFromElsewhere(other, item));
    const isColumn = (expr: Expr): boolean => expr.kind === "column";
    // A column on either side will do, unless the join has to begin at that one.
    const canTurn = item.join !== "left" && core.from.length > 1;
    if (pairs.some(([own, other]) => isColumn(own) || (canTurn && isColumn(other) && isInner(other, core)))) continue;
    const [own] = pairs.find(([own]) => survivesIndex(own) && !isReading(own)) ?? [];
    if (own) reads[item.relation.id - 1].indexedExpression = own;
  }
}

/** SQLite may take an expression's value from its index, where JSON has no mark and 1.0 may have become 1. */
function survivesIndex(expr: Expr): boolean {
  const { affinity, collation } = typeOf(expr);
  return isBuiltInCollation(collation) && !mayBeJson(expr) && affinity !== "NUMERIC" && affinity !== "REAL";
}

function isFromElsewhere(expr: Expr, { id }: Item): boolean {
  const { outerItems } = footprintOf(expr);
  return outerItems.size > 0 && !outerItems.has(id);
}

function isInner(column: Expr, { from }: Core): boolean {
  return from.some(({ id, join }) => id === soleItem(column) && join !== "left");
}

/**
 * For an equality in a join that runs once, SQLite makes an index by itself, and only on the side that needs one. It
 * does not see that a correlated or recursive SELECT runs many times, so by default only those are given one.
 */
export function chooseIndexes(local: Query, reads: Read[], isForEveryJoin = false): void {
  visit(local, {
    query(query) {
      const isCorrelated = footprintOf(query).outerItems.size > 0;
      for (const core of query.cores) {
        const isRecursive = core.from.some(({ relation }) => relation.kind === "shared" && relation.cte.isRecursive);
        const isRepeated = isForEveryJoin || isCorrelated || isRecursive;
        const unequal = core.where.filter((condition) => !isOperation(condition, "="));
        for (const item of core.from) {
          if (item.relation.kind !== "read") continue;
          const other = otherLookupsOf(item, [...item.on, ...unequal]);
          const equal = isRepeated || other.length > 0 ? lookupsOf(item, [...item.on, ...core.where], EQUALITIES) : [];
          const { indexes } = reads[item.relation.id - 1];
          if (equal.length === 0) indexes.push(...other);
          else if (isRepeated) indexes.push(...equal);
        }
      }
    },
  });
}

/** For a range, and for each branch of an OR. Without one, every row would be tested against every other. */
function otherLookupsOf(item: Item, conditions: Expr[]): number[][] {
  const branches = conditions.flatMap((condition) => isOperation(condition, "OR") ? split("OR", condition) : []);
  const columns = [
    ...branches.flatMap((branch) => lookupsOf(item, split("AND", branch), EQUALITIES)),
    ...lookupsOf(item, conditions, RANGES),
  ].map(([first]) => first);
  return [...new Set(columns)].map((column) => [column]);
}

/** One index for each other item, so that a join on two columns is one lookup. */
function lookupsOf({ id }: Item, conditions: Expr[], operators: string[]): number[][] {
  const columnsByPartner = new Map<string, Set<number>>();
  for (const condition of conditions) {
    if (!isOperation(condition, ...operators)) continue;
    const [left, ...rights] = condition.args;
    for (const [own, other] of rights.flatMap((right) => [[left, right], [right, left]])) {
      const { outerItems } = footprintOf(other);
      if (own.kind !== "column" || own.item !== id || outerItems.has(id) || outerItems.size === 0) continue;
      if (!isBuiltInCollation(own.type.collation)) continue;
      const partner = String([...outerItems]);
      columnsByPartner.set(partner, (columnsByPartner.get(partner) ?? new Set()).add(outputIndex(own)));
    }
  }
  return [...new Map([...columnsByPartner.values()].map((columns) => [String([...columns]), [...columns]])).values()];
}
