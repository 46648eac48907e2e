// What the rules about keys share: they say which local values must match, and this finds the reads to narrow.
import { isOperation, itemOf, outputIndex } from "../../tree/build.ts";
import { footprintOf, soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query, Subquery } from "../../tree/nodes.ts";
import { isReading, portableReading } from "../../tree/readings.ts";
import { comparisonCollation, hasExplicitCollation, isBuiltInCollation, isNumeric, typeOf } from "../../tree/typing.ts";
import { contains, isAggregate, leafItems, replaceIn, visit } from "../../tree/walk.ts";
import { conditionsOn, isNullWith, mayBePadded } from "../conditions.ts";
import type { KeyFilter, Keys, Read, SplitPlan } from "../plan.ts";
import type { Shipping } from "../shipping.ts";
import { outputsFor, passesThrough } from "../subqueries.ts";
import { isOfOneCopy, keysOver, scalarKey } from "./keys.ts";

export type Comparison = Pick<KeyFilter, "operator" | "collation" | "keys" | "keepsNulls">;

const GIVES_TEXT = /^(date|datetime|hex|lower|[lr]?trim|strftime|substr(ing)?|time|upper)$/;

export const MIRRORED = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

/** A local expression over one read's columns, in terms of that read's own tables, if its source can evaluate it. */
export function atSource(expr: Expr, { query, place }: Read, shipping: Shipping): Expr | undefined {
  const { outputs } = query.cores[0];
  const remote = replaceIn(expr, (part) => {
    // A plus that only stands for an output's lack of affinity would keep the source from its indexes.
    const column = isOperation(part, "+") && part.args.length === 1 && typeOf(part.args[0]).affinity === "NONE"
      ? part.args[0]
      : part;
    return column.kind === "column" ? outputs[outputIndex(column)] : undefined;
  });
  return shipping.canEvaluate(remote, place) && !contains(remote, isAggregate) ? remote : undefined;
}

export class Narrowing {
  /** The SELECT that each local item is in. */
  readonly cores = new Map<Item, Core>();
  readonly #items = new Map<number, Item>();
  readonly #keysByItem = new Map<Item, { item: Item; filters: Expr[] }>();

  constructor(private readonly plan: SplitPlan, private readonly shipping: Shipping) {
    visit(plan.local, {
      query: ({ cores }) => {
        for (const core of cores) {
          for (const item of core.from) this.cores.set(item, core);
          for (const item of leafItems(core.from)) this.#items.set(item.id, item);
        }
      },
    });
  }

  /** Each item, with each condition that its rows must pass to reach the answer. */
  *conditions(): Generator<[Item, Expr[]]> {
    for (const [item, core] of this.cores) yield [item, conditionsOn(core, item).map(({ expr }) => expr)];
  }

  /** For `left <operator> right`, where one side is a value of `item` and the other gives keys. */
  compared(written: string, [left, right]: Expr[], item: Item, keepsNulls?: "always"): KeyFilter[] {
    const operator = written as KeyFilter["operator"];
    const collation = comparisonCollation(left, right);
    return ([[left, right, operator], [right, left, MIRRORED[operator]]] as const).flatMap(([target, other, op]) => {
      if (soleItem(target) !== item.id) return [];
      const keys = other.kind === "subquery" && other.form === "scalar"
        ? this.#keysOfScalar(other)
        : this.keysOf(other);
      if (!keys || keys.item.id === item.id) return [];
      return this.narrow(item, target, { operator: op, collation, keys, keepsNulls });
    });
  }

  /** The values that `key` has in the rows that matter, or more. A NULL may be missing from them. */
  keysOf(key: Expr): Keys | undefined {
    return this.ownKeysOf(key) ?? this.#keysWithin(key);
  }

  /** The same with its NULLs, unless its item is padded. */
  ownKeysOf(key: Expr): Keys | undefined {
    const item = this.#items.get(soleItem(key) ?? -1);
    // In a padded row the key must be NULL, since the item's own rows would not show any other value.
    if (!item || !isNullWith(key, new Set([item.id]))) return undefined;
    if (!this.#keysByItem.has(item)) this.#keysByItem.set(item, this.#rowsOf(item));
    const rows = this.#keysByItem.get(item)!;
    return keysOver(rows.item, replaceIn(key, (part) => withRecursionType(part, item)), rows.filters);
  }

  /**
   * A sub-query in FROM that is correlated cannot be run ahead. But whichever rows it gives for whichever outer row, a
   * column that it passes on has only values of the item that it comes from, and so on at any depth.
   */
  #keysWithin(key: Expr): Keys | undefined {
    const item = this.#items.get(soleItem(key) ?? -1);
    if (item?.relation.kind !== "query" || item.relation.query.cores.length > 1) return undefined;
    const [{ outputs }] = item.relation.query.cores;
    const isComputed = (part: Expr): boolean => part.kind === "column" && !isCopied(outputs[outputIndex(part)]);
    if (!isNullWith(key, new Set([item.id])) || contains(key, isComputed)) return undefined;
    return this.keysOf(replaceIn(key, outputsFor(item, outputs)));
  }

