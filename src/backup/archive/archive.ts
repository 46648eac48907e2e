// An archive is a private copy of a database, on its way from a source to a dump or a blob, or from a blob to a target.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { pagesOf } from "../../wasm/pages.ts";
import type { Summary } from "../options.ts";
import type { TempFile } from "../temp/tempFile.ts";
import { isChoosable, type Item, type TableItem, withRows } from "./inventory.ts";

export interface Archive {
  db: Database;
  /** Holds `db`, and is closed with it. */
  file: TempFile;
  inventory: Item[];
  /** By the name of each table that has rows to copy. */
  rowCounts: Map<string, number>;
  /** The objects that the WASM build cannot create. `db` lacks them, or has a stand-in with a table's rows. */
  setAside: Item[];
  /** Known only if all of the source's tables are here. */
  settings?: Settings;
  isSnapshot: boolean;
  sawChanges: boolean;
  /** Whether its source was a public endpoint's copy, which has no constraints and may lack rows and columns. */
  isPublishedCopy?: boolean;
}

/** What an app keeps in the header of its database. */
export interface Settings {
  userVersion: number;
  applicationId: number;
  isWal: boolean;
}

export const COUNTERS_SELECT = "SELECT name,seq FROM sqlite_sequence";

const PAGE_BYTES = 4096;

/** Keeps a new database from growing past `maxBytes`. */
export function limitSize(db: Database, maxBytes: number, pageBytes: number = PAGE_BYTES): void {
  const pages = Math.min(Math.ceil(maxBytes / pageBytes), 2 ** 30);
  db.exec(`PRAGMA page_size=${pageBytes}; PRAGMA max_page_count=${pages}`);
}

export function isPastSizeLimit(error: unknown): boolean {
  return /database or disk is full/.test(messageOf(error));
}

export function* pagesOfRows({ db }: Archive, { name, columns }: TableItem): Generator<Cell[][]> {
  const statement = db.prepare(`SELECT ${columns} FROM ${quoteName(name)} NOT INDEXED`);
  try {
    yield* pagesOf(statement);
  } finally {
    statement.finalize();
  }
}

export function* rowsOf(archive: Archive, item: TableItem): Generator<Cell[]> {
  for (const page of pagesOfRows(archive, item)) yield* page;
}

export function countRows(db: Database, name: string): number {
  return Number(db.select(`SELECT count(*) FROM ${quoteName(name)} NOT INDEXED`)[0][0]);
}

export function hasCounters(db: Database): boolean {
  return db.select("SELECT 1 FROM sqlite_master WHERE name='sqlite_sequence'").length > 0;
}

/** The rows of `sqlite_sequence` for the archive's tables. */
export function countersOf({ db, inventory }: Archive): Cell[][] {
  if (!hasCounters(db)) return [];
  return db.select(COUNTERS_SELECT).filter(([table]) => withRows(inventory).some(({ name }) => name === table));
}

export function totalRows({ rowCounts }: Pick<Archive, "rowCounts">, items: Item[]): number {
  return withRows(items).reduce((rows, { name }) => rows + rowCounts.get(name)!, 0);
}

export function summaryOf(archive: Archive, name: string): Summary {
  const tables = archive.inventory.filter((item) => item.type === "table" && isChoosable(item));
  return { name, tables: tables.map(({ name }) => name), rows: totalRows(archive, tables) };
}

export function badBackup(reason: string, cause?: unknown): SqliteUniverseError {
  return new SqliteUniverseError("BAD_FILE", reason, { cause });
}
