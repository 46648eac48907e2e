// Learns what a database file holds, and whether it is sound.
import { throwIfAborted } from "../../core/abort.ts";
import { Pacer } from "../../core/pacer.ts";
import { readSchema, type SchemaObject } from "../../exact/schema.ts";
import { literal } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { sourceOf } from "../../wasm/source.ts";
import type { WorkOptions } from "../options.ts";
import type { TempFile } from "../temp/tempFile.ts";
import { type Archive, badBackup, countRows } from "./archive.ts";
import { requoteViews } from "./doubleQuotedStrings.ts";
import { carriedObjects, takeInventory, withRows } from "./inventory.ts";
import type { SetAside } from "./manifest.ts";

/** `quick_check` finds damaged pages; `integrity_check` also compares each index with its table. */
export type Check = "quick_check" | "integrity_check";

/** A larger file is checked a table at a time, so that the event loop can turn in between. */
const MAX_BYTES_CHECKED_AT_ONCE = 8_000_000;

/** What a database holds, with the objects that were set aside in place of their stand-ins. */
export async function archiveOf(db: Database, file: TempFile, setAside: SetAside[] = []): Promise<Archive> {
  const source = sourceOf(db);
  const originalOf = ({ type, name }: SchemaObject): SetAside | undefined =>
    setAside.find((original) => original.type === type && original.name === name);
  const present = (await readSchema(source)).filter((object) => !originalOf(object));
  requoteViews(db, present);
  const items = await takeInventory(source, carriedObjects([...present, ...setAside]));
  const inventory = items.map((item) => ({ ...item, columns: originalOf(item)?.columns ?? item.columns }));
  const rowCounts = new Map(withRows(inventory).map(({ name }) => [name, countRows(db, name)]));
  return {
    db,
    file,
    inventory,
    rowCounts,
    setAside: inventory.filter(originalOf),
    isSnapshot: false,
    sawChanges: false,
  };
}

export function checkRowCounts({ rowCounts }: Archive, expected: Map<string, unknown>): void {
  for (const name of new Set([...expected.keys(), ...rowCounts.keys()])) {
    const [rows, written] = [rowCounts.get(name), expected.get(name)];
    if (rows === written) continue;
    if (rows === undefined) throw badBackup(`it is corrupt: the table "${name}" is missing.`);
    throw badBackup(`it is corrupt: the table "${name}" has ${rows} rows, but ${written ?? "none"} were written.`);
  }
}

export async function checkPages({ db, file, rowCounts }: Archive, check: Check, work: WorkOptions): Promise<void> {
  const pacer = new Pacer();
  const tables = db.select("SELECT name FROM sqlite_master WHERE type='table'").flat() as string[];
  const progress = { rows: 0, totalRows: [...rowCounts.values()].reduce((sum, rows) => sum + rows, 0) };
  for (const table of file.size > MAX_BYTES_CHECKED_AT_ONCE ? tables : [undefined]) {
    if (table !== undefined) work.onProgress?.({ phase: "verify", table, ...progress });
    await pacer.pause();
    throwIfAborted(work.signal);
    // The number asks for no more than one finding.
    const [[verdict]] = db.select(`PRAGMA ${check}(${table === undefined ? 1 : literal(table)})`);
    if (verdict !== "ok") throw badBackup(`it is corrupt: ${verdict}`);
    progress.rows += rowCounts.get(table!) ?? 0;
  }
}
