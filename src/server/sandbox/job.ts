// What goes into a sandbox and what comes out. It is plain data, since it may cross to another thread.
import type { ErrorCode } from "../../core/errors.ts";
import type { BoundStatement } from "../../core/statement.ts";
import type { Part } from "../parts.ts";
import type { FormatName } from "./formats.ts";

export interface Query {
  statements: BoundStatement[];
  format: FormatName;
  /** Asks for some of the rows. A page ends early where it would pass a limit, and says that there are more. */
  page?: { skip: number; size: number; bytes?: number };
  /** The last column is no part of the result: it says where the next page starts. */
  hasCursor?: boolean;
  /** Lets BEGIN, COMMIT and ROLLBACK through, to do nothing. */
  allowsTransactions?: boolean;
  /** Compiles the statements, and does not run them. */
  onlyDescribes?: boolean;
  /** Its result may be large, so few such jobs run at once. */
  isDownload?: boolean;
}

export interface Budget {
  timeMs: number;
  /** For each statement. */
  rows: number;
  bytes: number;
  /** Past this size the job counts as starved, and is left for a thread. */
  quickBytes?: number;
}

export interface Job extends Query {
  budget: Budget;
}

/** The result of one statement. */
export interface Printed {
  columns: string[];
  columnTypes: string[];
  /** In the job's format. */
  rows: Part[];
  rowCount: number;
  hasMore: boolean;
  cursor?: string;
  /** BEGIN, COMMIT or ROLLBACK, if the statement was one of those. */
  transaction?: string;
  /** Set by `onlyDescribes`. A bare `?` has no name. */
  params?: { name: string | null }[];
}

export interface Failure {
  code: ErrorCode;
  message: string;
  offset?: number;
  /** Whether more time or memory might have helped. */
  isStarved?: boolean;
  /** How much of the result was printed by then. */
  printedBytes?: number;
}

export const TIMED_OUT: Failure = { code: "TIMEOUT", message: "The query ran out of time.", isStarved: true };

export interface Answer {
  results: Printed[];
  bytes: number;
}

export type Outcome = { elapsedMs: number } & (Answer | { failure: Failure });

export function hasTimedOut(outcome: Outcome): boolean {
  return "failure" in outcome && outcome.failure.code === TIMED_OUT.code;
}

/** The same job with another limit on its time. */
export function within(timeMs: number, job: Job): Job {
  return { ...job, budget: { ...job.budget, timeMs } };
}
