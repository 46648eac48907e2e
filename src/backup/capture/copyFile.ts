// Lets a SQLite file copy itself, which is many times faster than reading its rows, and holds its lock for less.
import { throwIfAborted } from "../../core/abort.ts";
import type { Source } from "../../core/types.ts";
import { readSchema, type SchemaObject } from "../../exact/schema.ts";
import type { Abilities } from "../../exact/traits.ts";
import type { Database } from "../../wasm/database.ts";
import { sourceOf } from "../../wasm/source.ts";
import { appCodeIn, nameIn } from "../archive/appCode.ts";
import { totalRows } from "../archive/archive.ts";
import { archiveOf, checkPages } from "../archive/inspect.ts";
import { carriedObjects, type Item, takeInventory } from "../archive/inventory.ts";
import { keepOriginal } from "../archive/originalFile.ts";
import { layoutOf } from "../archive/shadowTables.ts";
import { TempFile } from "../temp/tempFile.ts";
import { openDatabaseIn } from "../temp/vfs.ts";
import { ArchiveBuilder } from "./archiveBuilder.ts";
import { type Capture, type CaptureJob, copyFrozen } from "./copyRows.ts";
import { readOutline } from "./outline.ts";

/** A smaller file is read as quickly by rows, in one reply, and then never touches the disk. */
const MIN_BYTES = 500_000;

/** Gives nothing where a copy is of no use or is not sound. Reading the source's rows then mends that, or names it. */
export async function copyFile(
  source: Source,
  { copyTo, snapshot }: Pick<Abilities, "copyTo" | "snapshot">,
  job: CaptureJob,
): Promise<Capture | undefined> {
  const { disk, signal, onProgress, tables } = job;
  if (!copyTo || !disk || (tables && snapshot)) return undefined;
  const { schema, header } = await readOutline(source, { signal });
  const keepsOriginal = !tables && !job.isForReading && appCodeIn(carriedObjects(schema)).length > 0;
  if (!header || header.bytes > job.maxBytes || (header.bytes < MIN_BYTES && !keepsOriginal)) return undefined;
  onProgress?.({ phase: "read" });

  let db: Database | undefined;
  let captured: Capture | undefined;
  try {
    const file = await TempFile.writtenBy(disk, (path) => copyTo(path, { signal }));
    db = openDatabaseIn(file, disk);
    if (!tables && !keepsOriginal && header.isUtf8) captured = await asItIs(db, file, job);
    // The source is the better reader of its rows, as it may know functions that a generated column calls.
    if (!captured && snapshot && !keepsOriginal) return undefined;
    captured ??= await byRows(db, job);
    if (keepsOriginal) keepOriginal(captured.db, file);
    // A copy does not have its source's journal mode.
    return { ...captured, settings: captured.settings && { ...captured.settings, isWal: header.settings.isWal } };
  } catch {
    captured?.db.close();
    throwIfAborted(signal);
    return undefined;
  } finally {
    if (captured?.db !== db) db?.close();
  }
}

/** The copy is the archive, unless one that is built row by row would differ. */
async function asItIs(db: Database, file: TempFile, job: CaptureJob): Promise<Capture | undefined> {
  const { schema, header } = await readOutline(sourceOf(db), {});
  if (!ArchiveBuilder.canCreateAll(await takeInventory(sourceOf(db), carriedObjects(schema)), job)) return undefined;
  const archive = await archiveOf(db, file);
  if (!schema.every((object) => isKeptAsItIs(object, archive.inventory))) return undefined;
  if (!job.isForReading) await checkPages(archive, "integrity_check", job);
  const rows = totalRows(archive, archive.inventory);
  job.onProgress?.({ phase: "read", rows, totalRows: rows });
  return { ...archive, schema, settings: header!.settings, isSnapshot: true, isChecked: true };
}

/** Not so for a scratch table, or for a table whose strings need other quotes. A view gets those in place. */
function isKeptAsItIs({ type, name, sql }: SchemaObject, inventory: Item[]): boolean {
  return type === "view" || name.startsWith("sqlite_") ||
    inventory.some((item) => item.sql === sql || (item.table?.module && layoutOf(item)!.shadowNames.includes(name)));
}

async function byRows(db: Database, job: CaptureJob): Promise<Capture> {
  const source = sourceOf(db);
  // Without its collation, SQLite will not even scan a table whose primary key has it.
  for (const need of appCodeIn(await readSchema(source))) {
    if (need.startsWith("collation ")) db.declareCollation(nameIn(need), { refusesToCompare: true });
  }
  return await copyFrozen(source, job);
}
