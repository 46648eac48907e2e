// Functional dependencies: which rows of a join are settled once some of its values are.
//
// A unique key settles a row only if the comparison tells apart all that the key does. `k = 1` matches both '1' and
// '01' in a TEXT key if the 1 is an INTEGER column's, NOCASE matches 'a' and 'A' in a BINARY key, and GROUP BY or IS
// puts all of a key's NULLs together.
import { isOperation, outputIndex } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { ColumnRef, Constraints, Core, Expr, Item, Query } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { comparisonCollation, equalMeansSame, isNumeric, typeOf } from "../tree/typing.ts";
import { isGrouped, visit } from "../tree/walk.ts";
import { padsLeftSide } from "./conditions.ts";
import type { Context } from "./context.ts";
import { integerOf } from "./estimate.ts";

/** Says that all the rows in question are equal in an expression, under a collation. */
interface Fixed {
  expr: Expr;
  collation: string;
  mayBeNull: boolean;
}

type Rows = Pick<Core, "from" | "where">;

/** Whether a left-joined item has at most one match for each row that it joins. */
export function matchesOnce(item: Item, context: Context): boolean {
  return isOneRow({ from: [{ ...item, join: "inner", on: [] }], where: item.on }, context);
}

/** Whether a join has at most one row, for each row of the queries around it. */
export function isOneRow(rows: Rows, context: Context): boolean {
  return new Settled(rows, [], context).hasAll(rows.from);
}

/** What is the same throughout each group of a join's rows. */
export function settledByGroups(rows: Rows, groupBy: Expr[], context: Context): Settled {
  const keys = groupBy.filter((expr) => !typeOf(expr).isUnsettled);
  return new Settled(rows, keys.map((expr) => ({ expr, collation: typeOf(expr).collation, mayBeNull: true })), context);
}

export function isNeverNull({ name }: ColumnRef, item: Item, context: Context): boolean {
  return constraintsOf(item, context)?.notNull.includes(name) === true;
}

function constraintsOf({ relation }: Item, { isReadOnly }: Context): Constraints | undefined {
  return isReadOnly && relation.kind === "table" ? relation.remote.constraints : undefined;
}

export class Settled {
  /** The items that may still have several rows. All others are settled, and so are those of the queries around. */
  readonly #open: Map<number, Item>;
  readonly #fixed: Fixed[];
  /** Nothing is concluded about a right join, or one in parentheses. */
  readonly #isPlain: boolean;

  constructor({ from, where }: Rows, given: Fixed[], private readonly context: Context) {
    this.#open = new Map(from.map((item) => [item.id, item]));
    this.#fixed = [...given];
    this.#isPlain = from.every((item) => !padsLeftSide(item) && item.relation.kind !== "join");
    const pending = new Set([
      ...where.flatMap(fixings),
      ...from.flatMap((item) =>
        item.on.flatMap(fixings).flatMap((it) =>
          item.join !== "left" ? it : it.expr.item === item.id ? { ...it, padded: item } : []
        )
      ),
    ] as (Fixing & { padded?: Item })[]);
    for (let before = -1; this.#isPlain && before !== pending.size + this.#open.size;) {
      before = pending.size + this.#open.size;
      for (const it of pending) {
        if (!this.has(it.by) || (it.padded && !this.#isPaddedAlike(it.padded))) continue;
        pending.delete(it);
        this.#fixed.push(it);
      }
      for (const item of this.#open.values()) {
        if (this.#isOneRowOf(item) && this.#isPaddedAlike(item)) this.#open.delete(item.id);
      }
    }
  }

  hasAll(items: Item[]): boolean {
    return this.#isPlain && items.every(({ id }) => !this.#open.has(id));
  }

  /** Whether an expression has one and the same value, but for the columns of `except`. */
  has(expr: Expr, except?: Item): boolean {
    let isSame = this.#isPlain && !footprintOf(expr).isVolatile;
    visit(expr, { expr: (it) => isSame &&= it.kind !== "column" || it.item === except?.id || this.#hasColumn(it) });
    return isSame;
  }

  /** Whether a left join pads its row turns on all of its ON. */
  #isPaddedAlike(item: Item): boolean {
    return item.join !== "left" || item.on.every((expr) => this.has(expr, item));
  }

  #hasColumn(column: ColumnRef): boolean {
    const item = this.#open.get(column.item);
    if (!item) return true;
    return equalMeansSame({ ...column.type, collation: "BINARY" }) && !this.#hasView(item) &&
      this.#fixedIn(item).some(({ expr, collation }) => expr.name === column.name && collation === "BINARY");
  }

  #fixedIn({ id }: Item): (Fixed & { expr: ColumnRef })[] {
    return this.#fixed.filter((it): it is Fixed & { expr: ColumnRef } =>
      it.expr.kind === "column" && it.expr.item === id
    );
  }

  /** A view's values need not have the type of their column. */
  #hasView(item: Item): boolean {
    return footprintOf(this.#queryOf(item) ?? { ...item, on: [] }).tables.some(({ isView }) => isView);
  }

  #queryOf({ relation }: Item): Query | undefined {
    if (relation.kind === "read") return this.context.reads[relation.id - 1].query;
    return relation.kind === "query" ? relation.query : undefined;
  }

  #isOneRowOf(item: Item): boolean {
    const [fixed, query] = [this.#fixedIn(item), this.#queryOf(item)];
    if (!query) {
      const { keys = [], notNull = [] } = constraintsOf(item, this.context) ?? {};
      return keys.some((key) =>
        key.every(({ name, collation }) =>
          fixed.some((it) =>
            it.expr.name === name && isAsStrict(it, collation) && (!it.mayBeNull || notNull.includes(name))
          )
        )
      );
    }
    const [core, ...others] = query.cores;
    if (footprintOf(query).isVolatile) return false;
    if (integerOf(query.limit) === 1) return true;
    if (others.length > 0) return false;
    const given = this.#hasView(item) ? [] : fixed.map((it) => ({ ...it, expr: core.outputs[outputIndex(it.expr)] }));
    const keys = core.isDistinct ? core.outputs : isGrouped(core, query) ? core.groupBy : undefined;
    if (!keys) return new Settled(core, given, this.context).hasAll(core.from);
    return keys.every((key) =>
      !typeOf(key).isUnsettled &&
      given.some((it) => fingerprint(it.expr) === fingerprint(key) && isAsStrict(it, typeOf(key).collation))
    );
  }
}

function isAsStrict({ collation }: Fixed, other: string): boolean {
  return collation === "BINARY" || collation === other;
}

/** A column that is fixed once the expression `by` is. */
interface Fixing extends Fixed {
  expr: ColumnRef;
  by: Expr;
}

function fixings(condition: Expr): Fixing[] {
  if (!isOperation(condition, "=")) return [];
  const [left, right] = condition.args;
  const collation = comparisonCollation(left, right);
  return [[left, right], [right, left]].flatMap(([expr, by]) =>
    expr.kind === "column" && !isConverted(expr, by) ? { expr, by, collation, mayBeNull: false } : []
  );
}

/** Whether comparing with `other` may first change a column's values, and so make several of them one. */
function isConverted({ type }: ColumnRef, other: Expr): boolean {
  const by = typeOf(other);
  if (type.isUnsettled || by.isUnsettled) return true;
  return !isNumeric(type) && (isNumeric(by) || (type.affinity === "NONE" && by.affinity === "TEXT"));
}
