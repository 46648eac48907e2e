// What the writers of reports share.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet } from "../../core/types.ts";

export type ReportPage = Pick<ResultSet, "columns" | "columnTypes" | "rows">;

/** There is at least one. */
export type ReportPages = AsyncIterable<ReportPage> | Iterable<ReportPage>;

export interface ReportOptions {
  /** @default true */
  hasHeader?: boolean;
}

/** `kind` is such as "A workbook". */
export function cannotHold(kind: string, what: string, remedy: string): SqliteUniverseError {
  return new SqliteUniverseError("UNSUPPORTED", `${kind} cannot hold ${what}. ${remedy}`);
}

/** A whole number is a real only by its column's declared type, since a result does not say. */
export function holdsReals(declaredType = ""): boolean {
  return /REAL|FLOA|DOUB/i.test(declaredType);
}
