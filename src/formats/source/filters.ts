// Conditions that can be tested before a row reaches SQLite. A filter may pass too much, since the query still runs.
import { type Cell, WholeReal } from "../../core/values.ts";
import type { Ast } from "../../sql/parse.ts";
import type { FileColumn, Filter } from "../format.ts";
import { withoutParentheses } from "../usage/syntax.ts";

export interface FilterScope {
  columns: FileColumn[];
  /** The index of the column that an expression is, or -1. */
  columnOf(expr: Ast.Expr): number;
  /** The values of a list of constants, or of a sub-query that is one. Nothing for anything else. */
  valuesOf(list: readonly Ast.Expr[] | Ast.Select): Cell[] | undefined;
}

type Bound = "low" | "high";

const BOUNDS: Partial<Record<Ast.Operator, Bound>> = {
  Greater: "low",
  GreaterEquals: "low",
  Less: "high",
  LessEquals: "high",
};

export function conjunctsOf(condition: Ast.Expr): Ast.Expr[] {
  const expr = withoutParentheses(condition);
  return expr.type === "BinaryExpr" && expr.op === "And" ? [expr.left, expr.right].flatMap(conjunctsOf) : [expr];
}

export function filterOf(condition: Ast.Expr, scope: FilterScope): Filter | undefined {
  const expr = withoutParentheses(condition);
  if (expr.type === "BetweenExpr" && !expr.not) return filter(expr.lhs, [expr.start, expr.end], ["low", "high"], scope);
  if (expr.type === "InListExpr" && !expr.not) return filter(expr.lhs, expr.rhs ?? [], undefined, scope);
  if (expr.type === "InSelectExpr" && !expr.not) return filter(expr.lhs, expr.rhs, undefined, scope);
  if (expr.type !== "BinaryExpr") return undefined;
  const { left, op, right } = expr;
  if (op === "Or") return union(filterOf(left, scope), filterOf(right, scope));
  const bound = BOUNDS[op];
  if (!bound && op !== "Equals") return undefined;
  return filter(left, [right], bound && [bound], scope) ??
    filter(right, [left], bound && [bound === "low" ? "high" : "low"], scope);
}

function union(a: Filter | undefined, b: Filter | undefined): Filter | undefined {
  return a?.keys && b?.keys && a.column === b.column ? { ...a, keys: new Set([...a.keys, ...b.keys]) } : undefined;
}

/** Without `bounds`, the constants are keys. */
function filter(
  subject: Ast.Expr,
  constants: readonly Ast.Expr[] | Ast.Select,
  bounds: Bound[] | undefined,
  scope: FilterScope,
): Filter | undefined {
  const column = scope.columnOf(subject);
  const type = scope.columns[column]?.type;
  const values = type && scope.valuesOf(constants)?.map(comparable);
  // Across types SQLite converts one side first. Past ASCII, its order of text is not JavaScript's.
  const suits = (value: unknown): boolean =>
    type === "TEXT" ? typeof value === "string" && (!bounds || isAscii(value)) : typeof value === "number";
  if (!values || !values.every(suits)) return undefined;
  if (!bounds) return { column, keys: new Set(values as (number | string)[]) };
  return { column, ...Object.fromEntries(bounds.map((bound, i) => [bound, values[i]])) };
}

function isAscii(text: string): boolean {
  return /^\p{ASCII}*$/u.test(text);
}

/** Rounding a large integer keeps the order, and bounds are inclusive, so no row is lost by it. */
function comparable(cell: Cell): number | string | undefined {
  if (typeof cell === "number" || typeof cell === "string") return cell;
  return typeof cell === "bigint" ? Number(cell) : cell instanceof WholeReal ? cell.value : undefined;
}

export function passes({ low, high, keys }: Filter, cell: Cell): boolean {
  const value = comparable(cell);
  if (value === undefined) return cell !== null;
  return keys ? keys.has(value) : !(value < low!) && !(value > high!);
}

/** Whether any value from `least` to `greatest` may pass. */
export function mayPassAny({ low, high, keys }: Filter, least: Cell, greatest: Cell): boolean {
  const [from, to] = [comparable(least)!, comparable(greatest)!];
  if (!keys) return !(to < low!) && !(from > high!);
  for (const key of keys) if ((typeof key === "string" && !isAscii(key)) || (!(key < from) && !(key > to))) return true;
  return false;
}
