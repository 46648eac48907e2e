// Where keys come from: the values of an expression over a local item, worked out before the statement itself runs.
import { coreOf, itemOf, outputRef, queryOf } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query, Subquery, ValueType } from "../../tree/nodes.ts";
import { equalMeansSame, outputType, typeOf } from "../../tree/typing.ts";
import { hasWindow, isGrouped, visit } from "../../tree/walk.ts";
import type { Keys } from "../plan.ts";
import { passesThrough } from "../subqueries.ts";

/** The item must stand alone, and give the same rows each time. */
export function keysOver(item: Item, key: Expr, filters: Expr[]): Keys | undefined {
  const { outerItems, reads } = footprintOf(item);
  if (outerItems.size > 0) return undefined;
  const repeatable = [item, withoutLimit(item)].find((it) => it && isRepeatable(it, typeOf(key)));
  return repeatable && { key, item: repeatable, filters, needs: [...reads] };
}

/** The values of one output of a query. */
export function keysOfOutput(query: Query, index: number): Keys | undefined {
  return keysOver(itemOf(0, { kind: "query", query }), outputRef(0, index, outputType(query, index)), []);
}

/** Of several rows a scalar sub-query takes the first, which only a single copy is sure to give twice. */
export function isOfOneCopy({ query: { cores: [core, ...others] } }: Subquery): boolean {
  return others.length === 0 && core.outputs.length === 1 && isOneCopy(core);
}

export function scalarKey(subquery: Subquery): Keys | undefined {
  if (!isOfOneCopy(subquery)) return undefined;
  const query = queryOf(coreOf([subquery], []));
  return keysOver(itemOf(0, { kind: "query", query }), outputRef(0, 0, typeOf(subquery)), []);
}

/** Whichever rows a LIMIT picks, they are among those that it picks from. */
function withoutLimit(item: Item): Item | undefined {
  const { relation } = item;
  if (relation.kind !== "query" || !relation.query.limit) return undefined;
  const { cores, operators } = relation.query;
  // Without its LIMIT, a cross join could take very long.
  const isBounded = cores.every(({ from, where }) =>
    where.length + from.flatMap(({ on }) => on).length >= from.length - 1
  );
  return isBounded ? { ...item, relation: { kind: "query", query: { cores, operators, orderBy: [] } } } : undefined;
}

/** Whether a source would find the same rows, were it asked for these twice. */
export function hasRepeatableRows({ from, where }: Core): boolean {
  const rows = itemOf(0, { kind: "query", query: queryOf(coreOf([], from, where)) });
  return isRepeatable(rows, { affinity: "INTEGER", collation: "BINARY" });
}

/** Whether it gives the same values of this type each time that it runs on the same copies. */
export function isRepeatable(item: Item, type: ValueType): boolean {
  let isSame = !footprintOf(item).isVolatile;
  visit(item, { query: (query) => isSame &&= isSettled(query, type) });
  return isSame;
}

/** A LIMIT, a window or a bare column picks among rows, and merging picks among equal values, as the plan has it. */
function isSettled(query: Query, keyType: ValueType): boolean {
  // A recursion takes its rows from a queue, in the same order each time. Those that an OFFSET skips still have keys.
  const isRecursion = query.cores.some(({ from }) =>
    from.some(({ relation }) => relation.kind === "shared" && relation.cte.query === query)
  );
  return query.cores.every((core) => {
    const isSet = !isRecursion && query.operators.some((it) => it !== "UNION ALL");
    const merges = core.isDistinct || isGrouped(core, query) || isSet;
    const picksRow = isGrouped(core, query) &&
      core.outputs.some(({ kind }, i) => kind === "column" && !passesThrough(query, i));
    const picks = (isRecursion ? query.offset : query.limit) !== undefined || hasWindow(core, query) || picksRow ||
      (merges && !equalMeansSame(keyType));
    return !picks || (isOneCopy(core) && query.cores.length === 1);
  });
}

function isOneCopy({ from }: Core): boolean {
  return from.length === 1 && from[0].relation.kind === "read";
}
