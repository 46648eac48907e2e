// Moves the merging or the first rows of a UNION ALL into each of its arms, as for one table kept in several places.
//
// The union is treated as one source would be, and the SELECT that this source would have been sent is then applied to
// each arm. Partial results of the arms combine just as those of several groups do. That does not hold for a plain
// UNION: a row that is in two arms would be counted twice.
import { inProcessProfile } from "../../../exact/profile.ts";
import { coreOf, itemOf, outputRef, queryOf } from "../../tree/build.ts";
import { footprintOf, mayBeJson } from "../../tree/footprint.ts";
import type { Item, Place } from "../../tree/nodes.ts";
import { outputType } from "../../tree/typing.ts";
import { contains, replaceInCore, resultExpressions, rowExpressions } from "../../tree/walk.ts";
import type { Context } from "../context.ts";
import { rowsWanted } from "../firstRows.ts";
import { fragmentOf, toRead } from "../fragments.ts";
import type { SelectToPlan } from "../rule.ts";
import type { Shipping } from "../shipping.ts";
import { pushAggregates } from "./pushAggregates.ts";
import { pushFilters } from "./pushFilters.ts";
import { firstRowsOnly } from "./pushLimit.ts";

const ANYWHERE: Place = {
  endpoint: "\0union",
  isOutside: false,
  isPublic: false,
  isInProcess: true,
  profile: inProcessProfile(),
};

export function pushIntoUnionAll(select: SelectToPlan, context: Context): void {
  if (!context.isAllBinary) return;
  const { core, query } = select;
  const { shipping } = context;
  const item = core.from.find((item) => isPlainUnion(item, shipping));
  const expressions = [...rowExpressions(core), ...resultExpressions(core, query)];
  if (item?.relation.kind !== "query" || expressions.some((it) => contains(it, ({ kind }) => kind === "subquery"))) {
    return;
  }
  const trial = fragmentOf(item, ANYWHERE);
  pushAggregates({ ...select, fragments: [trial] }, context);
  if (!trial.aggregates && !(core.from.length === 1 && !core.isDistinct && rowsWanted(core, query))) return;

  const [{ cores, operators }, id] = [item.relation.query, item.id];
  const fragment = fragmentOf(item, ANYWHERE);
  for (const rule of [pushFilters, pushAggregates]) rule({ ...select, fragments: [fragment] }, context);
  const read = toRead(fragment, select, 0, context);
  if (!fragment.aggregates && core.where.length === 0) firstRowsOnly(read, item, core, query, shipping);

  const arms = cores.map((arm) => {
    const applied = structuredClone({ ...read.query, cores: [{ ...read.query.cores[0], from: [] as Item[] }] });
    const source = itemOf(context.idLike(item), { kind: "query", query: queryOf(arm) });
    replaceInCore(
      applied.cores[0],
      applied,
      (it) => it.kind === "column" && it.item === id ? { ...it, item: source.id } : undefined,
    );
    applied.cores[0].from.push(source);
    if (!applied.limit) return applied.cores[0];
    // An arm cannot have a LIMIT of its own.
    const limited = itemOf(context.idLike(item), { kind: "query", query: applied });
    return coreOf(read.types.map((_, i) => outputRef(limited.id, i, outputType(applied, i))), [limited]);
  });
  item.relation = { kind: "query", query: { cores: arms, operators, orderBy: [] } };
}

function isPlainUnion({ relation }: Item, shipping: Shipping): boolean {
  if (relation.kind !== "query") return false;
  const { query } = relation;
  if (query.cores.length === 1 || query.operators.some((it) => it !== "UNION ALL")) return false;
  const { outerItems, isVolatile } = footprintOf(query);
  const isSettled = query.cores.every(({ outputs }) =>
    outputs.every((output, i) => !mayBeJson(output) && !outputType(query, i).isUnsettled)
  );
  return isSettled && !query.limit && query.orderBy.length === 0 && outerItems.size === 0 && !isVolatile &&
    !shipping.placeOfPart(query);
}
