// Opens one side of a comparison: a backup, or any database.
import fs from "node:fs";
import { naming } from "../../src/backup/actions.ts";
import type { Archive } from "../../src/backup/archive/archive.ts";
import { readLabel } from "../../src/backup/archive/pack.ts";
import { copyToCompare } from "../../src/backup/diff/compare.ts";
import { resolveName } from "../../src/backup/history.ts";
import type { WorkOptions } from "../../src/backup/options.ts";
import { openBackup } from "../../src/backup/store/open.ts";
import { bodyOf } from "../../src/backup/store/transfer.ts";
import { BLOB_FILES } from "../../src/sources/account/blobFiles.ts";
import { backupAt, isInStore } from "../backup/store.ts";
import { openDatabase, type SourceOptions, sqlitePathOf } from "../sources.ts";
import { tell } from "../terminal.ts";

type SideOptions = SourceOptions & { table?: string[]; tableName?: string };

export async function openSide(name: string, options: SideOptions, work: WorkOptions): Promise<Archive> {
  const path = await sqlitePathOf(name, options) ?? name;
  const archive = isInStore(path) || await isBackup(path)
    ? await openStored(path, work)
    : await copyOf(name, options, work);
  if (archive.sawChanges) tell(`warning: ${name} changed while it was read, so its tables may disagree.`);
  return archive;
}

async function isBackup(path: string): Promise<boolean> {
  return fs.existsSync(path) && fs.statSync(path).isFile() &&
    await readLabel(await bodyOf(BLOB_FILES, path)) !== undefined;
}

function openStored(where: string, work: WorkOptions): Promise<Archive> {
  const backup = backupAt(where);
  return naming(
    `Cannot open the backup "${backup.name}"`,
    async () => openBackup({ ...work, ...backup, name: await resolveName(backup) }, "quick_check"),
  );
}

async function copyOf(name: string, options: SideOptions, work: WorkOptions): Promise<Archive> {
  const sqlite = await openDatabase(name, options);
  return await naming(`Cannot read ${name}`, () => copyToCompare(sqlite, options.table, work));
}
