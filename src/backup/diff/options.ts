// What a comparison takes and gives.
import type { DatabaseHandle, Source, Value, Warning } from "../../core/types.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import type { SchemaChange, WorkOptions } from "../options.ts";

/** A database, the name of a backup in `blob`, or a backup in another store. */
export type Side = Source | DatabaseHandle | string | { name: string; blob?: BlobStore };

/** What to compare. */
export interface DiffOptions extends WorkOptions {
  /** A database, or the name of a backup. */
  old: Side;
  /** The same. */
  new: Side;
  /** @default the account's blob store */
  blob?: BlobStore;
  /** @default all */
  tables?: string[];
  /**
   * How many of each table's rows to list. All are counted.
   * @default 1000
   */
  maxRows?: number;
}

/** How two databases differ. */
export interface Difference {
  /** Whether they have the same schema and rows. */
  isSame: boolean;
  /** Each table, index, view, trigger and setting that was added, removed or changed. */
  schema: SchemaChange[];
  /** Each table whose rows differ. */
  tables: TableDifference[];
  /** Present if a side is torn, or a published copy. */
  warnings?: Warning[];
}

export interface TableDifference {
  name: string;
  /** Those that both sides have, the key's first. */
  columns: string[];
  /** The primary key. Without one, rows are only added or removed. */
  key: string[];
  added: number;
  removed: number;
  changed: number;
  /** In the order of the key. A row that was added or removed has only one of the two. */
  rows: { before?: Value[]; after?: Value[] }[];
}
