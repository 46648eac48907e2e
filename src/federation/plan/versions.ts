// What versions of SQLite work out differently. Either one's answer is right, but never a mix of the two.
//
// For 0.1 + 0.2, libSQL writes '0.3' and this SQLite '0.30000000000000004'. If each side of
// `CAST(a.r AS TEXT) = CAST(b.r AS TEXT)` were worked out at its own source, equal numbers would not match.
import { isOperation } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { mathSpelling } from "../tree/math.ts";
import type { Expr, Item, Query } from "../tree/nodes.ts";
import { typeOf } from "../tree/typing.ts";
import { argsOf, visit } from "../tree/walk.ts";

const TEXT_FUNCTIONS =
  /^(concat|glob|group_concat|hex|instr|length|like|lower|[lr]?trim|quote|replace|reverse|string_agg|substr(ing)?|upper)$/;
const KEEPS_REALS = /^(abs|coalesce|ifnull|iif|max|min|nullif|sum)$/;

/** Tests for the expressions of a split statement that only this SQLite may evaluate. */
export interface KeptLocal {
  anywhere(expr: Expr): boolean;
  /** Those that a source may still test or sum, but whose values could be compared with another source's. */
  asValue(expr: Expr): boolean;
}

export function keptLocal(root: Query, endpointsOf: (item: number) => string[]): KeptLocal {
  const endpoints = new Set<string>();
  visit(root, {
    expr(expr): void {
      for (const id of mayDiffer(expr) ? footprintOf(expr).outerItems : []) {
        endpointsOf(id).forEach((it) => endpoints.add(it));
      }
    },
  });
  return {
    anywhere: makesTextOfReal,
    asValue: (expr) => makesTextOfReal(expr) || (endpoints.size > 1 && mayDiffer(expr)),
  };
}

export function hasAny(node: Query | Item | Expr, test: (expr: Expr) => boolean): boolean {
  let found = false;
  visit(node, { expr: (expr) => found ||= test(expr) });
  return found;
}

function makesTextOfReal(expr: Expr): boolean {
  const isTextual = isConversion(expr) ||
    isOperation(expr, "LIKE", "NOT LIKE", "GLOB", "NOT GLOB", "REGEXP", "NOT REGEXP") ||
    (expr.kind === "call" && TEXT_FUNCTIONS.test(expr.name));
  return isTextual && argsOf(expr).some(isLongReal);
}

/** The text of a column that may hold reals, or a function whose last digit is the C library's. */
function mayDiffer(expr: Expr): boolean {
  if (expr.kind === "call" && expr.name !== "sqrt" && mathSpelling(expr.name, expr.arity)?.needs) return true;
  const mayBeReal = (arg: Expr): boolean => arg.kind === "column" && !/^(TEXT|INTEGER)$/.test(arg.type.affinity);
  return isConversion(expr) && argsOf(expr).some(mayBeReal);
}

function isConversion(expr: Expr): boolean {
  return (expr.kind === "cast" && /^(TEXT|BLOB)$/.test(expr.affinity)) || isOperation(expr, "||") ||
    (expr.kind === "call" && expr.name === "quote");
}

/** Whether it is plainly a real that may have many digits. */
function isLongReal(expr: Expr): boolean {
  if (expr.kind === "column") return typeOf(expr).affinity === "REAL";
  if (expr.kind === "call" && /^(avg|total|julianday)$/.test(expr.name)) return true;
  const isArithmetic = isOperation(expr, "+", "-", "*", "/");
  const isReal = (arg: Expr): boolean =>
    isLongReal(arg) || (arg.kind === "literal" && /^[-(]*\d*\./.test(arg.sql)) || typeOf(arg).affinity === "REAL";
  if (isArithmetic || (expr.kind === "call" && mathSpelling(expr.name, expr.arity))) return argsOf(expr).some(isReal);
  const passesOn = expr.kind === "collate" || expr.kind === "cast" && /^(REAL|NUMERIC)$/.test(expr.affinity) ||
    isOperation(expr, "CASE") || (expr.kind === "call" && KEEPS_REALS.test(expr.name));
  return passesOn && argsOf(expr).some(isLongReal);
}
