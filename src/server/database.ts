// What the protocols' routes need of a database, be it a published copy or the owner's own.
import type { BoundStatement } from "../core/statement.ts";
import type { TransactionMode } from "../core/types.ts";
import type { Limits } from "./limits.ts";
import type { FormatName } from "./sandbox/formats.ts";
import type { Printed } from "./sandbox/job.ts";

export type RequestLimits = Pick<Limits, "bodyBytes" | "statements" | "sqlChars">;

/** The result of one statement, which may have written. */
export interface Executed extends Printed {
  rowsAffected?: number;
  lastInsertRowid?: number | bigint;
}

export interface Batch {
  statements: BoundStatement[];
  format: FormatName;
  mode?: TransactionMode;
}

export interface Database {
  readonly limits: RequestLimits;
  /** Runs the statements as one transaction. */
  run(batch: Batch): Promise<Executed[]>;
}
