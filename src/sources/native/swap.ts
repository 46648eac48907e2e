// Native bindings cut text at a NUL, and libSQL's aborts the process on text that is not UTF-8. So a statement is
// rewritten to swap the two forms on the way out: text comes as a blob, and a blob as text in hex.
import { withoutTail } from "../../exact/opaque.ts";
import { endOf, textOf, tokens, tryParse } from "../../sql/parse.ts";
import { numberedNames, quoteName } from "../../sql/quote.ts";

function swap(column: string): string {
  return `CASE typeof(${column}) WHEN 'text' THEN CAST(${column} AS BLOB) WHEN 'blob' THEN hex(${column}) ELSE ${column} END`;
}

/** It has one more parameter, last: the most rows to give, or -1. */
export function swapSelect(sql: string, width: number): string {
  const names = numberedNames(width);
  // The OFFSET keeps SQLite from evaluating a column's expression once for each use.
  return `WITH _rows_(${names}) AS (${withoutTail(sql)}) ` +
    `SELECT ${names.map(swap)} FROM (SELECT * FROM _rows_ LIMIT -1 OFFSET 0) LIMIT ?`;
}

/** Nothing for a statement with no RETURNING, such as a PRAGMA. */
export function swapReturning(sql: string, columns: string[]): string | undefined {
  const statement = tryParse(sql);
  const items = statement && "returning" in statement ? statement.returning : undefined;
  if (!items) return undefined;
  const stars = items.filter(({ type }) => type !== "ExprResultColumn").length;
  const starWidth = (columns.length - (items.length - stars)) / stars;
  const swapped: string[] = [];
  for (const item of items) {
    if (item.type === "ExprResultColumn") {
      swapped.push(`(SELECT ${swap("v")} FROM (SELECT ${textOf(sql, item.expr.span)} AS v LIMIT -1 OFFSET 0))`);
    } else swapped.push(...columns.slice(swapped.length, swapped.length + starWidth).map(quoteName).map(swap));
  }
  const keyword = [...tokens(sql)].findLast(({ kind }) => kind === "RETURNING")!;
  return `${sql.slice(0, endOf(keyword))} ${swapped} ${sql.slice(endOf(items.at(-1)!.span))}`;
}
