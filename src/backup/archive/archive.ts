// A database held in memory on its way from a source to a dump or a blob, or from a blob to a target.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import type { Summary } from "../options.ts";
import { isChoosable, type Item, type TableItem, withRows } from "./inventory.ts";

export interface Archive {
  db: Database;
  inventory: Item[];
  /** By the name of each table that has rows to copy. */
  rowCounts: Map<string, number>;
}

export const COUNTERS_SELECT = "SELECT name,seq FROM sqlite_sequence";

const PAGE_BYTES = 4096;

/** Keeps a new database from growing past `maxBytes`. */
export function limitSize(db: Database, maxBytes: number): void {
  const pages = Math.min(Math.ceil(maxBytes / PAGE_BYTES), 2 ** 30);
  db.exec(`PRAGMA page_size=${PAGE_BYTES}; PRAGMA max_page_count=${pages}`);
}

export function isPastSizeLimit(error: unknown): boolean {
  return /database or disk is full/.test(messageOf(error));
}

export function* rowsOf({ db }: Archive, { name, columns }: TableItem): Generator<Cell[]> {
  const statement = db.prepare(`SELECT ${columns} FROM ${quoteName(name)} NOT INDEXED`);
  try {
    while (statement.step()) yield statement.row(columns.length, true);
  } finally {
    statement.finalize();
  }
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

export function tooLarge(maxBytes: number): SqliteUniverseError {
  const message =
    `unpacked, it is larger than the limit of ${maxBytes} bytes. Raise maxBytes, or limits.bytes in a query.`;
  return new SqliteUniverseError("LIMIT_EXCEEDED", message);
}
