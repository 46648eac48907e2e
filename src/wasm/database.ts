import { decodeUtf8 } from "../core/bytes.ts";
import { SqliteUniverseError } from "../core/errors.ts";
import type { Cell } from "../core/values.ts";
import { callbacksOf, type SqlFunction } from "./callbacks.ts";
import type { Engine } from "./engine.ts";
import { allocate, failure } from "./failure.ts";
import { PORTABLE_TABLES, portableFunctions } from "./functions/portable.ts";
import { Prepared } from "./prepared.ts";
import { moduleOf, type SqlTable } from "./functions/virtualTables.ts";

const OPEN_READ_WRITE_CREATE = 0x6;
const DESERIALIZE_OWNED_AND_RESIZABLE = 0x3;
const FCNTL_SIZE_LIMIT = 36;
const [CONFIG_QUOTED_STRINGS_IN_QUERIES, CONFIG_QUOTED_STRINGS_IN_SCHEMAS] = [1013, 1014];
const STEPS_BETWEEN_CLOCK_CHECKS = 10_000;

/** Each engine's one progress handler, and the deadline of each of its connections. */
const clocks = new WeakMap<Engine, { handler: number; deadlines: Map<number, number> }>();

const unclosed = new FinalizationRegistry<{ engine: Engine; handle: number }>(({ engine, handle }) => {
  engine.c.sqlite3_close_v2(handle);
});

/** A connection to a new in-memory database. It is closed when it is garbage, if not before. */
export class Database {
  #handle: number;

