// What a format provides. `open.ts` finds its file, and `source/` runs SQL on its table.
import type { Limits } from "../core/limits.ts";
import type { BoundStatement } from "../core/statement.ts";
import type { Warning } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import type { Surveys } from "./columns/survey.ts";
import type { Input } from "./input/input.ts";
import type { FileOptions, OptionRules } from "./options.ts";
import type { Usage } from "./usage/usage.ts";

export interface Format {
  /** For messages, such as "a CSV file". */
  kind: string;
  options: OptionRules;
  /** Set if each query reads the ranges that it needs. Their host then learns from them, and nothing is kept warm. */
  readsRanges?: boolean;
  open(input: Input, options: FileOptions, job: Job): Promise<OpenFile>;
}

/** What the call that opens a file allows it. */
export interface Job {
  limits: Required<Limits>;
  /** Whether rows are handed on as they are read, and so need not fit the limits. */
  isStreamed: boolean;
  /** A file with more rows than this is sure to be refused, so it need not be read to its end. */
  maxRows: number;
  /** Whether a statement may use the column that has this heading. The others need no type. */
  mayUse(heading: string): boolean;
  /** For the files of a glob, what is known of each column over all of them. */
  surveys?: Surveys;
  /** For what is found only while rows are read. Its message follows the file's name. */
  warn?(warning: Warning): void;
  /** Lets the event loop turn if it is due to, and throws if the call is over. */
  pause(): Promise<void> | undefined;
}

/** Its message follows the file's name. Without a statement, it is for the first that names the file. */
export type FileWarning = Warning & { statement?: BoundStatement };

/** What a file holds, whatever is asked of it. */
export interface OpenFile {
  rows: number;
  /** Guesses about the file as a whole. */
  warnings: FileWarning[];
  /** How a column is read can depend on what the statements do with it. */
  tableFor(usages: Usage[]): FileTable;
}

/** NUMERIC holds reals beside integers that a real would round. `""` leaves each value as it is. */
export type ColumnType = "INTEGER" | "REAL" | "NUMERIC" | "TEXT" | "";

export interface FileColumn {
  name: string;
  type: ColumnType;
  /** Tells apart the ways to read one column, if there are several. */
  reading?: string;
  /** Set if we choose the spelling of its values, which should then suit the columns that it is compared with. */
  isRespelt?: boolean;
}

export interface FileTable {
  columns: FileColumn[];
  warnings?: FileWarning[];
  /** The rows in order. Those that fail a filter may be left out. A batch is void once the next is asked for. */
  batches(columns: number[], filters: Filter[]): AsyncIterable<Batch> | Iterable<Batch>;
}

export interface Batch {
  /** How many rows of the file come before it. */
  offset: number;
  length: number;
  column(index: number): CellAt | Promise<CellAt>;
}

/** Makes a column's cell for a row of a batch, so that no work is spent on the rows that a filter drops. */
export type CellAt = (row: number) => Cell;

/** A column's value has to lie within inclusive bounds, and be among the keys if there are any. */
export interface Filter {
  column: number;
  low?: number | string;
  high?: number | string;
  keys?: Set<number | string>;
}
