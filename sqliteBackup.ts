/**
 * Backups in blob storage. Each is one gzipped SQLite file; `docs/backups.md` describes the format.
 *
 * @module
 */
import { naming, restoreWith } from "./src/backup/actions.ts";
import { sourceOfArchive } from "./src/backup/archive/standIn.ts";
import { checkedSource, checkedStore, checkOptions } from "./src/backup/checkOptions.ts";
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
import { restore } from "./src/backup/restore/restore.ts";
import { checkKeep, DEFAULT_PREFIX, nextName, prune, readSeries } from "./src/backup/store/retention.ts";
import { openBackup, storeBackup } from "./src/backup/store/save.ts";
import type { MemorySqlite } from "./src/wasm/source.ts";

export type { BackupOptions, BackupResult, ListedBackup, RestoreOptions };
export type { Progress, Schedule } from "./src/backup/options.ts";
export type { BlobStore } from "./src/sources/account/blobStore.ts";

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
  const { keep, prefix } = options;
  if (keep !== undefined) checkKeep(keep);
  const stored = await sqliteToBlob({ ...options, name: options.name ?? nextName(prefix) });
  if (keep === undefined) return { ...stored, pruned: [] };
  const action = `The backup "${stored.name}" is stored and verified, but older ones could not be removed`;
  return {
    ...stored,
    pruned: await naming(action, () => prune(checkedStore(options.blob), stored, keep, options)),
  };
}

/**
 * Backs up a database under a name of your choice, reads the backup back and checks it. A blob that has this name
 * already is replaced only after that.
 *
 * @example
 * ```ts
 * await sqliteToBlob({ name: "before-migration", dumpOptions: { tables: ["users"] } });
 * ```
 */
export async function sqliteToBlob(options: StoreOptions): Promise<StoredBackup> {
  checkOptions(options, ["dumpOptions"]);
  return await naming(`Cannot write the backup "${options.name}"`, () => storeBackup(options));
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
    return sourceOfArchive(await openBackup(options, "quick_check"));
  });
}

/**
 * The blobs under the backups' prefix, newest first. The start of each is fetched, to see whether it is torn.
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
    async () => (await readSeries(checkedStore(blob), prefix)).map(({ isOurs: _, ...listed }) => listed),
  );
}

/**
 * Writes a backup's tables to a database, all of them or none, and leaves its other tables as they are.
 *
 * @example
 * ```ts
 * await sqliteRestore({ name: "backup:sqlite:1709960402936", sqlite, tables: ["users"], overwrite: true });
 * ```
 */
export async function sqliteRestore(options: RestoreOptions): Promise<RestoreResult> {
  checkOptions(options, ["tables"]);
  return await naming(`Cannot restore the backup "${options.name}"`, () => {
    const target = checkedSource(options.sqlite);
    return restoreWith(options, (archive) => restore(archive, target, options));
  });
}
