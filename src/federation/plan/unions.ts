// Moves the merging or the first rows of a UNION ALL into each of its arms, as for one table kept in several places.
//
// The union is treated as one source would be, and the SELECT that this source would have been sent is then applied to
// each arm. Partial results of the arms combine just as those of several groups do.
import { inProcessProfile } from "../../exact/profile.ts";
import { coreOf, itemOf, outputRef, queryOf } from "../tree/build.ts";
import { footprintOf, mayBeJson } from "../tree/footprint.ts";
import type { Core, Item, Place, Query } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { contains, replaceInCore, resultExpressions, rowExpressions } from "../tree/walk.ts";
import { groupsToReduce } from "./aggregates.ts";
import { gatherGroups } from "./groups.ts";
import { toRead } from "./reads.ts";
import type { Shipping } from "./shipping.ts";
import { firstRowsOnly, rowsWanted } from "./topRows.ts";

const ANYWHERE: Place = {
  endpoint: "\0union",
  isOutside: false,
  isPublic: false,
  isInProcess: true,
  profile: inProcessProfile(),
};

interface Context {
  shipping: Shipping;
  ignoresDuplicates: boolean;
  /** Gives a number to a new item that stands for `item`. */
  idLike(item: Item): number;
}

/** For a statement in which every collation is BINARY. */
export function distributeOverUnion(core: Core, query: Query, context: Context): void {
  const { shipping, idLike } = context;
  const item = core.from.find((item) => isPlainUnion(item, shipping));
  const expressions = [...rowExpressions(core), ...resultExpressions(core, query)];
  if (item?.relation.kind !== "query" || expressions.some((it) => contains(it, ({ kind }) => kind === "subquery"))) {
    return;
  }
  const whole = { place: ANYWHERE, head: item, from: [item], where: [], ids: new Set([item.id]) };
  const isMerged = groupsToReduce(core, query, [whole], context).size > 0;
  if (!isMerged && !(core.from.length === 1 && rowsWanted(core, query))) return;

  const [{ cores, operators }, id] = [item.relation.query, item.id];
  const [group] = gatherGroups(core, (other) => other === item ? ANYWHERE : undefined, shipping);
  const aggregates = groupsToReduce(core, query, [group], context).get(group);
  const read = toRead(group, core, query, { id: 0, itemId: idLike(item), shipping, isAllBinary: true, aggregates });
  if (!aggregates && core.where.length === 0) firstRowsOnly(read, item, core, query);

  const arms = cores.map((arm) => {
    const applied = structuredClone({ ...read.query, cores: [{ ...read.query.cores[0], from: [] as Item[] }] });
    const source = itemOf(idLike(item), { kind: "query", query: queryOf(arm) });
    replaceInCore(
      applied.cores[0],
      applied,
      (it) => it.kind === "column" && it.item === id ? { ...it, item: source.id } : undefined,
    );
    applied.cores[0].from.push(source);
    if (!applied.limit) return applied.cores[0];
    // An arm cannot have a LIMIT of its own.
    const limited = itemOf(idLike(item), { kind: "query", query: applied });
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
