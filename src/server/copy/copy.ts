import type { Affinity } from "../../exact/schema.ts";
import { foldName } from "../../sql/quote.ts";
import type { SavedQuery } from "./savedQueries.ts";

/** All that is published, as it was at one time. It never changes: a refresh makes another. */
export interface Copy {
  id: string;
  /** When reading it began, in epoch milliseconds. */
  readAt: number;
  title?: string;
  description?: string;
  license?: string;
  tables: CopiedTable[];
  /** Tables that the file has without their rows, since no request has needed those. */
  absent: string[];
  queries: SavedQuery[];
  /** A SQLite database file. */
  file: Uint8Array;
}

export interface CopiedTable {
  name: string;
  description?: string;
  columns: CopiedColumn[];
  /** The names of its columns. It is empty unless all of them are published. */
  primaryKey: string[];
  /** What pages are ordered by: expressions that are unique together and never NULL. */
  key: string[];
  /** What a row's page is found by: the primary key if it is published, and otherwise `key`. */
  rowKey: string[];
  foreignKeys: CopiedForeignKey[];
  search?: Search;
  /** Of an absent table, it is known only if a request has needed it. */
  rowCount?: number;
}

export interface Search {
  /** The FTS5 table, which may be the table itself. */
  index: string;
  columns: string[];
  /** What the index has for each part of the table's `key`. */
  indexKey: string[];
}

export interface CopiedColumn {
  name: string;
  description?: string;
  type: string;
  affinity: Affinity;
  /** False under a collation that only the source's app has. */
  isComparable: boolean;
}

/** Both of its ends are published, and its names are spelt as the tables spell them. */
export interface CopiedForeignKey {
  columns: string[];
  parent: string;
  parentColumns: string[];
}

export function isBuiltInCollation(name: string): boolean {
  return ["BINARY", "NOCASE", "RTRIM"].includes(name);
}

/** The folded names that are a column of numbers in every table that has them. A DATE has their affinity, but text. */
export function numericColumns({ tables }: Pick<Copy, "tables">): Set<string> {
  const columns = tables.flatMap((table) => table.columns);
  const names = new Set(columns.map(({ name }) => foldName(name)));
  for (const column of columns) if (!holdsNumbers(column)) names.delete(foldName(column.name));
  return names;
}

export function holdsNumbers({ affinity, type }: CopiedColumn): boolean {
  return affinity === "INTEGER" || affinity === "REAL" || /^(num|dec)/i.test(type);
}
