/**
 * Backups in blob storage. Each is one gzipped SQLite file; `docs/backup-formats.md` describes the formats.
 *
 * @module
 */
import { backUpAndPrune, naming, restoreInto, restoreWith } from "./src/backup/actions.ts";
import { sourceOfArchive } from "./src/backup/archive/standIn.ts";
import { checkedName, checkedSource, checkedStore, checkOptions } from "./src/backup/checkOptions.ts";
import { diff } from "./src/backup/diff/diff.ts";
import type { Difference, DiffOptions } from "./src/backup/diff/options.ts";
import { resolveName } from "./src/backup/history.ts";
import type {
  BackupOptions,
  BackupResult,
  ListedBackup,
  ListOptions,
  OpenOptions,
  RestoreOptions,
  RestoreResult,
  StoredBackup,
  StoreOptions,
} from "./src/backup/options.ts";
import { Series } from "./src/backup/retention/series.ts";
import { checkSchedule, runSchedule, type ScheduleOptions } from "./src/backup/schedule.ts";
import { DEFAULT_PREFIX } from "./src/backup/store/names.ts";
import { openBackup } from "./src/backup/store/open.ts";
import type { MemorySqlite } from "./src/wasm/source.ts";

export type { BackupOptions, BackupResult, Difference, ListedBackup, RestoreOptions, ScheduleOptions };
export type { Progress, Schedule } from "./src/backup/options.ts";
export { encryptedBlob, s3Blob } from "./src/backup/stores/stores.ts";
export type { BlobStore } from "./src/sources/account/blobStore.ts";

/**
 * The handler of a cron val. Each run backs up every database that has changed, prunes, and logs a line for each. One
 * that fails does not stop the others, and the run then throws.
 *
 * @example
 * ```ts
 * export default backupSchedule({ databases: { shop: sqlite }, blob, keep: { last: 3, hourly: 24, daily: 7 } });
 * ```
 */
export function backupSchedule(options: ScheduleOptions): () => Promise<void> {
  checkSchedule(options);
  return () => runSchedule(options);
}

/**
 * Backs up a database under a dated name, reads the backup back and checks it, and only then removes the older ones
 * that `keep` does not cover.
 *
 * @example
 * ```ts
 * const { name, isSnapshot } = await sqliteBackup({ keep: { daily: 7, weekly: 4, monthly: 12 } });
 * ```
 */
export async function sqliteBackup(options: BackupOptions = {}): Promise<BackupResult> {
  checkOptions(options, ["dumpOptions"]);
  return await backUpAndPrune(options);
}

/**
 * Backs up a database under a name of your choice, reads the backup back and checks it. A blob that has this name
 * already is replaced only after that, and not with `overwrite: false`.
 *
 * @example
 * ```ts
 * await sqliteToBlob({ name: "before-migration", dumpOptions: { tables: ["users"] } });
 * ```
 */
export async function sqliteToBlob(options: StoreOptions): Promise<StoredBackup> {
  checkOptions(options, ["dumpOptions"]);
  const name = await naming(
    `Cannot write the backup "${options.name}"`,
    () => Promise.resolve(checkedName(options.name)),
  );
  const { pruned: _, ...stored } = await backUpAndPrune({ ...options, name, keep: undefined, incremental: false });
  return stored;
}

/**
 * Opens a backup as a read-only source. Backups in the JSON form of the original vals open too.
 *
 * @example
 * ```ts
 * const backup = await sqliteFromBlob({ name: "backup:sqlite:1709960402936" });
 * backup.execute("SELECT count(*) FROM users").rows;
 * backup.close();
 * ```
 */
export async function sqliteFromBlob(options: OpenOptions): Promise<MemorySqlite> {
  checkOptions(options);
  return await naming(`Cannot open the backup "${options.name}"`, async () => {
    return sourceOfArchive(await openBackup({ ...options, name: await resolveName(options) }, "quick_check"));
  });
}

/**
 * The blobs under the backups' prefix, newest first. The start of each is fetched, to see whether it is torn, incremental or held.
 *
 * @example
 * ```ts
 * const [latest] = await listBackups();
 * ```
 */
export async function listBackups(options: ListOptions = {}): Promise<ListedBackup[]> {
  checkOptions(options);
  const { blob, prefix = DEFAULT_PREFIX } = options;
  return await naming(
    `Cannot list the backups under "${prefix}"`,
    () => new Series(checkedStore(blob), prefix).list(),
  );
}

/**
 * Writes a backup's tables to a database, all of them or none, and leaves its other tables as they are. With `where`, it
 * puts back only the rows that match.
 *
 * @example
 * ```ts
 * await sqliteRestore({ name: "backup:sqlite:1709960402936", sqlite, tables: ["users"], overwrite: true });
 * await sqliteRestore({ name: "backup:sqlite:latest", sqlite, tables: ["users"], where: "id = 7", overwrite: true });
 * ```
 */
export async function sqliteRestore(options: RestoreOptions): Promise<RestoreResult> {
  checkOptions(options, ["tables", "where", "dryRun"]);
  return await naming(`Cannot restore the backup "${options.name}"`, () => {
    const target = checkedSource(options.sqlite);
    return restoreWith(options, (archive) => restoreInto(archive, target, options));
  });
}

/**
 * Tells how the schemas and rows of two databases or backups differ. A value is the same only if its type is too.
 *
 * @example
 * ```ts
 * const { tables } = await sqliteDiff({ old: "backup:shop:latest", new: sqlite, blob });
 * ```
 */
export async function sqliteDiff(options: DiffOptions): Promise<Difference> {
  checkOptions(options, ["tables", "old", "new", "maxRows"]);
  return await diff(options);
}
