// No index of a table serves `read_as(x) = y`. So a table that is searched so for each row of another is first stored
// with the reading as a column, which SQLite then indexes by itself.
import { coreOf, infix, isOperation, itemOf, outputRef, prefix, queryOf } from "./build.ts";
import { footprintOf, mayBeJson, soleItem } from "./footprint.ts";
import type { Core, Expr, Item, Query, RemoteTable } from "./nodes.ts";
import { fingerprint } from "./print.ts";
import { isReading } from "./readings.ts";
import { outputType, typeOf } from "./typing.ts";
import { leafItems, replaceIn, replaceInCore, visit } from "./walk.ts";

/** `mayStore` is false for a table that changes while the statement runs. */
export function storeReadings(root: Query, mayStore = (_table: RemoteTable) => true): void {
  const selects: [Core, Query][] = [];
  let lastId = 0;
  visit(root, {
    query: (query) => selects.push(...query.cores.map((core): [Core, Query] => [core, query])),
    item: ({ id }) => lastId = Math.max(lastId, id),
    cte: ({ id }) => lastId = Math.max(lastId, id),
  });
  for (const [core, query] of selects) {
    for (const item of core.from) {
      const conditions = item.join === "left" ? item.on : core.where;
      const searches = conditions.map((it) => searchIn(it, item, core));
      const place = searches.findIndex((search) => search && isReading(search.own));
      if (place < 0 || searches.some((search) => search?.own.kind === "column")) continue;
      const { relation } = item;
      if (!survivesTable(item, query) || !footprintOf({ ...item, on: [] }).tables.every(mayStore)) continue;

      const { own, other } = searches[place]!;
      const stored = itemOf(++lastId, relation);
      const outputs: Expr[] = [];
      const indexes = new Map<string, number>();
      const output = (expr: Expr): Expr => {
        const key = fingerprint(expr);
        const inner = replaceIn(expr, (it) => it.kind === "column" ? { ...it, item: stored.id } : undefined);
        if (!indexes.has(key)) indexes.set(key, outputs.push(inner) - 1);
        return outputRef(item.id, indexes.get(key)!, typeOf(expr));
      };
      // Without the plus, the other side's affinity would keep SQLite from an index on a column that has none.
      conditions[place] = infix("=", own, prefix("+", other));
      replaceInCore(
        core,
        query,
        (it) => it === own || (it.kind === "column" && it.item === item.id) ? output(it) : undefined,
      );
      const cte = { id: ++lastId, query: queryOf(coreOf(outputs, [stored])), isRecursive: false, isMaterialized: true };
      item.relation = { kind: "shared", cte };
    }
  }
}

/** Whether its rows stand alone, and keep their meaning when they are stored. */
function survivesTable(item: Item, within: Query): boolean {
  const { relation } = item;
  if (relation.kind === "table") return !relation.remote.table.module;
  const query = relation.kind === "query" ? relation.query : relation.kind === "shared" && relation.cte.query;
  if (!query) return relation.kind === "read";
  return query !== within && footprintOf(query).outerItems.size === 0 &&
    query.cores.every(({ outputs }) => outputs.every((it, i) => !mayBeJson(it) && !outputType(query, i).isUnsettled));
}

/** A query to be printed: itself if it has no reading, and otherwise a copy. */
export function withReadingsStored(query: Query): Query {
  let hasReading = false;
  visit(query, { expr: (expr) => hasReading ||= isReading(expr) });
  if (hasReading) storeReadings(query = structuredClone(query));
  return query;
}

/** For an equality by which the item is searched anew for each row of what comes before it, its two sides. */
function searchIn(condition: Expr, item: Item, core: Core): { own: Expr; other: Expr } | undefined {
  if (!isOperation(condition, "=")) return undefined;
  const [own, other] = soleItem(condition.args[0]) === item.id ? condition.args : condition.args.toReversed();
  const { outerItems } = footprintOf(other);
  const later = item.join === "left" ? [item] : leafItems(core.from);
  const isRepeated = outerItems.size > 0 && !later.some(({ id }) => outerItems.has(id));
  return soleItem(own) === item.id && isRepeated ? { own, other } : undefined;
}
