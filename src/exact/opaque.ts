// Exact reads of a SELECT about which nothing is known but its text.
import type { ResultSet, Source } from "../core/types.ts";
import { toValue } from "../core/values.ts";
import { endOf, tokens } from "../sql/parse.ts";
import { callBatch } from "./batch.ts";
import { collecting, type ReadOptions, readScans, statementFor } from "./reader.ts";

/** Column names and types, as a result has them. */
export type Heading = Pick<ResultSet, "columns" | "columnTypes">;

/** A statement without the semicolon or comment that may follow it, so that it can be put in parentheses. */
export function withoutTail(sql: string): string {
  const last = [...tokens(sql)].findLast(({ kind }) => kind !== "SEMI");
  return last ? sql.slice(0, endOf(last)) : sql;
}

/** Reads SELECTs that have no parameters. Unless their headings are given, asking for those takes one more request. */
export async function readOpaque(
  source: Source,
  selects: string[],
  options: ReadOptions,
  headings?: Heading[],
): Promise<ResultSet[]> {
  selects = selects.map(withoutTail);
  const probes = selects.map((sql) => statementFor(source, `SELECT * FROM (${sql}) LIMIT 0`));
  headings ??= await callBatch(source, probes, "read", options);
  const scans = headings.map(({ columns }, i) => ({
    ...collecting(selects[i], columns.length),
    isVolatile: [...tokens(selects[i])].some(({ text }) => /^random(blob)?$/i.test(text)),
  }));
  await readScans(source, scans, options);
  return headings.map(({ columns, columnTypes }, i) => ({
    columns,
    columnTypes,
    rows: scans[i].rows.map((row) => row.map(toValue)),
    rowsAffected: 0,
  }));
}
