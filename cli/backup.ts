// The dump, backup, backups and restore commands.
import fs from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { listBackups, sqliteToBlob } from "../sqliteBackup.ts";
import { createSqlite } from "../sqliteWasm.ts";
import { naming, restoreInto, restoreWith } from "../src/backup/actions.ts";
import type { Archive } from "../src/backup/archive/archive.ts";
import type { RestoreOptions, RestoreResult } from "../src/backup/options.ts";
import { captureForDump, scriptOf } from "../src/backup/restore/dump.ts";
import { canWriteNewFile, writeNewFile } from "../src/backup/restore/newFile.ts";
import { workspaceFor } from "../src/backup/temp/workspace.ts";
import { during, hasCode, SqliteUniverseError } from "../src/core/errors.ts";
import { writeWhole } from "../src/sources/file/drafts.ts";
import { sqliteFile } from "../src/sources/file/source.ts";
import { asLongWork } from "./backup/longWork.ts";
import { backupAt, chosenStore, isInStore } from "./backup/store.ts";
import { describeCounts, describeSchemaChange } from "./diff/report.ts";
import { checkReadable, openDatabase, sourceCalled, type SourceOptions, sqlitePathOf } from "./sources.ts";
import { counted, print, sizeOf, tell, tellWarnings, visible } from "./terminal.ts";

interface TableOptions extends SourceOptions {
  table?: string[];
}

type RestoreFlags = Omit<RestoreOptions, "sqlite" | "name">;

export async function dump(database: string, options: TableOptions): Promise<void> {
  const sqlite = await openDatabase(database, options);
  const captured = await asLongWork((work) => captureForDump({ sqlite, tables: options.table, ...work }));
  await print(scriptOf(captured));
}

export async function backup(database: string, file: string | undefined, options: TableOptions): Promise<void> {
  const where = file ?? defaultName(sourceCalled(database, options).name);
  if (fs.existsSync(where)) throw new SqliteUniverseError("ALREADY_EXISTS", `${where} exists. Choose another name.`);
  const sqlite = await openDatabase(database, options);
  const { tables, rows, bytes, warnings } = await asLongWork((work) =>
    sqliteToBlob({ ...backupAt(where), sqlite, overwrite: false, dumpOptions: { tables: options.table }, ...work })
  );
  await print([`${where}\n`]);
  tell(`Saved and verified ${counted(tables.length, "table")} and ${counted(rows, "row")} in ${sizeOf(bytes)}.`);
  tellWarnings(warnings);
}

/** Two commands may start in one second. */
function defaultName(database: string): string {
  if (process.env.SQLITE_UNIVERSE_STORE) return `blob://backup:${database}:${Date.now()}`;
  return `backup-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}-${crypto.randomUUID().slice(0, 6)}.sqlite.gz`;
}

export async function backups(prefix: string | undefined): Promise<void> {
  const blob = chosenStore();
  const keys = prefix ? [] : await naming("Cannot list the store", async () => await blob.list("backup:"));
  const prefixes = prefix
    ? [prefix]
    : [...new Set(keys.flatMap(({ key }) => /^(.*:)\d+$/s.exec(key)?.[1] ?? []))].sort();
  const lines: string[] = [];
  for (const each of prefixes) {
    for (const { name, createdAt, bytes, base, held, sawChanges } of await listBackups({ blob, prefix: each })) {
      const notes = [base && "incremental", sawChanges && "torn", held && `held for ${held.join(", ")}`];
      const cells = [`blob://${name}`, createdAt?.toISOString(), bytes !== undefined && sizeOf(bytes), ...notes];
      lines.push(`${visible(cells.filter(Boolean).join("  "))}\n`);
    }
  }
  await print(new Set(lines));
  if (lines.length === 0) tell("There are no backups. Name a folder or a bucket with --store, or give a prefix.");
}

export async function restore(where: string, database: string, options: TableOptions & RestoreFlags): Promise<void> {
  if (!isInStore(where)) checkReadable(where);
  const path = await sqlitePathOf(database, options);
  const remote = path === undefined ? await openDatabase(database, options) : undefined;
  const { tables, rows, changes = [], schemaChanges = [], warnings } = await asLongWork((work) => {
    const flags = { ...options, tables: options.table, ...backupAt(where), ...work };
    return naming(
      `Cannot restore the backup "${flags.name}"`,
      () =>
        restoreWith(
          flags,
          (archive) => remote ? restoreInto(archive, remote, flags) : restoreToFile(archive, path!, flags),
        ),
    );
  });
  const lines = [
    ...schemaChanges.flatMap((change) => [...describeSchemaChange(change, false)]),
    ...changes.map(describeCounts),
  ];
  await print(lines.map((line) => `${line}\n`));
  const what = options.where ? counted(rows, "row") : `${counted(tables.length, "table")} and ${counted(rows, "row")}`;
  tell(options.dryRun ? `This would restore ${what}. Nothing was changed.` : `Restored ${what}.`);
  tellWarnings(warnings);
}

async function restoreToFile(archive: Archive, path: string, flags: RestoreFlags): Promise<Partial<RestoreResult>> {
  const exists = (suffix: string): boolean => fs.lstatSync(path + suffix, { throwIfNoEntry: false }) !== undefined;
  const into = (file: string): Promise<Partial<RestoreResult>> =>
    restoreInto(archive, sqliteFile(file, { create: true }), flags);
  if (!exists("") && (flags.dryRun || flags.where)) return await restoreInto(archive, createSqlite(), flags);
  // SQLite would apply a journal that is left from a deleted file to a file that we wrote, but not to one that it starts.
  if (["", "-wal", "-journal"].some(exists)) return await into(path);
  try {
    if (flags.tables || !canWriteNewFile(archive)) {
      fs.mkdirSync(dirname(path), { recursive: true });
      return await writeWhole(path, { overwrite: false }, into);
    }
    await writeNewFile(archive, path, await workspaceFor(flags));
    return {};
  } catch (error) {
    throw hasCode(error, "ALREADY_EXISTS") ? during(`another program made ${path} meanwhile`, error) : error;
  }
}
