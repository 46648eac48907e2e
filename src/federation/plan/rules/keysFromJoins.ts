// Finds where one read's values can narrow another. The join itself stays local, so keys only have to keep every row
// that could match.
import { coreOf, isOperation, itemOf, outputIndex, outputRef, queryOf } from "../../tree/build.ts";
import { footprintOf, soleItem } from "../../tree/footprint.ts";
import type { Core, Expr, Item, Query, Subquery, ValueType } from "../../tree/nodes.ts";
import {
  comparisonCollation,
  equalMeansSame,
  isBuiltInCollation,
  isNumeric,
  outputType,
  typeOf,
} from "../../tree/typing.ts";
import { argsOf, hasWindow, isAggregate, isGrouped, leafItems, replaceIn, visit } from "../../tree/walk.ts";
import { conditionsOn, isNullWith, mayBePadded } from "../conditions.ts";
import type { KeyFilter, Keys, Read, SplitPlan } from "../plan.ts";
import { passesThrough } from "../subqueries.ts";

type Comparison = Pick<KeyFilter, "operator" | "collation" | "keys" | "keepsNulls">;

const MIRRORED = { "=": "=", "<": ">", "<=": ">=", ">": "<", ">=": "<=" } as const;

export function keysFromJoins(plan: SplitPlan): void {
  const { local, reads, lastEndpoint } = plan;
  const finder = new KeyFilterFinder(local, reads);
  for (const [item, core] of finder.cores) {
    for (const { expr } of conditionsOn(core, item)) finder.fromCondition(expr, item);
  }
  visit(local, { query: (query) => query.cores.forEach((core) => finder.fromMembershipTests(core, query)) });
  // Narrowing a read that has a LIMIT would change which rows are its first.
  plan.keyFilters = finder.keyFilters.filter(({ to }) => !reads[to - 1].query.limit)
    .filter(({ keys }) => keys.needs.every((id) => reads[id - 1].place.endpoint !== lastEndpoint));
}

/** A local expression over one read's columns, in terms of that read's own tables, if its source can evaluate it. */
export function atSource(expr: Expr, { query }: Read): Expr | undefined {
  const { outputs } = query.cores[0];
  const remote = replaceIn(expr, (part) => part.kind === "column" ? outputs[outputIndex(part)] : undefined);
  let isPossible = !footprintOf(remote).needsLocal;
  visit(expr, { expr: (part) => isPossible &&= part.kind !== "column" || !isAggregate(outputs[outputIndex(part)]) });
  return isPossible ? remote : undefined;
}

class KeyFilterFinder {
  readonly keyFilters: KeyFilter[] = [];
  /** The SELECT that each local item is in. */
  readonly cores = new Map<Item, Core>();
  readonly #items = new Map<number, Item>();

  constructor(local: Query, private readonly reads: Read[]) {
    visit(local, {
      query: ({ cores }) => {
        for (const core of cores) {
          for (const item of core.from) this.cores.set(item, core);
          for (const item of leafItems(core.from)) this.#items.set(item.id, item);
        }
      },
    });
  }

  fromCondition(condition: Expr, item: Item): void {
    if (condition.kind === "subquery" && condition.form === "IN") this.#fromIn(condition, item);
    if (condition.kind === "subquery" && condition.form === "EXISTS") this.#fromExists(condition.query, item);
    if (isOperation(condition, "IS")) this.#fromComparison("=", condition.args, item, "always");
    if (isOperation(condition, ...Object.keys(MIRRORED))) {
      this.#fromComparison(condition.operator, condition.args, item);
    }
  }

