// SELECTs of the values that a part of a write will meet. The transaction checks whatever is taken from them.
import { sameName } from "../../sql/quote.ts";
import { conditionsOn, hasRightJoin, mayBePadded } from "../plan/conditions.ts";
import { call, chain, collate, constant, coreOf, infix, itemOf, outputRef, queryOf } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, Query } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { replaceIn } from "../tree/walk.ts";
import { columnOf, isMatching, largestId, tableOf, type Upsert, wholeOf, type WriteTree } from "./tree.ts";

/** Whether the target gives the same value for it each time, by itself. */
export type IsPlain = (node: Expr | Item) => boolean;

/** Each different row of these values, and then their types: 1 and 1.0 are equal, and may still give other results. */
export function distinctRows({ outputs, from, where }: Core): Query {
  const exact = [...outputs.map((it) => collate(it, "BINARY")), ...outputs.map((it) => call("typeof", "scalar", it))];
  return queryOf({ ...coreOf(exact, from, where), isDistinct: true });
}

/** The conditions of a SELECT that a row of these items must pass to matter, and that need no other item. */
export function conditionsOf(core: Core, items: Item[], isPlain: IsPlain): Expr[] {
  const ids = new Set(items.map(({ id }) => id));
  const all = items.length === 1 ? conditionsOn(core, items[0]).map(({ expr }) => expr) : core.where;
  return all.filter((it) => isPlain(it) && [...footprintOf(it).outerItems].every((id) => ids.has(id)));
}

/** An item and those that it is inner-joined to, however indirectly, by plain conditions. */
export function withPartners(core: Core, item: Item, isPlain: IsPlain): Item[] {
  const found = new Set([item]);
  if (hasRightJoin(core) || mayBePadded(core, item)) return [item];
  const candidates = core.from.filter((it) => !mayBePadded(core, it) && standsAlone(it, isPlain));
  for (const { id } of found) {
    for (const { outerItems } of core.where.filter(isPlain).map(footprintOf)) {
      const joined = candidates.filter((it) => outerItems.has(it.id));
      if (outerItems.has(id) && joined.length === outerItems.size) joined.forEach((it) => found.add(it));
    }
  }
  return core.from.filter((it) => found.has(it));
}

export function standsAlone({ id, relation }: Item, isPlain: IsPlain): boolean {
  const bare = itemOf(id, relation);
  return footprintOf(bare).outerItems.size === 0 && isPlain(bare);
}

export function bareItems(items: Item[]): Item[] {
  return items.map(({ id, relation }) => itemOf(id, relation));
}

/** The values that expressions of an upsert or of RETURNING are likely to have. */
export function inClause(tree: WriteTree, clause: Query, exprs: Expr[], isPlain: IsPlain): Core | undefined {
  const [written, excluded] = clause.cores[0].from;
  const substituted = (item: Item, valueOf: (name: string) => Expr): Expr[] =>
    structuredClone(exprs).map((expr) =>
      replaceIn(expr, (it) => it.kind === "column" && it.item === item.id ? valueOf(it.name) : undefined)
    );
  const stored = (value: Expr, name: string): Expr =>
    withAffinity(value, tableOf(written).table.columns.find((it) => it.name === name)?.affinity ?? "INTEGER");

  if (isMatching(tree)) {
    const [{ from, where, outputs }] = tree.rows.cores;
    const valueOf = (name: string): Expr => {
      const index = tree.sets.findLastIndex((names) => names.length === 1 && sameName(names[0], name));
      return index >= 0 ? stored(outputs[index], name) : { kind: "column", item: from[0].id, name, type: UNTYPED };
    };
    return coreOf(substituted(written, valueOf), from, where.filter(isPlain));
  }
  const rows = itemOf(largestId(wholeOf(tree)) + 1, { kind: "query", query: tree.rows });
  const valueOf = (name: string): Expr => {
    const index = tree.columns.indexOf(name);
    return index < 0 ? constant("NULL") : stored(outputRef(rows.id, index, UNTYPED), name);
  };
  if (!excluded) return coreOf(substituted(written, valueOf), [rows]);
  // Whether `excluded` has its column's affinity yet depends on the table and the version, so both are foreseen.
  const either = itemOf(rows.id + 1, { kind: "values", rows: [[constant("0")], [constant("1")]] });
  const isStored: Expr = { kind: "column", item: either.id, name: "column1", type: UNTYPED };
  const outputs = substituted(excluded, (name) => {
    const index = tree.columns.indexOf(name);
    return index < 0
      ? valueOf(name)
      : call("iif", "scalar", isStored, valueOf(name), outputRef(rows.id, index, UNTYPED));
  });
  if (outputs.every((it) => !footprintOf(it).outerItems.has(written.id))) return coreOf(outputs, [rows, either]);
  const matches = conflictKeys(tree, tree.upserts.find(({ update }) => update === clause)!).map((key) =>
    chain("AND", key.map((index) => infix("=", columnOf(written, index), valueOf(columnOf(written, index).name))))
  );
  return coreOf(outputs, [rows, written, either], matches.length > 0 ? [chain("OR", matches)] : []);
}

/** The keys on which an upsert may find a conflict, as far as the INSERT gives their values. */
export function conflictKeys(tree: WriteTree, { columns: named, update }: Upsert): number[][] {
  const { table: { columns, primaryKey, uniqueKeys }, indexes } = tableOf(update!.cores[0].from[0]);
  const keys = named ? [named.map((name) => columns.findIndex((it) => sameName(it.name, name)))] : [
    primaryKey.map(({ column }) => column),
    ...uniqueKeys,
    ...indexes.flatMap(({ columns, isUnique }) => isUnique ? [columns] : []),
  ];
  return [...new Map(keys.map((key) => [String(key), key])).values()]
    .filter((key) => key.length > 0 && key.every((index) => tree.columns.includes(columns[index]?.name)));
}

/** About what a column of this affinity stores for a value. */
function withAffinity(value: Expr, affinity: string): Expr {
  const types = affinity === "BLOB"
    ? []
    : affinity === "TEXT" || affinity === "REAL"
    ? [affinity]
    : ["INTEGER", "REAL"];
  return types.reduceRight((otherwise: Expr, type): Expr => {
    const cast = { kind: "cast", affinity: type, args: [value] } as Expr;
    return call(
      "iif",
      "scalar",
      infix("=", cast, call("coalesce", "scalar", value, constant("NULL"))),
      cast,
      otherwise,
    );
  }, value);
}
