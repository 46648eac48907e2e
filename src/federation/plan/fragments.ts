// Turns a fragment into a read, and makes the local SELECT use the read's columns.
import { call, collate, constant, coreOf, isOperation, itemOf, outputRef, prefix, queryOf } from "../tree/build.ts";
import { footprintOf, mayBeJson, mayUse } from "../tree/footprint.ts";
import {
  type Call,
  type Core,
  type Expr,
  type Item,
  type Place,
  type Query,
  Unplannable,
  type ValueType,
} from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { equalMeansSame, typeOf } from "../tree/typing.ts";
import { contains, isAggregate, replaceIn, replaceInCore, visit } from "../tree/walk.ts";
import { COUNT_ALL, finish } from "./rules/pushAggregates.ts";
import { isNullWith, mayBePadded } from "./conditions.ts";
import type { Fragment, SelectToPlan } from "./rule.ts";
import type { Read } from "./plan.ts";
import type { Context } from "./context.ts";
import { hasBareColumn } from "./subqueries.ts";

const MAX_BRANCHES = 16;

export function fragmentOf(head: Item, place: Place): Fragment {
  return { place, head, from: [{ ...head, join: "inner", on: [] }], where: [], ids: new Set([head.id]) };
}

/** The SELECT's FROM and WHERE, with what its fragments have taken from them. */
export function wholeJoin({ core, fragments }: SelectToPlan): Pick<Core, "from" | "where"> {
  const where = [...core.where];
  const from = core.from.flatMap((item): Item[] => {
    const fragment = fragments.find(({ head }) => head === item);
    if (!fragment) return [item];
    if (item.join === "left") return [{ ...item, on: [...item.on, ...fragment.where] }, ...fragment.from.slice(1)];
    where.push(...fragment.where);
    return fragment.from;
  });
  return { from, where };
}

/**
 * Makes a fragment a sub-query, so that what is pushed to it later applies to that one's result. Its columns become
 * outputs, and so does whatever `replace` asks an output for.
 */
export function nest(
  fragment: Fragment,
  { core, query }: SelectToPlan,
  context: Context,
  groupBy: Expr[],
  replace: (expr: Expr, outputFor: (expr: Expr) => Expr) => Expr | undefined,
): void {
  const { head, from, where, ids } = fragment;
  const inner = { ...coreOf([], from, where), groupBy };
  const item = itemOf(context.idLike(...from), { kind: "query", query: queryOf(inner) });
  const outputFor = (expr: Expr): Expr => {
    const index = inner.outputs.map(fingerprint).indexOf(fingerprint(expr));
    return outputRef(item.id, index >= 0 ? index : inner.outputs.push(expr) - 1, typeOf(expr));
  };
  replaceInCore(core, query, (it) => it.kind === "column" && ids.has(it.item) ? outputFor(it) : replace(it, outputFor));
  Object.assign(head, { id: item.id, relation: item.relation });
  Object.assign(fragment, { from: [item], where: [], ids: new Set([item.id]) });
}

