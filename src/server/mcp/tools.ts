// What an assistant is offered, and how an answer is kept short enough for it.
import type { BoundStatement } from "../../core/statement.ts";
import type { Value, Warning } from "../../core/types.ts";
import { type ExactJson, toExactJson } from "../../exact/exactJson.ts";

export interface ToolTable {
  name: string;
  description?: string;
  rowCount?: number;
  columns: { name: string; type: string; description?: string }[];
}

export interface ToolRows {
  columns: string[];
  rows: Value[][];
  /** Whether the result goes on after these rows. */
  hasMore: boolean;
  warnings?: Warning[];
}

export interface Tools {
  tables(): Promise<{ tables: ToolTable[]; warnings?: Warning[] }>;
  /** It must refuse all but reads. It need give no more than `maxRows`. */
  query(statement: BoundStatement, maxRows: number): Promise<ToolRows>;
}

export const MAX_ROWS = 500;
const MAX_CHARS = 50_000;
const CHARS_IN_A_VALUE = 2000;

export interface QueryAnswer {
  columns: string[];
  rows: ExactJson[][];
  /** Present if rows were left out or values were cut. */
  shortened?: string;
  warnings?: string[];
}

export function queryAnswer({ columns, rows: all, hasMore, warnings = [] }: ToolRows): QueryAnswer {
  const rows: ExactJson[][] = [];
  // One row always fits, however many columns it has.
  const valueChars = Math.min(CHARS_IN_A_VALUE, Math.floor(MAX_CHARS / columns.length));
  let chars = 0;
  let cutCount = 0;
  for (const row of all.slice(0, MAX_ROWS)) {
    const values = row.map((value) => startOf(value, valueChars));
    const json = values.map(toExactJson);
    if ((chars += JSON.stringify(json).length) > MAX_CHARS && rows.length > 0) break;
    rows.push(json);
    cutCount += values.filter((value, i) => value !== row[i]).length;
  }
  const notes = [
    (hasMore || rows.length < all.length) &&
    `This answer is truncated: it has only the first ${rows.length} rows. Aggregate, filter, or use LIMIT and OFFSET.`,
    cutCount > 0 && `${cutCount} long value(s) are truncated to their start. Read the rest with substr().`,
  ].filter(Boolean);
  return {
    columns,
    rows,
    ...notes.length > 0 && { shortened: notes.join(" ") },
    ...warnings.length > 0 && { warnings: warnings.map(({ message }) => message) },
  };
}

function startOf(value: Value, chars: number): Value {
  if (value instanceof Uint8Array) return value.length * 2 > chars ? value.subarray(0, chars >> 1) : value;
  if (typeof value !== "string" || value.length <= chars) return value;
  return `${value.slice(0, chars).replace(/[\ud800-\udbff]$/, "")}…`;
}
