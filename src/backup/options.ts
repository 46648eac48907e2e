// What dumps, backups and restores take and give.
import type { DatabaseHandle, Source, Warning } from "../core/types.ts";
import type { BlobStore } from "../sources/account/blobStore.ts";

/** How far long work has come. */
export interface Progress {
  /** A backup goes through `read`, `store`, `verify` and `prune`; a restore through `verify`, `load` and `swap`. */
  phase: "read" | "store" | "verify" | "prune" | "load" | "swap";
  /** While reading or loading, the table whose rows moved last. */
  table?: string;
  /** While reading or loading, the rows moved so far. It starts again if a read has to be repeated. */
  rows?: number;
  /** While reading or loading, the rows that there are to move. */
  totalRows?: number;
  /** While storing, or writing a whole file, the bytes of the database that are done. */
  bytes?: number;
  /** With `bytes`, the size of the database. */
  totalBytes?: number;
}

/** What all long work takes. */
export interface WorkOptions {
  /** Told of each step. */
  onProgress?: (progress: Progress) => void;
  /** Stops the work at its next step. */
  signal?: AbortSignal;
  /**
   * The largest database file, unpacked, to work on.
   * @default no limit where temporary files can be written, and otherwise 500_000_000
   */
  maxBytes?: number;
}

/** What to dump. */
export interface DumpOptions extends WorkOptions {
  /** @default the account database */
  sqlite?: Source | DatabaseHandle;
  /**
   * Tables and views, each with its indexes and triggers.
   * @default all
   */
  tables?: string[];
}

/** Which backup to open. */
export interface OpenOptions extends WorkOptions {
  /** The key of its blob. To open one, its time may also be `latest`, or an ISO time for the newest at or before it. */
  name: string;
  /** @default the account's blob store */
  blob?: BlobStore;
}

/** What to store, and under which name. */
export interface StoreOptions extends OpenOptions {
  /** @default the account database */
  sqlite?: Source | DatabaseHandle;
  /** @default all tables */
  dumpOptions?: Pick<DumpOptions, "tables">;
  /**
   * Whether a blob that has this name may be replaced.
   * @default true
   */
  overwrite?: boolean;
}

/** Keeps the newest backup of each of the last so many hours, days, weeks and months that have one, in UTC. */
export interface Schedule {
  /**
   * So many of the newest, whenever they were made.
   * @default 0
   */
  last?: number;
  /** @default 0 */
  hourly?: number;
  /** @default 0 */
  daily?: number;
  /** @default 0 */
  weekly?: number;
  /** @default 0 */
  monthly?: number;
}

export type Keep = number | Schedule;

/** Which backups to list. */
export interface ListOptions {
  /** @default the account's blob store */
  blob?: BlobStore;
  /**
   * What precedes the time in their names. Give each database its own.
   * @default "backup:sqlite:"
   */
  prefix?: string;
}

/** What to back up, and which older backups to keep. */
export interface BackupOptions extends Omit<StoreOptions, "name">, ListOptions {
  /** @default the prefix and the time in epoch milliseconds */
  name?: string;
  /**
   * How many backups to keep, this one included, or a schedule.
   * @default all
   */
  keep?: number | Schedule;
  /**
   * Whether to store only the rows that differ from the last full backup under the prefix, where that saves room.
   * @default false
   */
  incremental?: boolean;
}

/** What to restore, and where to. */
export interface RestoreOptions extends OpenOptions {
  /** The database to write to. It has no default. */
  sqlite: Source | DatabaseHandle;
  /**
   * Tables and views, each with its indexes and triggers.
   * @default all that the backup holds
   */
  tables?: string[];
  /**
   * Whether tables and views that exist may be replaced.
   * @default false
   */
  overwrite?: boolean;
  /**
   * A condition in SQL on the backup's rows of `tables`. Only those are put back, by their keys, and none is deleted.
   * `overwrite` is then about rows that exist with other values.
   */
  where?: string;
  /**
   * Whether only to tell what would change.
   * @default false
   */
  dryRun?: boolean;
}

/** What a backup holds, or a restore wrote. */
export interface Summary {
  /** The backup's name. */
  name: string;
  /** The names of the tables. */
  tables: string[];
  /** How many rows they have in all, full-text tables aside. */
  rows: number;
  /** What its user should know, each with the remedy. It is absent when there is nothing. */
  warnings?: Warning[];
}

/** What a restore wrote. */
export interface RestoreResult extends Summary {
  /** Present if the backup is torn: its database changed while it was read, so that tables may disagree. */
  sawChanges?: boolean;
  /** With `where` or `dryRun`, each table whose rows are not as they were before. */
  changes?: TableChanges[];
  /** With `dryRun` and no `where`, each table, index, view and trigger that would be added, removed or changed. */
  schemaChanges?: SchemaChange[];
}

/** An object or a setting that was added, removed or changed. */
export interface SchemaChange {
  /** Such as `table users` or `user_version`. */
  subject: string;
  /** Its SQL. An object that was added or removed has only one of the two. */
  before?: string;
  after?: string;
  /** Such as `column plan added`. */
  details: string[];
}

/** How many rows a restore adds to a table, removes and changes. */
export interface TableChanges {
  name: string;
  added: number;
  removed: number;
  changed: number;
}

/** A backup that was stored, read back and checked. */
export interface StoredBackup extends Summary {
  /** The size of the blob. */
  bytes: number;
  /** Whether all of it was read in one transaction. */
  isSnapshot: boolean;
  /** Whether it is torn: the database changed during every attempt to read it, so that tables may disagree. */
  sawChanges: boolean;
  /** Present if it is incremental: the name of the full backup that it needs. */
  base?: string;
}

/** A stored backup, and what became of the older ones. */
export interface BackupResult extends StoredBackup {
  /** The names of the backups that `keep` removed. */
  pruned: string[];
}

/** A backup in a listing. */
export interface ListedBackup {
  /** The key of its blob. */
  name: string;
  /** The time in its name, or else the time at which the store says it was written. */
  createdAt?: Date;
  /** The size of the blob, if the store tells it. */
  bytes?: number;
  /** Present if it is torn: its database changed while it was read, so that tables may disagree. */
  sawChanges?: boolean;
  /** Present if it is incremental: the name of the full backup that it needs. */
  base?: string;
  /** Present if it is held, whatever `keep` says: the tables that lost most of their rows after it. */
  held?: string[];
}
