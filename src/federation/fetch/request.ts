import type { Cell } from "../../core/values.ts";
import type { Scan } from "../../exact/reader.ts";
import type { Query, RemoteTable } from "../tree/nodes.ts";

/** The SQL of a read, and how it can be paged. */
export interface Shape extends Pick<Scan, "sql" | "width" | "key" | "isVolatile"> {
  /** The tree that `sql` was printed from. */
  query?: Query;
  ifLarge?: Shape;
}

/** What a read has cost. */
export interface Cost {
  rows: number;
  /** The size of its rows as they travelled. */
  bytes: number;
  /** The requests that it was a part of. */
  requests: number;
  /** How long its source took for the round. */
  timeMs: number;
}

/** One read that a statement is waiting for. */
export interface Request {
  endpoint: string;
  tables: RemoteTable[];
  shape: Shape;
  /** A guess at its rows times its columns. */
  estimatedValues: number;
  /** With more rows than this it stops, and `hasOverflowed` is set. */
  maxRows?: number;
  /** Set if it is sent only to check that its tables are still as they were remembered. */
  isCheck?: boolean;
  /** Set if the first so many columns of its rows are the statement's answer. Whoever runs the task then takes them. */
  answerWidth?: number;
  /** A row may end with columns that served only for paging. If it returns a promise, the reading waits for it. */
  onRows(rows: Cell[][]): unknown;
  hasOverflowed?: boolean;
  cost?: Cost;
}

/**
 * The work of one statement. It yields the reads of each round, and is resumed when they are done. It may yield pages
 * of its answer too, and returns the rest.
 */
export type Task<T> = Generator<Request[] | { page: Cell[][] }, T, void>;

/** Takes a page of the answer of the task at `index`. If it returns a promise, the task waits for it. */
export type Sink = (rows: Cell[][], index: number) => unknown;
