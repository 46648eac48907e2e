// Each side of a comparison is copied first, so that it stands still, and so that one SQLite can read both.
import fs from "node:fs";
import { naming } from "../../src/backup/actions.ts";
import type { Archive } from "../../src/backup/archive/archive.ts";
import { carriedObjects, isChoosable } from "../../src/backup/archive/inventory.ts";
import { readMarks } from "../../src/backup/archive/pack.ts";
import { capture } from "../../src/backup/capture/capture.ts";
import type { WorkOptions } from "../../src/backup/options.ts";
import { openBackup } from "../../src/backup/store/save.ts";
import { bodyOf } from "../../src/backup/store/transfer.ts";
import { readSchema } from "../../src/exact/schema.ts";
import { BLOB_FILES } from "../../src/sources/account/blobFiles.ts";
import { sameName } from "../../src/sql/quote.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { openDatabase, type SourceOptions, sqlitePathOf } from "../sources.ts";
import { tell } from "../terminal.ts";

type SideOptions = SourceOptions & { table?: string[]; tableName?: string };

export async function openSide(
  name: string,
  options: SideOptions,
  work: WorkOptions,
): Promise<Archive> {
  const path = await sqlitePathOf(name, options) ?? name;
  const archive = await isBackup(path)
    ? await naming(
      `Cannot open the backup "${path}"`,
      () => openBackup({ name: path, blob: BLOB_FILES, ...work }, "quick_check"),
    )
    : await copyOf(name, options, work);
  if (archive.sawChanges) tell(`warning: ${name} changed while it was read, so its tables may disagree.`);
  return archive;
}

async function isBackup(path: string): Promise<boolean> {
  return fs.existsSync(path) && fs.statSync(path).isFile() && (await readMarks(await bodyOf(BLOB_FILES, path))).isOurs;
}

async function copyOf(
  name: string,
  options: SideOptions,
  work: WorkOptions,
): Promise<Archive> {
  const sqlite = await openDatabase(name, options);
  return await naming(`Cannot read ${name}`, async () => {
    const present = options.table && carriedObjects(await readSchema(sqlite, work)).filter(isChoosable);
    const tables = options.table?.filter((table) => present!.some(({ name }) => sameName(name, table)));
    const isLacking = tables?.length === 0;
    return await capture(isLacking ? { sqlite: createSqlite() } : { sqlite, tables, ...work }, true);
  });
}
