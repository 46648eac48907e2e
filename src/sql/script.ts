// The statements of a text that may hold several.
import { invalid } from "../core/errors.ts";
import { endOf, type Range, tokens } from "./parse.ts";

/**
 * Where each statement is, from the end of the one before it. As in SQLite's shell, a trigger ends only at a semicolon
 * that follows `; END`. `rest` is where the text after the last semicolon begins.
 */
export function endedRanges(script: string): { ranges: Range[]; rest: number } {
  const ranges: Range[] = [];
  let start = 0;
  let kinds: string[] = [];
  for (const token of tokens(script)) {
    const isTrigger = kinds[0] === "CREATE" && kinds[kinds[1] === "TEMP" ? 2 : 1] === "TRIGGER";
    if (token.kind !== "SEMI" || (isTrigger && kinds.slice(-2).join() !== "SEMI,END")) {
      kinds.push(token.kind);
      continue;
    }
    if (kinds.length > 0) ranges.push({ offset: start, length: token.offset - start });
    start = endOf(token);
    kinds = [];
  }
  return { ranges, rest: start };
}

/** The same, with a last statement that no semicolon ends. */
export function statementRanges(script: string): Range[] {
  const { ranges, rest } = endedRanges(script);
  return tokens(script.slice(rest)).next().done ? ranges : [...ranges, { offset: rest, length: script.length - rest }];
}

/** What a statement that begins with EXPLAIN, EXPLAIN ANALYZE or EXPLAIN QUERY PLAN asks about. */
export function explainedBy(statement: string): { sql: string; analyze: boolean } | undefined {
  const [first, second, third, fourth] = tokens(statement);
  if (first?.kind !== "EXPLAIN") return undefined;
  const analyze = second?.kind === "ANALYZE";
  const start = analyze ? third : second?.kind === "QUERY" && third?.kind === "PLAN" ? fourth : second;
  if (!start) throw invalid("EXPLAIN takes a SELECT.");
  // Blanks keep the place of a mistake.
  return {
    sql: withSelect(statement.slice(0, start.offset).replace(/./g, " ") + statement.slice(start.offset)),
    analyze,
  };
}

/** As in DuckDB, `FROM t` is short for `SELECT * FROM t`. */
export function withSelect(sql: string): string {
  const [{ kind, offset }] = tokens(sql);
  return kind === "FROM" ? `${sql.slice(0, offset)}SELECT * ${sql.slice(offset)}` : sql;
}
