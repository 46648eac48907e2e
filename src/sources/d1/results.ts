import type { ResultSet } from "../../core/types.ts";
import { toResultSet } from "../../exact/batch.ts";
import { changesRows } from "../stateless.ts";

export interface Meta {
  changes?: number;
  last_row_id?: number;
}

/** D1 sends a blob as an array of numbers. */
export function toResult(sql: string, columns: unknown, rows: unknown[][], meta?: Meta): ResultSet {
  const counts = changesRows(sql) ? { rowsAffected: meta?.changes, lastInsertRowid: meta?.last_row_id } : {};
  const withBlobs = (row: unknown[]): unknown[] => row.map((it) => Array.isArray(it) ? Uint8Array.from(it) : it);
  return toResultSet({ columns, rows: rows?.map(withBlobs), ...counts });
}
