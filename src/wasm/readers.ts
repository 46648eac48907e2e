// Reads of an in-memory database that last beyond one turn of the event loop. Its owner may write at any turn, and
// must not be kept waiting. So just before a write, the open readers move to a copy.
import { SqliteUniverseError } from "../core/errors.ts";
import type { Cell } from "../core/values.ts";
import type { CallOptions, Connection } from "../exact/traits.ts";
import { Database } from "./database.ts";
import { pagesOf } from "./pages.ts";

export class Readers {
  readonly #open = new Map<Reader, AbortSignal | undefined>();

  constructor(private readonly db: Database) {}

  async connect<T>({ deadline, signal }: CallOptions, work: (connection: Connection) => Promise<T>): Promise<T> {
    const reader = new Reader(this.db, deadline);
    const end = (): void => void this.#open.delete(reader);
    this.#open.set(reader, signal);
    try {
      return await work({
        pages: (sql) => reader.pages(sql),
        execute: (sql) => reader.execute(sql),
        insert: refuse,
        end,
      });
    } finally {
      end();
      reader.close();
    }
  }

  /** To be called before the database changes or closes. */
  detach(): void {
    for (const [reader, signal] of this.#open) if (signal?.aborted && this.#open.delete(reader)) reader.close();
    if (this.#open.size === 0) return;
    const file = this.db.serialize();
    for (const reader of this.#open.keys()) reader.moveTo(file);
    this.#open.clear();
  }
}

interface Cursor {
  pages: Iterator<Cell[][], void>;
  finalize(): void;
}

class Reader {
  readonly #cursors = new Set<Cursor>();
  #file?: Uint8Array;
  #copy?: Database;

  constructor(private readonly original: Database, private readonly deadline: number | undefined) {}

  get #db(): Database {
    if (this.#file) (this.#copy = new Database(this.original.engine)).load(this.#file);
    this.#file = undefined;
    return this.#copy ?? this.original;
  }

  *pages(sql: string): Generator<Cell[][], void> {
    const db = this.#db;
    const statement = db.prepare(sql);
    const cursor: Cursor = { pages: pagesOf(statement), finalize: () => statement.finalize() };
    this.#cursors.add(cursor);
    try {
      if (!statement.isReadOnly) refuse();
      for (let step; !(step = this.#inTime(db, () => cursor.pages.next())).done;) yield step.value;
    } finally {
      if (this.#cursors.delete(cursor)) cursor.finalize();
    }
  }

  execute(sql: string): ReturnType<Connection["execute"]> {
    const db = this.#db;
    return db.withPrepared(sql, (statement) => {
      if (!statement.isReadOnly) refuse();
      const rows: Cell[][] = [];
      this.#inTime(db, () => {
        while (statement.step()) rows.push(statement.row(statement.width, false));
      });
      return { columns: statement.columns, columnTypes: statement.columnTypes, rows: rows as never, rowsAffected: 0 };
    });
  }

  /** A statement cannot change databases half-way, so it is run to its end now. */
  moveTo(file: Uint8Array): void {
    this.#file = file;
    for (const cursor of this.#cursors) {
      try {
        cursor.pages = this.#inTime(this.original, () => [...cursor.pages as Generator<Cell[][]>]).values();
      } catch (error) {
        cursor.pages = {
          next: () => {
            throw error;
          },
        };
      }
      cursor.finalize();
    }
    this.#cursors.clear();
  }

  #inTime<T>(db: Database, work: () => T): T {
    if (!db.isOpen) return work();
    db.setDeadline(this.deadline);
    try {
      return work();
    } finally {
      db.setDeadline(undefined);
    }
  }

  close(): void {
    for (const cursor of this.#cursors) cursor.finalize();
    this.#cursors.clear();
    this.#copy?.close();
  }
}

function refuse(): never {
  throw new SqliteUniverseError("READ_ONLY", "Cannot write in a transaction that only reads.");
}