  /** A correlated sub-query has a value for each row of the item that it depends on. */
  #keysOfScalar(subquery: Subquery): Keys | undefined {
    const { outerItems, reads, isVolatile, hasSharedCte } = footprintOf(subquery);
    if (outerItems.size === 0) return scalarKey(subquery);
    const item = outerItems.size === 1 ? this.#items.get([...outerItems][0]) : undefined;
    const core = item && this.cores.get(item);
    if (!core || mayBePadded(core, item) || isVolatile || hasSharedCte || !isOfOneCopy(subquery)) return undefined;
    const rows = this.#rowsOf(item);
    const keys = item.relation.kind === "read" ? keysOver(rows.item, subquery, rows.filters) : undefined;
    return keys && { ...keys, needs: [...keys.needs, ...reads] };
  }

  #rowsOf(item: Item): { item: Item; filters: Expr[] } {
    const argument = this.#argumentItem(item);
    const items = argument ? [argument, item] : [item];
    const filters = items.flatMap((each) => {
      const core = this.cores.get(each);
      return (core ? conditionsOn(core, each) : []).map(({ expr }) => expr).filter((it) => soleItem(it) === each.id);
    });
    const bare = items.map(({ id, relation }) => itemOf(id, relation));
    return { item: argument ? itemOf(0, { kind: "join", items: bare }) : bare[0], filters };
  }

  /** For `json_each(u.tags)`, the item `u`. Its rows decide the function's, which has none where `u` is padded. */
  #argumentItem({ relation }: Item): Item | undefined {
    if (relation.kind !== "function" || !relation.args[0]) return undefined;
    const item = this.#items.get(soleItem(relation.args[0]) ?? -1);
    return item && isNullWith(relation.args[0], new Set([item.id])) ? item : undefined;
  }

  /** A key filter for each read that the item's rows come from. */
  narrow(item: Item, target: Expr, comparison: Comparison): KeyFilter[] {
    const { relation } = item;
    const { reads, lastEndpoint } = this.plan;
    const read = relation.kind === "read" ? reads[relation.id - 1] : undefined;
    // No source has our reading of text. The rows whose text it would change are needed whatever the keys are.
    const { value, unless } = read && isReading(target)
      ? portableReading(target)
      : { value: target, unless: undefined };
    // Narrowing a read that has a LIMIT would change which rows are its first.
    const remote = read && !read.query.limit ? atSource(value, read, this.shipping) : undefined;
    const odd = unless && atSource(unless, read!, this.shipping);
    if (unless && !odd) return [];
    if (!isNullWith(target, new Set([item.id])) || !comparesAlikeAtSource(value, comparison, remote)) return [];
    if (relation.kind === "query" && target.kind === "column") {
      return this.narrowOutput(relation.query, outputIndex(target), comparison);
    }
    const isInTime = comparison.keys.needs.every((id) => reads[id - 1].place.endpoint !== lastEndpoint);
    const or = odd && { keyFilters: [], conditions: [odd] };
    return read && remote && isInTime ? [{ ...comparison, to: read.id, target: remote, localTarget: target, or }] : [];
  }

  narrowOutput(query: Query, index: number, comparison: Comparison): KeyFilter[] {
    return (passesThrough(query, index) ? query.cores : []).flatMap((core) => {
      const item = core.from.find(({ id }) => id === soleItem(core.outputs[index]));
      // Dropping the rows of an item that may be padded makes NULLs where there were none.
      const isSafe = item && !(comparison.keepsNulls && mayBePadded(core, item));
      return isSafe ? this.narrow(item, core.outputs[index], comparison) : [];
    });
  }
}

function isCopied(output: Expr): boolean {
  return output.kind === "column" || (isOperation(output, "+") && output.args.length === 1 && isCopied(output.args[0]));
}

/** Within its own body, a CTE's column has one of its arms' affinities, or none. Keys for the strongest cover all. */
function withRecursionType(column: Expr, { relation }: Item): Expr | undefined {
  if (column.kind !== "column" || relation.kind !== "shared" || !relation.cte.isRecursive) return undefined;
  const types = relation.cte.query.cores.map(({ outputs }) => typeOf(outputs[outputIndex(column)]));
  const isBinary = relation.cte.query.cores.every(({ outputs }) => !hasExplicitCollation(outputs[outputIndex(column)]));
  if (!isBinary || types.some(({ collation }) => collation !== "BINARY")) return undefined;
  const affinity = types.some(isNumeric) ? "NUMERIC" : types.some((it) => it.affinity === "TEXT") ? "TEXT" : "NONE";
  return { ...column, type: { affinity, collation: "BINARY" } };
}

/**
 * Keys are written as literals, which have no affinity, so the comparison at the source has only the target's. With
 * INTEGER 1 here and TEXT '01' there, the join matches but `IN (1)` does not; `keyCondition` makes up for that one
 * case with a CAST.
 */
function comparesAlikeAtSource(target: Expr, { operator, collation, keys }: Comparison, remote = target): boolean {
  const [own, other] = [typeOf(target), typeOf(keys.key)];
  if (own.isUnsettled || other.isUnsettled || !isBuiltInCollation(collation)) return false;
  if (isNumeric(own) || other.affinity === "NONE" || own.affinity === other.affinity) return true;
  // Text is not changed by the other side's TEXT affinity.
  if (other.affinity === "TEXT" && givesText(remote)) return true;
  // Arithmetic gives a number, which no affinity but TEXT would change.
  if (isNumeric(other) && isOperation(target, "+", "-", "*", "/") && target.args.length === 2) return true;
  return operator === "=" && !(own.affinity === "NONE" && other.affinity === "TEXT");
}

function givesText(expr: Expr): boolean {
  if (isOperation(expr, "+") && expr.args.length === 1) return givesText(expr.args[0]);
  return isOperation(expr, "||") || (expr.kind === "call" && GIVES_TEXT.test(expr.name));
}
