// Formulas that sum up their own column, and so make their row one of totals.
import { rangeOf } from "./ranges.ts";

const AGGREGATE = /^\+?(?:SUM|AVERAGE|MIN|MAX|COUNTA?|MEDIAN|SUBTOTAL|(?:_xlfn\.)?AGGREGATE)\((?:\d+,)*([^()]+)\)$/i;
const ROUNDED = /^ROUND\((.+),\d+\)$/i;
/** A whole column of a declared table, as in `Sales[qty]`. */
const TABLE_COLUMN = /^[\w.]*\[[^[\]@#]+\]$/;

/** `totals` are the lines that are known to be such, since a grand total may be written as `B4+B7`. */
export function sumsUpColumn(formula: string, line: number, column: number, totals: Map<number, unknown>): boolean {
  const terms = AGGREGATE.exec(formula.replace(ROUNDED, "$1"))?.[1];
  if (terms && TABLE_COLUMN.test(terms)) return true;
  if (!terms && (totals.size < 2 || !formula.includes("+"))) return false;
  return (terms ?? formula).split(/[,+]/).map((term) => rangeOf(term)).every((range) =>
    range?.left === column && range.right === column && (range.bottom < line || range.top > line) &&
    (terms !== undefined || totals.has(range.top))
  );
}
