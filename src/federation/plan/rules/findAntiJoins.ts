// Turns `a LEFT JOIN b ON ... WHERE b.x IS NULL` into an anti-join: NOT EXISTS, for which `b` sends only its keys.
//
// If `x` is NULL in no row that matches, the rows that pass are just those with no match, and in them all of `b` is
// NULL. That is so if `x` is NOT NULL, or if the ON compares it. `WHERE b.deleted IS NULL` keeps matches too.
import { constant, coreOf, isOperation, itemOf, prefix, queryOf } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { ColumnRef, Expr, Item } from "../../tree/nodes.ts";
import { replaceInCore, visit } from "../../tree/walk.ts";
import { hasRightJoin, remove } from "../conditions.ts";
import type { Context } from "../context.ts";
import { isNeverNull } from "../dependencies.ts";
import type { SelectToPlan } from "../rule.ts";

export function findAntiJoins({ core, query }: SelectToPlan, context: Context): void {
  if (!context.isReadOnly || hasRightJoin(core)) return;
  for (const item of core.from.filter(({ join, relation }) => join === "left" && relation.kind !== "join")) {
    const test = core.where.find((it) => isOperation(it, "IS NULL") && isSetInMatches(it.args[0], item, context));
    if (!test || isJoinedAtItsSource(item, context)) continue;
    const { isVolatile, needsSource } = footprintOf(item);
    // A NULL can be given a column's affinity, but not its collation.
    const isOwn = (expr: Expr): expr is ColumnRef => expr.kind === "column" && expr.item === item.id;
    const others = {
      ...core,
      from: core.from.filter((it) => it !== item),
      where: core.where.filter((it) => it !== test),
    };
    let isPlain = !isVolatile && !needsSource && !footprintOf(query).needsSource;
    // An aggregate that is left with only outer columns would come to belong to the outer query.
    const isCorrelated = footprintOf(query).outerItems.size > 0;
    visit({ ...query, cores: query.cores.map((it) => it === core ? others : it) }, {
      expr: (it) => isPlain &&= !isOwn(it) || (!isCorrelated && it.type.collation === "BINARY" && !it.type.isUnsettled),
    });
    if (!isPlain || !(context.isAllBinary || query.cores.length === 1)) continue;

    remove(core.from, item);
    remove(core.where, test);
    replaceInCore(core, query, (it) => isOwn(it) ? nullLike(it) : undefined);
    const matches = queryOf(coreOf([constant("1")], [itemOf(item.id, item.relation)], item.on));
    core.where.push(prefix("NOT", { kind: "subquery", form: "EXISTS", args: [], query: matches }));
  }
}

/** There it stays a join, for which SQLite makes an index if it has none. */
function isJoinedAtItsSource(item: Item, context: Context): boolean {
  const places = [item.id, ...footprintOf(item).outerItems].flatMap((id) => context.placesOf(id));
  return new Set(places.map(({ endpoint }) => endpoint)).size === 1;
}

function isSetInMatches(column: Expr, item: Item, context: Context): boolean {
  if (column.kind !== "column" || column.item !== item.id) return false;
  const isIt = (arg: Expr): boolean => arg.kind === "column" && arg.item === item.id && arg.name === column.name;
  return isNeverNull(column, item, context) ||
    item.on.some((it) => isOperation(it, "=", "<>", "<", "<=", ">", ">=") && it.args.some(isIt));
}

function nullLike({ type: { affinity } }: ColumnRef): Expr {
  return affinity === "NONE" ? constant("NULL") : { kind: "cast", affinity, args: [constant("NULL")] };
}