  /** Wherever it stands, `x [NOT] IN (SELECT y ...)` needs only the y that are among the x, or NULL. */
  fromMembershipTests(core: Core, query: Query): void {
    // A plain IN among the conditions has a narrower key filter already.
    const conditions = core.where.filter((it) => it.kind !== "subquery" || it.form !== "IN");
    const find = (expr: Expr): void => {
      argsOf(expr).forEach(find);
      if (expr.kind !== "subquery" || !expr.form.endsWith("IN") || isOperation(expr.args[0], "ROW")) return;
      const item = core.from.find(({ id }) => id === soleItem(expr.args[0]));
      const collation = membershipCollation(expr.args[0], expr.query, 0);
      const keys = item && !mayBePadded(core, item) && this.#keysOf(expr.args[0]);
      if (!keys || !collation) return;
      this.#narrowOutput(expr.query, 0, { operator: "=", collation, keys, keepsNulls: "unless a key is NULL" });
    };
    [...conditions, ...isGrouped(core, query) ? [] : core.outputs].forEach(find);
  }

  #fromComparison(written: string, [left, right]: Expr[], item: Item, keepsNulls?: "always"): void {
    const operator = written as KeyFilter["operator"];
    const collation = comparisonCollation(left, right);
    for (const [target, other, op] of [[left, right, operator], [right, left, MIRRORED[operator]]] as const) {
      if (soleItem(target) !== item.id) continue;
      const isScalar = other.kind === "subquery" && other.form === "scalar";
      const keys = isScalar ? scalarKey(other) : op === "=" ? this.#keysOf(other) : undefined;
      if (keys && keys.item.id !== item.id) this.#narrow(item, target, { operator: op, collation, keys, keepsNulls });
    }
  }

  /** `x IN (SELECT y ...)` needs only the x that are among the y, and only the y that are among the x. */
  #fromIn({ args: [left], query }: Subquery, item: Item): void {
    (isOperation(left, "ROW") ? left.args : [left]).forEach((tested, index) => {
      const collation = membershipCollation(tested, query, index);
      if (soleItem(tested) !== item.id || !collation) return;
      const inner = itemOf(0, { kind: "query", query });
      const innerKeys = keysOver(inner, outputRef(0, index, outputType(query, index)), []);
      if (innerKeys) this.#narrow(item, tested, { operator: "=", collation, keys: innerKeys });
      const outerKeys = this.#keysOf(tested);
      if (outerKeys) this.#narrowOutput(query, index, { operator: "=", collation, keys: outerKeys });
    });
  }

  /** A row passes `EXISTS (... WHERE inner.y = x)` only if its x is among the y. */
  #fromExists(query: Query, item: Item): void {
    const [core] = query.cores;
    if (query.cores.length > 1 || isGrouped(core, query)) return;
    for (const condition of core.where) {
      if (isOperation(condition, "=")) this.#fromComparison("=", condition.args, item);
    }
  }

  #keysOf(key: Expr): Keys | undefined {
    const item = this.#items.get(soleItem(key) ?? -1);
    // In a padded row the key must be NULL, since the item's own rows would not show any other value.
    if (!item || !isNullWith(key, new Set([item.id]))) return undefined;
    const argument = this.#argumentItem(item);
    const items = argument ? [argument, item] : [item];
    const filters = items.flatMap((each) => {
      const core = this.cores.get(each);
      return (core ? conditionsOn(core, each) : []).map(({ expr }) => expr).filter((it) => soleItem(it) === each.id);
    });
    const bare = items.map(({ id, relation }) => itemOf(id, relation));
    return keysOver(argument ? itemOf(0, { kind: "join", items: bare }) : bare[0], key, filters);
  }

  /** For `json_each(u.tags)`, the item `u`. Its rows decide the function's, which has none where `u` is padded. */
  #argumentItem({ relation }: Item): Item | undefined {
    if (relation.kind !== "function" || !relation.args[0]) return undefined;
    const item = this.#items.get(soleItem(relation.args[0]) ?? -1);
    return item && isNullWith(relation.args[0], new Set([item.id])) ? item : undefined;
  }

  #narrow(item: Item, target: Expr, comparison: Comparison): void {
    const { relation } = item;
    if (!isNullWith(target, new Set([item.id])) || !comparesAlikeAtSource(target, comparison)) return;
    if (relation.kind === "query" && target.kind === "column") {
      this.#narrowOutput(relation.query, outputIndex(target), comparison);
    }
    const read = relation.kind === "read" ? this.reads.find(({ id }) => id === relation.id) : undefined;
    const remote = read && atSource(target, read);
    if (remote && !comparison.keys.needs.includes(read.id)) {
      this.keyFilters.push({ ...comparison, to: read.id, target: remote, localTarget: target });
    }
  }

  #narrowOutput(query: Query, index: number, comparison: Comparison): void {
    if (!passesThrough(query, index)) return;
    for (const core of query.cores) {
      const item = core.from.find(({ id }) => id === soleItem(core.outputs[index]));
      // Dropping the rows of an item that may be padded makes NULLs where there were none.
      if (item && !(comparison.keepsNulls && mayBePadded(core, item))) {
        this.#narrow(item, core.outputs[index], comparison);
      }
    }
  }
}

