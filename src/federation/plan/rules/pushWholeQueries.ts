// Sends a source a whole sub-query, CTE or arm of a compound, if it has all the tables in it.
//
// The query's rows then stand in a local table, which is safe if nothing about them is lost on the way. A column of a
// table always has a collation, and an expression has none: `b.y IN (SELECT upper(x) FROM a)` is fine, but in
// `SELECT upper(x) FROM a UNION SELECT y FROM b` a copy would put BINARY in place of the collation of y.
import { constant, coreOf, itemOf, outputRef, queryOf } from "../../tree/build.ts";
import type { Core, Query, SharedCte } from "../../tree/nodes.ts";
import { outputType } from "../../tree/typing.ts";
import type { Context } from "../context.ts";
import type { QueryToPlan } from "../rule.ts";

export function pushWholeQueries({ query, form, cte }: QueryToPlan, context: Context): void {
  const replaceBy = (wrapper: Core, limit?: Query["limit"]): unknown =>
    Object.assign(query, queryOf(wrapper), { limit, offset: undefined });
  if (form && !readsOnlyLocalCtes(query, context)) {
    const firstRow = form === "scalar" || form === "EXISTS" ? constant("1") : undefined;
    const wrapper = wrapped({ ...query, limit: query.limit ?? firstRow }, context);
    if (wrapper) replaceBy(wrapper, firstRow);
  }
  if (cte) {
    const { written, local } = cte;
    const whole = written.isRecursive ? selectAll(written, context) : { ...query };
    const wrapper = context.stoppedCtes.has(written.id) ? undefined : wrapped(whole, context);
    if (wrapper) replaceBy(wrapper);
    Object.assign(local, { isLocal: true, isRecursive: local.isRecursive && !wrapper });
  }
  if (query.cores.length > 1) query.cores = query.cores.map((core) => wrapped(queryOf(core), context) ?? core);
}

/** `SELECT * FROM (query)`, if a source can run the query whole and the wrapping changes no comparison. */
function wrapped(query: Query, context: Context): Core | undefined {
  const hasOnlyColumns = query.cores.every(({ outputs }) => outputs.every(({ kind }) => kind === "column"));
  const [{ from, groupBy, isDistinct, outputs }] = query.cores;
  // A plain read of one table needs no wrapping, and is easier to narrow and to page without.
  const isPlain = query.cores.length === 1 && !query.limit && query.orderBy.length === 0 && from.length === 1 &&
    groupBy.length === 0 && !isDistinct && hasOnlyColumns;
  if (isPlain || !(context.isAllBinary || hasOnlyColumns) || !context.shipping.placeOfPart(query)) return undefined;
  const item = itemOf(context.idLike(...query.cores.flatMap(({ from }) => from)), { kind: "query", query });
  const wrapper = coreOf(outputs.map((_, i) => outputRef(item.id, i, outputType(query, i))), [item]);
  context.wrappers.add(wrapper);
  return wrapper;
}

/** Their rows are here already, and a source would have to work them out again. */
function readsOnlyLocalCtes({ cores }: Query, { localCtes }: Context): boolean {
  const items = cores.flatMap(({ from }) => from);
  return items.every(({ relation }) => relation.kind === "shared" && localCtes.has(relation.cte.id));
}

/** The LIMIT, which means none, keeps it from being taken for a plain read of one table. */
function selectAll(cte: SharedCte, context: Context): Query {
  const id = context.idLike(...cte.query.cores.flatMap(({ from }) => from));
  const outputs = cte.query.cores[0].outputs.map((_, i) => outputRef(id, i, outputType(cte.query, i)));
  return { ...queryOf(coreOf(outputs, [itemOf(id, { kind: "shared", cte })])), limit: constant("-1") };
}
