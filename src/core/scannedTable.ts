// The contract for a table that is no SQLite table: an SDK, a REST API or another database.
import type { Value } from "./types.ts";

/** A table whose rows your own code gives. */
export interface ScannedTable {
  /** Each column's SQL type by its name, such as `{ id: "TEXT", amount: "INTEGER" }`. */
  columns: Record<string, string>;
  /** About how many rows it has, which helps to choose the side of a join that is read first. */
  rows?: number;
  /**
   * Whether it may be given join keys from private data.
   * @default false
   */
  trusted?: boolean;
  /** Gives pages of rows, which are objects. It may give too many rows, since every filter is checked again. */
  scan(request: TableScan): AsyncIterable<readonly object[]> | Iterable<readonly object[]>;
}

/** What one read needs of a {@link ScannedTable}. */
export interface TableScan {
  /** The columns that are used. A row need have no others. */
  columns: string[];
  /** Only rows that pass all of these are needed. Join keys come as `in`. */
  filters: TableFilter[];
  /** Set if no more rows than this are needed. There is then no filter. */
  limit?: number;
  /** Fires when no more rows are wanted: the read has enough, or the call was cancelled or failed. */
  signal: AbortSignal;
}

/** A comparison as SQLite makes it. No value is NULL, and a list is never empty. */
export type TableFilter =
  | { column: string; op: "=" | "<" | "<=" | ">" | ">="; value: Exclude<Value, null | Uint8Array> }
  | { column: string; op: "in"; value: Exclude<Value, null | Uint8Array>[] };