export function toRead(fragment: Fragment, { core, query }: SelectToPlan, id: number, context: Context): Read {
  const { shipping } = context;
  const { aggregates } = fragment;
  const itemId = context.idLike(...fragment.from);
  // A table within a parenthesised join is not among the items, and may be padded in several ways.
  const isPadded = !core.from.includes(fragment.head) || mayBePadded(core, fragment.head);
  const mayBeAllNull = isPadded || (core.groupBy.length === 0 && hasBareColumn(core, query));
  const outputs: Expr[] = [];
  const types: ValueType[] = [];
  const indexByFingerprint = new Map<string, number>();

  const fetch = (expr: Expr): Expr => {
    if (expr.kind === "column" && expr.isArgument) throw new Unplannable("a search spans sources");
    const key = fingerprint(expr);
    if (!indexByFingerprint.has(key)) {
      indexByFingerprint.set(key, outputs.push(expr) - 1);
      // The outer min() or max() has to compare as the inner one did.
      types.push(
        isAggregate(expr) && "args" in expr && expr.args[0]
          ? { ...typeOf(expr.args[0]), affinity: "NONE" }
          : typeOf(expr),
      );
    }
    const index = indexByFingerprint.get(key)!;
    const column = outputRef(itemId, index, types[index]);
    // Every column of a table has an affinity; the plus takes it away.
    return types[index].affinity === "NONE" ? prefix("+", column) : column;
  };
  const replacer = (expr: Expr): Expr | undefined => {
    if (expr.kind === "column") return fragment.ids.has(expr.item) ? fetch(expr) : undefined;
    if (aggregates?.includes(expr as Call)) {
      return replaceIn(finish(expr as Call, fragment, isPadded, shipping, fetch), replacer);
    }
    if (!aggregates && !mayUse(expr, fragment.ids)) return expr;
    // Each branch of a long OR would become a column.
    if (
      isOperation(expr, "OR") && expr.args.length > MAX_BRANCHES && !footprintOf(expr).needsSource &&
      !contains(expr, isAggregate)
    ) {
      return replaceIn(expr, (part) => part.kind === "column" ? replacer(part) : undefined);
    }
    return core.from.includes(fragment.head) && isBetterAtSource(expr, fragment, mayBeAllNull, context)
      ? fetch(expr)
      : undefined;
  };
  replaceInCore(core, query, replacer);
  Object.assign(fragment.head, { id: itemId, relation: { kind: "read", id } });

  // A read of no column still says how many rows there are.
  if (outputs.length === 0) fetch(aggregates ? COUNT_ALL : constant("1"));
  const remote = coreOf(outputs, fragment.from, fragment.where);
  if (aggregates) mergeRows(remote);
  const read = { id, place: fragment.place, query: queryOf(remote), types, isReduced: aggregates !== undefined };
  return { ...read, indexes: [], needs: parametersIn(read.query) };
}

/** The reads whose values a query takes as parameters. */
export function parametersIn(query: Query): number[] {
  const reads: number[] = [];
  visit(query, { expr: (expr) => expr.kind === "literal" && expr.fromRead && reads.push(expr.fromRead) });
  return reads;
}

/** Whether the source should send an expression's value in place of the columns that it is made of. */
function isBetterAtSource(
  expr: Expr,
  { place, ids, aggregates }: Fragment,
  mayBeAllNull: boolean,
  context: Context,
): boolean {
  if (expr.kind === "literal" || expr.kind === "collate" || isOperation(expr, "ROW")) return false;
  if (contains(expr, (part) => part.kind === "call" && part.role !== "scalar")) return false;
  const { outerItems, needsSource } = footprintOf(expr);
  if (outerItems.size === 0 || !context.shipping.accepts(expr, place, ids, "asValue")) return false;
  if (expr.kind === "subquery" && expr.form === "scalar" && expr.query.cores[0].outputs.length > 1) return false;
  // The copy is NULL in a padded row, whatever the expression would have been.
  if (mayBeAllNull && !isNullWith(expr, ids)) return false;
  if (needsSource) return true;
  // Arithmetic gives longer numbers than it takes. And a column has a collation even where its expression had none.
  const saves = !isOperation(expr, "+", "-", "*", "/") || aggregates !== undefined;
  return saves && context.isAllBinary && !mayBeJson(expr) && !typeOf(expr).isUnsettled;
}

/** Groups by every output that is no aggregate. */
function mergeRows(remote: Core): void {
  const keys = remote.outputs.filter((output) => !contains(output, isAggregate));
  const groupBy = keys.flatMap((key) => exactKeys(key, remote.from));
  if (keys.length === remote.outputs.length && groupBy.every((key) => keys.includes(key))) remote.isDistinct = true;
  // With no GROUP BY, an aggregate of no rows would still be a row.
  else remote.groupBy = keys.length === 0 ? [constant("''")] : groupBy;
}

/** What to group by to keep apart the values of `key` that only compare equal, as 'a' and 'A' or 1 and 1.0 may. */
export function exactKeys(key: Expr, from: Item[]): Expr[] {
  const type = typeOf(key);
  const exact = type.collation === "BINARY" ? key : collate(key, "BINARY");
  // A CAST to NUMERIC leaves 1.0 a real, and so may a view whose arms differ.
  const isOfView = key.kind === "column" &&
    from.some(({ id, relation }) => id === key.item && relation.kind === "table" && relation.remote.isView);
  const isUniform = equalMeansSame({ ...type, collation: "BINARY" }) &&
    !(key.kind === "cast" && key.affinity === "NUMERIC") && !(isOfView && type.affinity !== "TEXT");
  return isUniform ? [exact] : [exact, call("typeof", "scalar", key)];
}