/** The collation under which a value is looked for in a query's column, if that is certain. */
function membershipCollation(tested: Expr, query: Query, index: number): string | undefined {
  const [collation, ...others] = query.cores.map(({ outputs }) => comparisonCollation(tested, outputs[index]));
  return outputType(query, index).isUnsettled || others.some((other) => other !== collation) ? undefined : collation;
}

/** Keys come from running a part of the local query early, so it must stand alone and give the same rows each time. */
function keysOver(item: Item, key: Expr, filters: Expr[]): Keys | undefined {
  const { outerItems, isVolatile, reads } = footprintOf(item);
  let isRepeatable = !isVolatile;
  visit(item, {
    cte: ({ isRecursive }) => isRepeatable &&= !isRecursive,
    query: (query) => isRepeatable &&= isSettled(query, typeOf(key)),
  });
  return outerItems.size === 0 && isRepeatable ? { key, item, filters, needs: [...reads] } : undefined;
}

/** A LIMIT, a window or a bare column picks among rows, and merging picks among equal values, as the plan has it. */
function isSettled(query: Query, keyType: ValueType): boolean {
  return query.cores.every((core) => {
    const merges = core.isDistinct || isGrouped(core, query) || query.operators.some((it) => it !== "UNION ALL");
    const picksRow = isGrouped(core, query) &&
      core.outputs.some(({ kind }, i) => kind === "column" && !passesThrough(query, i));
    const picks = query.limit !== undefined || hasWindow(core, query) || picksRow ||
      (merges && !equalMeansSame(keyType));
    return !picks || (isOneCopy(core) && query.cores.length === 1);
  });
}

function isOneCopy({ from }: Core): boolean {
  return from.length === 1 && from[0].relation.kind === "read";
}

function scalarKey(subquery: Subquery): Keys | undefined {
  const [core, ...others] = subquery.query.cores;
  // Of several rows it takes the first, which only a single copy is sure to give twice.
  if (others.length > 0 || core.outputs.length > 1 || !isOneCopy(core)) return undefined;
  const query = queryOf(coreOf([subquery], []));
  return keysOver(itemOf(0, { kind: "query", query }), outputRef(0, 0, typeOf(subquery)), []);
}

/**
 * Keys are written as literals, which have no affinity, so the comparison at the source has only the target's. With
 * INTEGER 1 here and TEXT '01' there, the join matches but `IN (1)` does not; `keyCondition` makes up for that one
 * case with a CAST.
 */
function comparesAlikeAtSource(target: Expr, { operator, collation, keys }: Comparison): boolean {
  const [own, other] = [typeOf(target), typeOf(keys.key)];
  if (own.isUnsettled || other.isUnsettled || !isBuiltInCollation(collation)) return false;
  if (isNumeric(own) || other.affinity === "NONE" || own.affinity === other.affinity) return true;
  return operator === "=" && !(own.affinity === "NONE" && other.affinity === "TEXT");
}
