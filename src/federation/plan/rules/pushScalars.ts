// Sends a filter that uses another source's scalar sub-query, with the sub-query's value in its place.
//
// A sub-query that is not correlated has one value, which is read first. A literal has no affinity, though, and
// `(SELECT id ...)` has its column's: against TEXT '01' that matches the id 1, and the literal 1 does not. The value is
// data as a key is, so a private one does not go to an outside source.
import { coreOf, isOperation, outputIndex, queryOf } from "../../tree/build.ts";
import { footprintOf, mayBeJson } from "../../tree/footprint.ts";
import type { Expr, Item, Literal, Place, Subquery } from "../../tree/nodes.ts";
import { readTableName } from "../../tree/print.ts";
import { isNumeric, typeOf, UNTYPED } from "../../tree/typing.ts";
import { argsOf, contains, isAggregate, isGrouped } from "../../tree/walk.ts";
import { conditionsOn, hasRightJoin, remove } from "../conditions.ts";
import type { Context } from "../context.ts";
import { joinedRows, NEGLIGIBLE_ROWS } from "../estimate.ts";
import { hasRepeatableRows } from "../keys/keys.ts";
import type { Read } from "../plan.ts";
import type { Fragment, SelectToPlan } from "../rule.ts";
import { hasBareColumn } from "../subqueries.ts";

const COMPARISONS = ["=", "<>", "<", "<=", ">", ">=", "IS", "IS NOT", "BETWEEN", "NOT BETWEEN"];
const CONVERTS_BY_ITSELF = ["+", "-", "*", "/", "%", "||", "LIKE", "NOT LIKE", "GLOB", "NOT GLOB"];

export function pushScalars({ core, fragments }: SelectToPlan, context: Context): void {
  if (!context.isReadOnly) return;
  // A column has a collation, which a scalar has not.
  const oneRows = context.isAllBinary && !hasRightJoin(core) ? fragments.filter(isOneRow).map(({ head }) => head) : [];
  for (const fragment of fragments.filter(({ head }) => !oneRows.includes(head))) {
    const { place, head, ids, from, where } = fragment;
    for (const { expr, movesFrom } of conditionsOn(core, head, ids)) {
      const { hasSubquery, outerItems } = footprintOf(expr);
      const hasScalar = hasSubquery || oneRows.some(({ id }) => outerItems.has(id));
      // In a URL, a long value would not fit.
      if (!movesFrom || !hasScalar || ![...ids].some((id) => outerItems.has(id)) || place.profile.isSqlInUrl) continue;
      if (joinedRows(from, where) <= NEGLIGIBLE_ROWS) break;
      const reads: Read[] = [];
      const filter = withParameters(asScalars(expr, oneRows), fragment, reads, context);
      if (reads.length === 0 || !context.shipping.accepts(filter, place, ids, "asValue")) continue;
      context.reads.push(...reads);
      where.push(filter);
      remove(movesFrom, expr);
    }
  }
}

/** Whether it is an inner-joined aggregate with no GROUP BY, as `WITH m AS (SELECT avg(x) ...)` is. */
function isOneRow({ head: { relation, join }, from }: Fragment): boolean {
  if (relation.kind !== "query" || join === "left" || from.length > 1) return false;
  const { query, query: { cores: [core, ...others] } } = relation;
  return others.length === 0 && !query.limit && query.orderBy.length === 0 && core.groupBy.length === 0 &&
    core.having.length === 0 && isGrouped(core, query) && !hasBareColumn(core, query) && hasRepeatableRows(core);
}

/** Writes each column of such an item as a scalar sub-query. */
function asScalars(expr: Expr, oneRows: Item[]): Expr {
  if (expr.kind !== "column") {
    return "args" in expr ? { ...expr, args: expr.args.map((it) => asScalars(it, oneRows)) } : expr;
  }
  const relation = oneRows.find(({ id }) => id === expr.item)?.relation;
  if (relation?.kind !== "query") return expr;
  const [core] = relation.query.cores;
  const output = core.outputs[outputIndex(expr)];
  if (!contains(output, isAggregate)) return expr;
  return { kind: "subquery", form: "scalar", args: [], query: queryOf({ ...core, outputs: [output] }) };
}

/** Puts a parameter for each scalar that can be one, and adds its read to `reads`. */
function withParameters(expr: Expr, fragment: Fragment, reads: Read[], context: Context): Expr {
  if (!("args" in expr)) return expr;
  const args = expr.args.map((arg): Expr => {
    if (arg.kind !== "subquery" || arg.form !== "scalar") return withParameters(arg, fragment, reads, context);
    const place = isSameAsLiteral(arg, expr) && giverOf(arg, fragment.place, context);
    if (!place) return arg;
    const id = context.reads.length + reads.length + 1;
    reads.push({ id, place, query: queryOf(coreOf([arg], [])), types: [UNTYPED], isReduced: false, indexes: [] });
    return { kind: "literal", sql: `<value from ${readTableName(id)}>`, fromRead: id } satisfies Literal;
  });
  return { ...expr, args };
}

/** The other source that can work out a scalar by itself, if its value may go to `destination`. */
function giverOf(scalar: Subquery, destination: Place, context: Context): Place | undefined {
  const { isVolatile, hasSharedCte } = footprintOf(scalar);
  if (scalar.query.cores[0].outputs.length > 1 || isVolatile || hasSharedCte || mayBeJson(scalar)) return undefined;
  const place = context.shipping.placeOf(scalar.query);
  return place && place.endpoint !== destination.endpoint && !context.wouldTell(destination, [place])
    ? place
    : undefined;
}

/** Whether the affinity of a scalar makes no difference where it stands. */
function isSameAsLiteral(scalar: Subquery, parent: Expr): boolean {
  if (parent.kind === "call" || isOperation(parent, ...CONVERTS_BY_ITSELF)) return true;
  const own = typeOf(scalar);
  if (own.isUnsettled) return false;
  if (own.affinity === "NONE") return true;
  if (!isOperation(parent, ...COMPARISONS) || footprintOf(scalar).tables.some(({ isView }) => isView)) return false;
  const [first, ...rest] = argsOf(parent);
  return (first === scalar ? rest : [first]).every((other) => {
    const type = typeOf(other);
    if (other.kind === "subquery" || type.isUnsettled) return false;
    return isNumeric(type) || (type.affinity === "TEXT" && own.affinity === "TEXT");
  });
}
