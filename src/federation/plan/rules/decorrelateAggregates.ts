// Decorrelation: where rows are chosen by `(SELECT count(*) FROM o WHERE o.user = u.id)`, joins the groups of `o`
// instead, so that their source can filter them and take the top n.
//
// A row then matches the one group that has all its rows, or none, for which the aggregate is that of no rows. That
// needs an equality that tells apart what GROUP BY does: an INTEGER 1 matches both '1' and '01', which are two groups.
import { call, constant, coreOf, isOperation, outputRef, queryOf } from "../../tree/build.ts";
import { footprintOf, hasJsonColumns, soleItem } from "../../tree/footprint.ts";
import type { Call, ColumnRef, Core, Expr, Item, Subquery } from "../../tree/nodes.ts";
import { fingerprint } from "../../tree/print.ts";
import { equalMeansSame, hasExplicitCollation, typeOf } from "../../tree/typing.ts";
import { argsOf, isAggregate, isGrouped, replaceIn, replaceInCore, visit } from "../../tree/walk.ts";
import { hasRightJoin } from "../conditions.ts";
import type { Context } from "../context.ts";
import { matchesOnce } from "../dependencies.ts";
import { evaluate } from "../evaluate.ts";
import type { SelectToPlan } from "../rule.ts";
import { asCall, hasBareColumn } from "../subqueries.ts";

const NULL = constant("NULL");
/** SQLite joins no more than 64 tables. */
const MAX_ITEMS = 32;

export function decorrelateAggregates({ core, query }: SelectToPlan, context: Context): void {
  if (!context.isReadOnly || hasRightJoin(core) || isGrouped(core, query)) return;
  const [first] = query.limit && query.cores.length === 1 ? query.orderBy : [];
  const order = first && (typeof first.by === "number" ? core.outputs[first.by] : first.by);
  for (const scalar of [...core.where, ...order ? [order] : []].flatMap(scalarsIn)) {
    const joined = core.from.length < MAX_ITEMS && asJoin(scalar, core, context);
    if (!joined) continue;
    const { item, value } = joined;
    replaceInCore(core, query, (it) => it.kind === "subquery" && it.query === scalar.query ? value : undefined);
    core.from.push(item);
    if (!dropsUnmatched(core, item)) continue;
    item.join = "inner";
    core.where.push(...item.on.splice(0));
  }
}

/** One that is compared with a row's own value may give keys as it stands. */
function scalarsIn(expr: Expr): Subquery[] {
  if (expr.kind === "subquery") return expr.form === "scalar" ? [expr] : [];
  return argsOf(expr).some(({ kind }) => kind === "column") ? [] : argsOf(expr).flatMap(scalarsIn);
}

function asJoin({ query }: Subquery, outer: Core, context: Context): { item: Item; value: Expr } | undefined {
  const [core, ...others] = query.cores;
  const isOneGroup = others.length === 0 && core.outputs.length === 1 && isGrouped(core, query) && !query.limit &&
    query.orderBy.length + core.groupBy.length + core.having.length === 0 && !hasBareColumn(core, query);
  if (!isOneGroup || hasJsonColumns(query) || footprintOf(query).isVolatile) return undefined;
  if (footprintOf(core.outputs[0]).hasSubquery || hasExplicitCollation(core.outputs[0])) return undefined;

  const isOwn = (expr: Expr): expr is ColumnRef =>
    expr.kind === "column" && core.from.some(({ id }) => id === expr.item);
  const isOuter = (expr: Expr): boolean => expr.kind === "column" && outer.from.some(({ id }) => id === expr.item);
  const joins = core.where.filter((it) => isOperation(it, "=") && it.args.some(isOwn) && it.args.some(isOuter));
  const keys = joins.map((it) => argsOf(it).find(isOwn)!);
  const aggregates: Call[] = [];
  visit(core.outputs[0], { expr: (it) => it.kind === "call" && it.role !== "scalar" && aggregates.push(it) });
  const isPlain = aggregates.every((it) => isAggregate(it) && /^(count|sum|avg|min|max)$/.test(it.name));
  if (keys.length === 0 || !keys.every((key) => equalMeansSame(key.type)) || !isPlain) return undefined;

  const where = core.where.filter((it) => !joins.includes(it));
  const groups = queryOf({ ...coreOf([...keys, ...aggregates], core.from, where), groupBy: keys });
  const place = context.shipping.placeOfPart(groups);
  const partners = joins.flatMap((it) => argsOf(it).filter(isOuter)).flatMap((it) =>
    context.placesOf((it as ColumnRef).item)
  );
  // Its own source runs it better as it is.
  if (!place || partners.every(({ endpoint }) => endpoint === place.endpoint)) return undefined;

  const id = context.idLike(...core.from);
  const printed = groups.cores[0].outputs.map(fingerprint);
  const columnFor = (expr: Expr): Expr => outputRef(id, printed.indexOf(fingerprint(expr)), typeOf(expr));
  const on = joins.map((it) => replaceIn(it, (part) => isOwn(part) ? columnFor(part) : undefined));
  const item: Item = { id, relation: { kind: "query", query: groups }, join: "left", on };
  const value = replaceIn(core.outputs[0], (it) => {
    if (it.kind !== "call" || !isAggregate(it)) return undefined;
    return it.name === "count"
      ? call("coalesce", "scalar", columnFor(it), constant("0"))
      : asCall(columnFor(it), context);
  });
  return matchesOnce(item, context) ? { item, value } : undefined;
}

/** Whether WHERE drops each row that has no group, as `... > 5` does. */
function dropsUnmatched({ where }: Core, { id }: Item): boolean {
  const tests = where.filter((it) => soleItem(it) === id && !footprintOf(it).needsSource)
    .map((it) => replaceIn(it, (part) => part.kind === "column" ? NULL : undefined));
  return tests.length > 0 && evaluate(tests)?.includes(false) === true;
}