  constructor(readonly engine: Engine, uri: string = ":memory:") {
    this.#handle = this.#withText(uri, (name, out) => {
      const status = engine.c.sqlite3_open_v2(name, out, OPEN_READ_WRITE_CREATE, 0);
      if (status !== 0) throw failure(engine, 0, status);
      return engine.pointerAt(out);
    });
    unclosed.register(this, { engine, handle: this.#handle }, this);
    for (const [name, it] of Object.entries(portableFunctions(engine, this.#handle))) this.defineFunction(name, it);
    for (const [name, it] of Object.entries(PORTABLE_TABLES)) this.defineTable(name, it);
  }

  /** The `sqlite3*` pointer, for calls that this class does not wrap. */
  get handle(): number {
    if (this.#handle === 0) throw new SqliteUniverseError("INVALID_ARGUMENT", "The database is closed.");
    return this.#handle;
  }

  /** Lends `use` the text as a C string, and 16 bytes for SQLite to write results to. */
  #withText<T>(text: string, use: (address: number, out: number) => T): T {
    const out = allocate(this.engine, 16 + text.length * 3 + 1);
    try {
      const size = this.engine.writeString(text, out + 16);
      this.engine.heap[out + 16 + size] = 0;
      return use(out + 16, out);
    } finally {
      this.engine.c.sqlite3_free(out);
    }
  }

  #check(status: number): void {
    this.engine.throwIfPending();
    if (status !== 0) throw failure(this.engine, this.handle, status);
  }

  /** Compiles exactly one statement. */
  prepare(sql: string): Prepared {
    const { engine, handle } = this;
    return this.#withText(sql, (start, out) => {
      const status = engine.c.sqlite3_prepare_v2(handle, start, -1, out, out + 4);
      if (status !== 0) {
        const byteOffset = engine.c.sqlite3_error_offset(handle);
        const offset = byteOffset < 0 ? undefined : decodeUtf8(engine.heap.subarray(start, start + byteOffset)).length;
        throw failure(engine, handle, status, offset);
      }
      const statement = engine.pointerAt(out);
      if (statement === 0) throw new SqliteUniverseError("SYNTAX_ERROR", "The SQL holds no statement.");
      // The rest is not compiled to find out, since compiling a PRAGMA already carries it out.
      if (isBlank(engine.stringAt(engine.pointerAt(out + 4)))) return new Prepared(engine, handle, statement);
      engine.c.sqlite3_finalize(statement);
      throw new SqliteUniverseError("SYNTAX_ERROR", "The SQL holds more than one statement: send them as a batch.");
    });
  }

  /** Lends `use` a compiled statement. */
  withPrepared<T>(sql: string, use: (statement: Prepared) => T): T {
    const statement = this.prepare(sql);
    try {
      return use(statement);
    } finally {
      statement.finalize();
    }
  }

  /** Runs any number of statements and discards their rows. */
  exec(sql: string): void {
    this.#withText(sql, (text) => this.#check(this.engine.c.sqlite3_exec(this.handle, text, 0, 0, 0)));
  }

  /** The exact rows of one statement. */
  select(sql: string, args: Cell[] = []): Cell[][] {
    return this.withPrepared(sql, (statement) => {
      const rows: Cell[][] = [];
      statement.bind(args);
      while (statement.step()) rows.push(statement.row(statement.width, true));
      return rows;
    });
  }

  /** Loads the first `width` cells of each row. `head` is an INSERT statement up to its VALUES. */
  insert(head: string, width: number, rows: Iterable<Cell[]>): void {
    this.exec("SAVEPOINT loading");
    try {
      this.withPrepared(`${head} VALUES(${new Array(width).fill("?")})`, (statement) => {
        for (const row of rows) {
          statement.bind(row, width);
          statement.step();
        }
      });
    } finally {
      if (this.isInTransaction) this.exec("RELEASE loading");
    }
  }

  get isOpen(): boolean {
    return this.#handle !== 0;
  }

  get isInTransaction(): boolean {
    return this.engine.c.sqlite3_get_autocommit(this.handle) === 0;
  }

  /** Makes statements fail with TIMEOUT once `performance.now()` has passed `deadline`. Undefined lifts it. */
  setDeadline(deadline: number | undefined, stepsBetweenChecks: number = STEPS_BETWEEN_CLOCK_CHECKS): void {
    const { engine, handle } = this;
    let clock = clocks.get(engine);
    if (!clock) {
      const deadlines = new Map<number, number>();
      clock = { deadlines, handler: engine.callback(1, (db) => Number(performance.now() > deadlines.get(db)!)) };
      clocks.set(engine, clock);
    }
    if (deadline === undefined) clock.deadlines.delete(handle);
    else clock.deadlines.set(handle, deadline);
    const handler = deadline === undefined ? 0 : clock.handler;
    engine.c.sqlite3_progress_handler(handle, stepsBetweenChecks, handler, handle);
  }

  /** Declares a function that compiles and fails when it is called. */
  declareFunction(name: string): void {
    this.#withText(name, (text) => this.#check(this.engine.c.sqlite3_overload_function(this.handle, text, -1)));
  }

  defineFunction(name: string, definition: SqlFunction): void {
    this.#withText(name, (text) => this.#check(callbacksOf(this.engine).defineFunction(this.handle, text, definition)));
  }

  defineTable(name: string, definition: SqlTable): void {
    this.#withText(name, (text) => this.#check(moduleOf(this.engine).defineTable(this.handle, text, definition)));
  }

  /**
   * Stands in for a collation that only an app has, so that its tables can be made and filled. It orders by bytes,
   * which is wrong for a user's query: there, `refusesToCompare` fails each statement that compares under it.
   */
  declareCollation(name: string, { refusesToCompare = false } = {}): void {
    const refusal = refusesToCompare
      ? `cannot compare under the collation ${name}, which only its app has. Add COLLATE NOCASE or COLLATE BINARY.`
      : undefined;
    this.#withText(name, (text) => this.#check(callbacksOf(this.engine).defineCollation(this.handle, text, refusal)));
  }

  /** Whether `"text"` is a string where it names no column, as older schemas expect. */
  allowDoubleQuotedStrings(isAllowed = true): void {
    for (const option of [CONFIG_QUOTED_STRINGS_IN_QUERIES, CONFIG_QUOTED_STRINGS_IN_SCHEMAS]) {
      this.#check(this.engine.c.sqlite3__wasm_db_config_ip(this.handle, option, Number(isAllowed), 0));
    }
  }

  /** Replaces the database with a copy of a database file, given whole or in pieces. */
  load(file: Uint8Array | Uint8Array[]): void {
    const { engine, handle } = this;
    const pieces = Array.isArray(file) ? file : [file];
    const length = pieces.reduce((length, piece) => length + piece.length, 0);
    const address = allocate(engine, length);
    let end = address;
    for (const piece of pieces) {
      engine.heap.set(piece, end);
      end += piece.length;
    }
    // These two header bytes say WAL, in which mode SQLite cannot open a file from memory.
    const versions = engine.heap.subarray(address, end).subarray(18, 20);
    if (versions.every((version) => version === 2)) versions.fill(1);
    const size = BigInt(length);
    this.#withText("main", (main, out) => {
      this.#check(engine.c.sqlite3_deserialize(handle, main, address, size, size, DESERIALIZE_OWNED_AND_RESIZABLE));
      new DataView(engine.heap.buffer).setBigInt64(out, 2n ** 31n - 1n, true);
      engine.c.sqlite3_file_control(handle, main, FCNTL_SIZE_LIMIT, out);
    });
    this.exec("SELECT 1 FROM sqlite_master LIMIT 1");
  }

  /** The database as the bytes of a file. */
  serialize(): Uint8Array<ArrayBuffer> {
    const { engine, handle } = this;
    return this.#withText("main", (main, out) => {
      const address = engine.c.sqlite3_serialize(handle, main, out, 0);
      const size = engine.pointerAt(out);
      if (address === 0 && size !== 0) throw new SqliteUniverseError("LIMIT_EXCEEDED", "out of memory");
      const file = engine.heap.slice(address, address + size);
      engine.c.sqlite3_free(address);
      return file;
    });
  }

  close(): void {
    if (this.#handle === 0) return;
    unclosed.unregister(this);
    clocks.get(this.engine)?.deadlines.delete(this.#handle);
    this.engine.c.sqlite3_close_v2(this.#handle);
    this.#handle = 0;
  }
}

function isBlank(sql: string): boolean {
  return sql.replace(/--.*|\/\*[^]*?(\*\/|$)|[\s;]+/g, "") === "";
}
