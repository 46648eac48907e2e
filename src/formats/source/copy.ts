// Some columns and rows of a file, in an in-memory database.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import type { Needs, ScannedColumn } from "../../exact/scanned.ts";
import { ROWID_NAMES } from "../../exact/schema.ts";
import { isSelect } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { pagesOf } from "../../wasm/pages.ts";
import type { Prepared } from "../../wasm/prepared.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { ROWID, type Selection } from "./rows.ts";

const MAX_SORT_ROOM = 500_000_000;
const SCHEMA_PAGE = 1;
const CELLS_PER_STATEMENT = 100;

export class Copy {
  readonly db: Database = databaseForLargeSorts();
  rows = 0;
  readonly #table: string;
  readonly #rowid?: string;
  readonly #head: string;
  /** By the number of rows that each takes. */
  readonly #inserts = new Map<number, Prepared>();

  /** `loaded` are indexes into `all`, or {@link ROWID}. */
  constructor(name: string, all: ScannedColumn[], readonly loaded: number[]) {
    this.#table = quoteName(name);
    this.#rowid = ROWID_NAMES.find((rowid) => !all.some((column) => sameName(column.name, rowid)));
    const columns = loaded.flatMap((i) => all[i] ?? []);
    // A table needs a column, and no file has one of this name.
    const definitions = columns.map(({ name, type }) => `${quoteName(name)} ${type}`.trimEnd()).join(", ") || '""';
    const names = loaded.map((i) => i === ROWID ? this.#rowid : quoteName(all[i].name)).join() || '""';
    this.#head = `INSERT OR FAIL INTO ${this.#table} (${names}) VALUES`;
    // Without the pragma, a file could not be called sqlite_notes.csv.
    this.db.exec(`PRAGMA writable_schema = on; CREATE TABLE ${this.#table} (${definitions});
      PRAGMA writable_schema = off; BEGIN`);
  }

  get bytes(): number {
    return Number(this.db.select("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size")[0][0]);
  }

  /** Whether a statement opens the table, and does not just ask for the schema. */
  isReadBy(sql: string): boolean {
    if (!isSelect(sql)) return false;
    return this.db.select(`EXPLAIN ${sql}`).some(([, opcode, , page]) => opcode === "OpenRead" && page !== SCHEMA_PAGE);
  }

  /** Several rows to a statement save a fifth of the time. */
  insert({ cells, rows }: Selection): void {
    const width = cells.length;
    let done = 0;
    for (const count of [Math.ceil(CELLS_PER_STATEMENT / (width || 1)), 1]) {
      const values: Cell[] = new Array(count * width).fill(null);
      for (; done + count <= rows.length; done += count) {
        for (let i = 0; i < width; i++) {
          const cellAt = cells[i];
          for (let n = 0; n < count; n++) values[n * width + i] = cellAt(rows[done + n]);
        }
        const statement = this.#insertFor(count, width);
        statement.bind(values);
        statement.step();
      }
    }
    this.rows += rows.length;
  }

  #insertFor(count: number, width: number): Prepared {
    if (!this.#inserts.has(count)) {
      const row = `(${new Array(width).fill("?").join() || "NULL"})`;
      this.#inserts.set(count, this.db.prepare(`${this.#head} ${new Array(count).fill(row)}`));
    }
    return this.#inserts.get(count)!;
  }

  /**
   * Drops those of the last `count` rows that fail a condition. Returns false if it cannot, as when the condition fails
   * on a row that the query may never test.
   */
  dropFailing({ alias, sql }: NonNullable<Needs["condition"]>, count: number): boolean {
    const [table, rowid] = [this.#table, this.#rowid];
    const first = `SELECT ${rowid} FROM ${table} ORDER BY 1 DESC LIMIT 1 OFFSET ${count - 1}`;
    try {
      this.db.exec(`DELETE FROM ${table} AS ${alias} WHERE ${rowid} >= (${first}) AND NOT iif((${sql}), 1, 0)`);
    } catch {
      return false;
    }
    this.rows -= this.db.engine.c.sqlite3_changes(this.db.handle);
    return true;
  }

  empty(): void {
    this.db.exec(`DELETE FROM ${this.#table}`);
    this.rows = 0;
  }

  /** A sort's file doubles as it grows, and is copied each time unless there is room behind it. Unused room is free. */
  finish(): void {
    this.#finalize();
    this.db.exec("COMMIT");
    const { c } = this.db.engine;
    c.sqlite3_free(c.sqlite3_malloc(Math.min(2 * this.bytes, MAX_SORT_ROOM)));
  }

  *pages(sql: string, deadline: number | undefined): Generator<Cell[][], void> {
    const statement = this.db.prepare(sql);
    // A kept copy may be closed while another call still reads it. SQLite then waits for the statement to end.
    const setDeadline = (time?: number): unknown => this.db.isOpen && this.db.setDeadline(time);
    try {
      if (!statement.isReadOnly) throw new SqliteUniverseError("READ_ONLY", "Cannot write in a file's table.");
      setDeadline(deadline);
      for (const page of pagesOf(statement)) {
        setDeadline();
        yield page;
        setDeadline(deadline);
      }
    } finally {
      setDeadline();
      statement.finalize();
    }
  }

  #finalize(): void {
    for (const statement of this.#inserts.values()) statement.finalize();
    this.#inserts.clear();
  }

  close(): void {
    this.#finalize();
    this.db.close();
  }
}

/**
 * Given temporary files, SQLite sorts in runs that fit the processor's cache, which for millions of rows is up to three
 * times as fast. Under `memdb` those files are in memory too.
 */
function databaseForLargeSorts(): Database {
  const db = new Database(sharedEngine, "file::memory:?vfs=memdb");
  db.exec("PRAGMA temp_store = file; PRAGMA cache_size = -2000");
  return db;
}
