import type { Affinity } from "../../exact/schema.ts";

/** The published rows as they were at one time. It never changes: a refresh makes another. */
export interface Copy {
  id: string;
  /** When reading it began, in epoch milliseconds. */
  readAt: number;
  tables: CopiedTable[];
  /** A SQLite database file. */
  file: Uint8Array;
}

export interface CopiedTable {
  name: string;
  columns: { name: string; type: string; affinity: Affinity }[];
  /** Expressions that are unique together and never NULL. */
  key: string[];
  isFullText: boolean;
  rowCount: number;
}
