// The dump, backup and restore commands.
import fs from "node:fs";
import { sqliteToBlob } from "../sqliteBackup.ts";
import { naming, restoreWith } from "../src/backup/actions.ts";
import type { Archive } from "../src/backup/archive/archive.ts";
import type { WorkOptions } from "../src/backup/options.ts";
import { captureForDump, scriptOf } from "../src/backup/restore/dump.ts";
import { canWriteNewFile, writeNewFile } from "../src/backup/restore/newFile.ts";
import { restore as restoreInto } from "../src/backup/restore/restore.ts";
import { workspaceFor } from "../src/backup/temp/workspace.ts";
import { SqliteUniverseError } from "../src/core/errors.ts";
import type { Warning } from "../src/core/types.ts";
import { BLOB_FILES } from "../src/sources/account/blobFiles.ts";
import { sqliteFile } from "../src/sources/file/source.ts";
import { asLongWork } from "./backup/longWork.ts";
import { checkReadable, openDatabase, type SourceOptions, sqlitePathOf } from "./sources.ts";
import { counted, print, sizeOf, tell, tellWarnings } from "./terminal.ts";

interface TableOptions extends SourceOptions {
  table?: string[];
}

type RestoreFlags = TableOptions & { overwrite?: boolean };

export async function dump(database: string, options: TableOptions): Promise<void> {
  const sqlite = await openDatabase(database, options);
  const captured = await asLongWork((work) => captureForDump({ sqlite, tables: options.table, ...work }));
  await print(scriptOf(captured));
}

export async function backup(database: string, file: string | undefined, options: TableOptions): Promise<void> {
  const name = file ?? `backup-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.sqlite.gz`;
  if (fs.existsSync(name)) throw new SqliteUniverseError("ALREADY_EXISTS", `${name} exists. Choose another name.`);
  const sqlite = await openDatabase(database, options);
  const { tables, rows, bytes, warnings } = await asLongWork((work) =>
    sqliteToBlob({ name, sqlite, blob: BLOB_FILES, dumpOptions: { tables: options.table }, ...work })
  );
  await print([`${name}\n`]);
  tell(`Saved and verified ${counted(tables.length, "table")} and ${counted(rows, "row")} in ${sizeOf(bytes)}.`);
  tellWarnings(warnings);
}

export async function restore(name: string, database: string, options: RestoreFlags): Promise<void> {
  checkReadable(name);
  const path = await sqlitePathOf(database, options);
  const remote = path === undefined ? await openDatabase(database, options) : undefined;
  const { tables, rows, warnings } = await asLongWork((work) =>
    naming(
      `Cannot restore the backup "${name}"`,
      () =>
        restoreWith({ name, blob: BLOB_FILES, tables: options.table, ...work }, (archive) =>
          remote
            ? restoreInto(archive, remote, { ...options, ...work })
            : restoreToFile(archive, path!, { ...options, ...work })),
    )
  );
  tell(`Restored ${counted(tables.length, "table")} and ${counted(rows, "row")}.`);
  tellWarnings(warnings);
}

async function restoreToFile(archive: Archive, path: string, options: RestoreFlags & WorkOptions): Promise<Warning[]> {
  const exists = (suffix: string): boolean => fs.lstatSync(path + suffix, { throwIfNoEntry: false }) !== undefined;
  const isNew = !exists("");
  // SQLite would apply a journal that is left from a deleted file to a file that we wrote, but not to one that it starts.
  if (isNew && !exists("-wal") && !exists("-journal") && !options.table && canWriteNewFile(archive)) {
    await writeNewFile(archive, path, await workspaceFor(options));
    return [];
  }
  try {
    return await restoreInto(archive, sqliteFile(path, { create: true }), options);
  } catch (error) {
    if (isNew && fs.statSync(path, { throwIfNoEntry: false })?.size === 0) fs.rmSync(path);
    throw error;
  }
}
