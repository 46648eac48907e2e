// The one table of an in-memory copy of a file.
import { throwIfAborted } from "../core/abort.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { Source } from "../core/types.ts";
import type { Cell } from "../core/values.ts";
import { withTraits } from "../exact/traits.ts";
import { quoteName } from "../sql/quote.ts";
import { Database } from "../wasm/database.ts";
import { sharedEngine } from "../wasm/shared.ts";
import { sourceOf } from "../wasm/source.ts";

/** NUMERIC holds reals beside integers that a real would round. `""` leaves each value as it is. */
export type ColumnType = "INTEGER" | "REAL" | "NUMERIC" | "TEXT" | "";

const MAX_COLUMNS = 2000;
const MAX_SORT_ROOM = 500_000_000;
const CELLS_PER_STATEMENT = 100;
const WORK_BETWEEN_PAUSES_MS = 100;

export class FileTable {
  db: Database = new Database(sharedEngine);
  readonly #name: string;
  #width = 0;
  #pausedAt = performance.now();

  constructor(name: string, private readonly context: HandlerContext) {
    this.#name = quoteName(name);
    context.defer(() => this.db.close());
  }

  /** Starts the table afresh. */
  create(names: string[], types: ColumnType[]): void {
    checkWidth(types.length);
    this.db.close();
    this.db = databaseForLargeSorts();
    this.#width = types.length;
    const columns = types.map((type, i) => `${quoteName(names[i])} ${type}`.trimEnd());
    // Without the pragma, a file could not be called sqlite_notes.csv.
    const create = `CREATE TABLE ${this.#name} (${columns.join(", ")})`;
    this.db.exec(`PRAGMA writable_schema = on; ${create}; PRAGMA writable_schema = off; BEGIN`);
  }

  /** `cells` holds one row after another. Several rows to a statement save a fifth of the time. */
  insert(cells: Cell[]): void {
    const row = `(${new Array(this.#width).fill("?")})`;
    let done = 0;
    for (const rows of [Math.ceil(CELLS_PER_STATEMENT / this.#width), 1]) {
      const size = rows * this.#width;
      this.db.withPrepared(`INSERT OR FAIL INTO ${this.#name} VALUES ${new Array(rows).fill(row)}`, (statement) => {
        for (; done + size <= cells.length; done += size) {
          statement.bind(cells.slice(done, done + size));
          statement.step();
        }
      });
    }
  }

  /** Lets timers run now and then, so that a long load can be aborted or run out of time. */
  async pause(): Promise<void> {
    if (performance.now() - this.#pausedAt > WORK_BETWEEN_PAUSES_MS) {
      await new Promise((resolve) => setTimeout(resolve));
      this.#pausedAt = performance.now();
    }
    throwIfAborted(this.context.signal);
  }

  /** `kind` says what it is to whoever tries to write, such as "a CSV file". */
  toSource(kind: string, isPublic: boolean): Source {
    this.db.exec("COMMIT");
    leaveRoomToSort(this.db);
    return withTraits(sourceOf(this.db, kind), { isPublic });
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

/** A sort's file doubles as it grows, and is copied each time unless there is room behind it. Unused room costs nothing. */
function leaveRoomToSort(db: Database): void {
  const { c } = db.engine;
  const [[bytes]] = db.select("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size");
  c.sqlite3_free(c.sqlite3_malloc(Math.min(2 * Number(bytes), MAX_SORT_ROOM)));
}

export function checkWidth(columns: number): void {
  if (columns <= MAX_COLUMNS) return;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", `it has more than ${MAX_COLUMNS} columns, which is SQLite's limit.`);
}
