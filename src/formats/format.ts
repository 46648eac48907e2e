// What a format provides. `open.ts` finds its file, and `source/` runs SQL on its table.
import type { Limits } from "../core/limits.ts";
import type { Warning } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import type { Filter as FilterOn, ScannedColumn } from "../exact/scanned.ts";
import type { Surveys } from "./columns/survey.ts";
import type { Input } from "./input/input.ts";
import type { FileOptions, OptionRules } from "./options.ts";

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

/** What a file holds, whatever is asked of it. */
export interface OpenFile {
  rows: number;
  /** Guesses about the file as a whole. These and its columns' messages follow the file's name. */
  warnings: Warning[];
  /** For a file of a glob, it is asked for once all of them are open. */
  table(): FileTable;
}

export type { ColumnType } from "../exact/scanned.ts";

/** What files, exports and a universe's `tables` all are: a fixed schema, and a way to go through the rows. */
export interface FileTable {
  columns: ScannedColumn[];
  /** Set if a user's code gives the rows. A cell may then lack its column's type, and a row has no fixed place. */
  isForeign?: boolean;
  /** The rows in order. Those that fail a filter may be left out. A batch is void once the next is asked for. */
  scan(request: ScanRequest): AsyncIterable<Batch> | Iterable<Batch>;
}

export interface ScanRequest {
  columns: number[];
  /** Join keys are among them. */
  filters: Filter[];
  /** Set if no more rows than this are needed. There is then no filter. */
  limit?: number;
}

export type Filter = FilterOn<number>;

export interface Batch {
  /** How many rows of the file come before it. */
  offset: number;
  length: number;
  column(index: number): CellAt | Promise<CellAt>;
}

/** Makes a column's cell for a row of a batch, so that no work is spent on the rows that a filter drops. */
export type CellAt = (row: number) => Cell;
