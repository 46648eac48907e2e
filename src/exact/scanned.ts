// A source that is one table with a `scan`, as a file is. It tells what its columns mean, and is told what a read needs.
import type { Warning } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import type { Connection } from "./traits.ts";

export interface ScanningConnection extends Connection {
  describe(): Description;
  /** As `pages`, but it holds no more of the table than it has to. */
  answer(sql: string, needs: Needs): AsyncIterable<Cell[][]>;
}

export function isScanning(connection: Connection): connection is ScanningConnection {
  return "answer" in connection;
}

export interface Description {
  name: string;
  columns: ScannedColumn[];
  /** Unset if a row's place may differ from one scan to the next. */
  hasRowid: boolean;
}

/** NUMERIC holds reals beside integers that a real would round. `""` leaves each value as it is. */
export type ColumnType = "INTEGER" | "REAL" | "NUMERIC" | "TEXT" | "";

export interface ScannedColumn {
  name: string;
  type: ColumnType;
  /** Set for the twin of another column. No statement can name it. */
  isTwin?: boolean;
  meaning?: Meaning;
}

/** What the binder has to know of a file's column beyond its type. It is plain data, so that a plan can hold it. */
export interface Meaning {
  /** Set if it is converted: how text that is compared with it is read. */
  spelling?: Spelling;
  /** The column that holds its text as written. */
  twin?: Pick<ScannedColumn, "name" | "type">;
  /** The texts that are NULL in it, and not in its twin. */
  markers?: string[];
  /** With markers, the column of its own type that has the value, or else the marker. A join can look rows up in it. */
  key?: string;
  /** Set for text that holds markers and nothing else. */
  isBlank?: boolean;
  /** What a statement is told if it uses the column so. */
  warnings?: Partial<Record<Use, Warning>>;
  /** What a statement is told if it computes with the column, and leaves no row out. */
  totals?: Warning;
  /** Set if it cannot be read without an option. It stops only the statements that use it. */
  refusal?: string;
}

/** `value` is any use of the value, and `text` is LIKE or a text function on the twin. */
export type Use = "value" | "text" | "ordered" | "calculated" | "cast";

export type Spelling = NumberSpelling | DateSpelling;

export interface NumberSpelling {
  kind: "number";
  mark: "." | ",";
  /** Its currency, or `%`. Text with another is not one of its amounts. */
  units: string[];
}

export interface DateSpelling {
  kind: "date";
  /** Unset if the file does not show one. */
  order?: "dmy" | "mdy" | "ymd";
  /** Whether its values are days, or all have a time with seconds. Mixed ones are themselves read before they compare. */
  form: "day" | "full" | "mixed";
  /** What is between a date and its time. */
  separator: "T" | " ";
}

/** Every row that a read needs passes it. Its values have the column's own type, so no affinity comes into it. */
export type Filter<Column = string> =
  | { column: Column; op: "=" | "<" | "<=" | ">" | ">="; value: Cell }
  | { column: Column; op: "in"; value: Cell[] };

export interface PartialAggregate {
  name: string;
  op: "count" | "sum" | "min" | "max";
  /** Without one, it counts rows. */
  column?: string;
}

/** What one SELECT needs of the table. */
export interface Needs {
  /** A name that is no column's is the rowid. */
  columns: string[];
  filters: Filter[];
  /** Conditions that no filter stands for, and that can be tested on a row by itself. */
  condition?: { alias: string; sql: string };
  /** Set if no row can pass. */
  isEmpty?: boolean;
  /** Set if it is `SELECT count(*)` and nothing more. */
  isCount?: boolean;
  /** Set if the same answer comes from a table with the `keys`, and a column for each aggregate of some of their rows. */
  groups?: { sql: string; keys: string[]; partials: PartialAggregate[] };
  /** Set if each row of the table gives at most one of the answer, in order, whatever the other rows are. */
  byRow?: {
    /** The SELECT without its LIMIT. */
    sql: string;
    offset: number;
    limit: number;
    hasWhere: boolean;
    /** Set if it gives columns as they are, so that SQLite has nothing to do. */
    outputs?: string[];
  };
}
