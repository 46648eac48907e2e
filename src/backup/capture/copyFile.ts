// Lets a large SQLite file copy itself, which is many times faster than reading its rows, and holds its lock for less.
import { throwIfAborted } from "../../core/abort.ts";
import type { Source } from "../../core/types.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import type { Abilities } from "../../exact/traits.ts";
import { sourceOf } from "../../wasm/source.ts";
import { totalRows } from "../archive/archive.ts";
import { archiveOf, checkPages } from "../archive/inspect.ts";
import type { Item } from "../archive/inventory.ts";
import { layoutOf } from "../archive/shadowTables.ts";
import { TempFile } from "../temp/tempFile.ts";
import { withDatabaseIn } from "../temp/vfs.ts";
import { ArchiveBuilder } from "./archiveBuilder.ts";
import type { Capture, CaptureJob } from "./copyRows.ts";
import { readOutline } from "./outline.ts";

/** A smaller file is read as quickly by rows, and then never touches the disk. */
const MIN_BYTES = 1_000_000;

/**
 * Gives nothing where the copy would differ from an archive that is built row by row, or is not sound. Reading the
 * rows then mends what is wrong, or names it.
 */
export async function copyFile(
  source: Source,
  copyTo: NonNullable<Abilities["copyTo"]>,
  job: CaptureJob,
): Promise<Capture | undefined> {
  const { disk, signal, onProgress } = job;
  if (!disk || job.tables) return undefined;
  const { header } = await readOutline(source, { signal });
  if (!header?.isUtf8 || header.bytes < MIN_BYTES || header.bytes > job.maxBytes) return undefined;
  onProgress?.({ phase: "read" });
  try {
    const file = await TempFile.writtenBy(disk, (path) => copyTo(path, { signal }));
    return await withDatabaseIn(file, disk, async (db) => {
      const { schema, header: own } = await readOutline(sourceOf(db), {});
      const archive = await archiveOf(db, file);
      const isAsBuilt = schema.every((object) => isKeptAsItIs(object, archive.inventory)) &&
        ArchiveBuilder.canCreateAll(archive.inventory, job);
      if (!isAsBuilt) return void db.close();
      await checkPages(archive, "integrity_check", signal);
      const rows = totalRows(archive, archive.inventory);
      onProgress?.({ phase: "read", rows, totalRows: rows });
      const settings = { ...own!.settings, isWal: header.settings.isWal };
      return { ...archive, schema, settings, isSnapshot: true, isChecked: true };
    });
  } catch {
    throwIfAborted(signal);
    return undefined;
  }
}

/** Not so for a scratch table, or for a table whose strings need other quotes. A view gets those in place. */
function isKeptAsItIs({ type, name, sql }: SchemaObject, inventory: Item[]): boolean {
  return type === "view" || name.startsWith("sqlite_") ||
    inventory.some((item) => item.sql === sql || (item.table?.module && layoutOf(item)!.shadowNames.includes(name)));
}
