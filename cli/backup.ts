// The dump, backup and restore commands.
import fs from "node:fs";
import { resolve } from "node:path";
import { type BlobStore, type Progress, sqliteRestore, sqliteToBlob } from "../sqliteBackup.ts";
import { sqliteDumpText } from "../sqliteDump.ts";
import { SqliteUniverseError } from "../src/core/errors.ts";
import { writeAtomically } from "../src/sources/account/blobFolder.ts";
import { sqliteFile } from "../src/sources/file/source.ts";
import { checkReadable, openDatabase, type SourceOptions, sqlitePathOf } from "./sources.ts";
import { counted, print, sizeOf, tell, withProgress } from "./terminal.ts";

interface TableOptions extends SourceOptions {
  table?: string[];
}

/** A blob store whose keys are paths. It lists nothing, since a backup is only ever written to a new file. */
const FILES: BlobStore = {
  get: async (path) => new Response(await fs.promises.readFile(path) as BodyInit),
  set: (path, body) => writeAtomically(fs.promises, resolve(path), body),
  delete: (path) => fs.promises.rm(path, { force: true }),
  list: () => [],
};

function reporting<T>(work: (onProgress: (progress: Progress) => void) => Promise<T>): Promise<T> {
  return withProgress((report) =>
    work(({ phase, table, rows = 0, totalRows }) =>
      report(
        totalRows ? `${phase} ${table ?? ""}: ${rows.toLocaleString("en")} of ${counted(totalRows, "row")}` : phase,
      )
    )
  );
}

export async function dump(database: string, options: TableOptions): Promise<void> {
  const text = await reporting(async (onProgress) =>
    sqliteDumpText({ sqlite: await openDatabase(database, options), tables: options.table, onProgress })
  );
  await print([text]);
}

export async function backup(database: string, file: string | undefined, options: TableOptions): Promise<void> {
  const name = file ?? `backup-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.sqlite.gz`;
  if (fs.existsSync(name)) throw new SqliteUniverseError("ALREADY_EXISTS", `${name} exists. Choose another name.`);
  const { tables, rows, bytes, sawChanges } = await reporting(async (onProgress) => {
    const sqlite = await openDatabase(database, options);
    return await sqliteToBlob({ name, sqlite, blob: FILES, dumpOptions: { tables: options.table }, onProgress });
  });
  await print([`${name}\n`]);
  tell(`Saved and verified ${counted(tables.length, "table")} and ${counted(rows, "row")} in ${sizeOf(bytes)}.`);
  if (sawChanges) tell("warning: the database changed while it was read, so its tables may disagree.");
}

export async function restore(
  name: string,
  database: string,
  options: TableOptions & { overwrite?: boolean },
): Promise<void> {
  checkReadable(name);
  const path = await sqlitePathOf(database, options);
  const sqlite = path === undefined ? await openDatabase(database, options) : sqliteFile(path, { create: true });
  const { tables, rows } = await reporting((onProgress) =>
    sqliteRestore({ name, sqlite, blob: FILES, tables: options.table, overwrite: options.overwrite, onProgress })
  );
  tell(`Restored ${counted(tables.length, "table")} and ${counted(rows, "row")}.`);
}
