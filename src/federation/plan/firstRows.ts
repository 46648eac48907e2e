// What the rules about LIMIT ask of a SELECT.
import {
  around,
  call,
  collate,
  constant,
  coreOf,
  infix,
  isOperation,
  itemOf,
  outputRef,
  queryOf,
} from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, OrderTerm, Query } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { equalMeansSame, isBuiltInCollation, outputType, sameType, typeOf, UNTYPED } from "../tree/typing.ts";
import { hasWindow, isGrouped } from "../tree/walk.ts";
import { hasRightJoin } from "./conditions.ts";
import { integerOf } from "./estimate.ts";
import { atSource } from "./keys/narrowing.ts";
import type { Read } from "./plan.ts";
import type { Shipping } from "./shipping.ts";

/** The LIMIT with its OFFSET, if each row of this SELECT's result comes from one row of its join. */
export function rowsWanted(core: Core, query: Query): number | undefined {
  if (!query.limit || query.operators.some((it) => it !== "UNION ALL")) return;
  return isGrouped(core, query) || hasWindow(core, query) || hasRightJoin(core) ? undefined : limitWithOffset(query);
}

export function limitWithOffset(query: Query): number | undefined {
  const [limit, offset] = [integerOf(query.limit), query.offset ? integerOf(query.offset) : 0];
  return limit === undefined || offset === undefined ? undefined : limit + offset;
}

/** For a read that has been given its query's LIMIT, and whose rows are that query's one for one. */
export function moveOffset(query: Query, read: Read): void {
  if (!read.query.limit || query.cores.length > 1) return;
  Object.assign(read.query, { limit: query.limit, offset: query.offset });
  query.offset = undefined;
}

/** The rows of a SELECT that are among the first of their key. */
export function firstRowsPerKey(core: Core, { keys, orderBy, rows }: NonNullable<Read["limitPerKey"]>): Query {
  const parts = around(keys.length, "() OVER (PARTITION BY ", ", ", orderBy.length > 0 ? " ORDER BY " : ")");
  parts.push(...orderBy.map(({ direction }, i) => direction + (i + 1 < orderBy.length ? ", " : ")")));
  const args = [...keys, ...orderBy.map(({ by }) => by as Expr)];
  const rank = { ...call("row_number", "window"), args, parts };
  const ranked = itemOf(0, { kind: "query", query: queryOf({ ...core, outputs: [...core.outputs, rank] }) });
  const isFirst = infix("<=", outputRef(0, core.outputs.length, UNTYPED), constant(String(rows)));
  return queryOf(coreOf(core.outputs.map((it, i) => outputRef(0, i, typeOf(it))), [ranked], [isFirst]));
}

export interface ReadOrder {
  /** The first terms of the ORDER BY, as far as they are the read's. `local` is how its copy has the term. */
  terms: { remote: OrderTerm; local: Expr }[];
  /** Whether that is all of them. */
  isWhole: boolean;
}

export function orderAtSource(query: Query, core: Core, item: Item, read: Read, shipping: Shipping): ReadOrder {
  const terms: ReadOrder["terms"] = [];
  for (const { by, collation, direction } of query.orderBy) {
    const written = typeof by === "number" ? core.outputs[by] : by;
    const local = (terms.length > 0 && equalColumnOf(item, written, core)) || written;
    const type = typeof by === "number" ? outputType(query, by) : typeOf(by);
    const { outerItems, isVolatile, hasSubquery } = footprintOf(local);
    const isOwn = !isVolatile && !hasSubquery && [...outerItems].every((id) => id === item.id);
    const remote = isOwn && atSource(local, read, shipping);
    // Arms of a compound that differ only in affinity still sort alike.
    const isAgreed = query.cores.every(({ outputs }) =>
      typeof by !== "number" || typeOf(outputs[by]).collation === type.collation
    );
    if (!remote || !isAgreed || typeOf(local).isUnsettled || !isBuiltInCollation(collation ?? type.collation)) {
      return { terms, isWhole: false };
    }
    const collated = (expr: Expr): Expr => collation ? collate(expr, collation) : expr;
    const isRepeated = terms.some((it) => fingerprint(it.local) === fingerprint(collated(local)));
    if (outerItems.size > 0 && !isRepeated) {
      terms.push({ remote: { by: collated(remote), direction }, local: collated(local) });
    }
  }
  return { terms, isWhole: true };
}

/** A column of the item that has the same value as another table's, in each row of the join. */
function equalColumnOf({ id }: Item, other: Expr, { where }: Core): Expr | undefined {
  if (other.kind !== "column" || other.item === id || !equalMeansSame(other.type)) return undefined;
  const isOther = (arg: Expr): boolean => arg.kind === "column" && arg.item === other.item && arg.name === other.name;
  return where.flatMap((it) => isOperation(it, "=") && it.args.some(isOther) ? it.args : [])
    .find((arg) => arg.kind === "column" && arg.item === id && sameType(arg.type, other.type));
}
