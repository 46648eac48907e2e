// Functions and collations that are written in JavaScript, and that SQLite calls.
import { encodeUtf8 } from "../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../core/errors.ts";
import { type Cell, integerCell, RawText, realCell, textCell, WholeReal } from "../core/values.ts";
import type { Engine } from "./engine.ts";
import { allocate } from "./failure.ts";

/** The state of an aggregate for one group. With `inverse`, it is a window function too. */
export interface Accumulator {
  step(...args: Cell[]): void;
  inverse?(...args: Cell[]): void;
  value(): Cell;
}

/** SQLite converts an argument as CAST would, and leaves NULL as it is. A text ends at its first NUL. */
export type ArgumentType = "text" | "integer" | "real";

/** What it throws becomes the statement's error. */
export type SqlFunction =
  & {
    /** -1 takes any number of arguments. */
    arity: number;
    /** Set if equal arguments always give equal results. Only then may a view or an index use it. */
    isPure?: boolean;
    /** What each argument is converted to. Without it, an argument is an exact cell. */
    takes?: ArgumentType[];
  }
  & ({ call(...args: Cell[]): Cell } | { start(): Accumulator });

const [SQLITE_INTEGER, SQLITE_FLOAT, SQLITE_TEXT, SQLITE_NULL] = [1, 2, 3, 5];
const [UTF8, DETERMINISTIC, INNOCUOUS] = [1, 0x800, 0x200000];
const TRANSIENT = -1;

const callbacksByEngine = new WeakMap<Engine, Callbacks>();

export function callbacksOf(engine: Engine): Callbacks {
  if (!callbacksByEngine.has(engine)) callbacksByEngine.set(engine, new Callbacks(engine));
  return callbacksByEngine.get(engine)!;
}

/** A C pointer is never freed, so an engine has one of each kind, and SQLite passes it the number of what to call. */
class Callbacks {
  readonly #byId = new Map<number, SqlFunction | Accumulator | string>();
  readonly #pointers = new Map<string, number>();
  #lastId = 0;

  constructor(private readonly engine: Engine) {}

  /** `name` is a C string. Returns SQLite's result code. */
  defineFunction(db: number, name: number, definition: SqlFunction): number {
    const { c } = this.engine;
    const flags = UTF8 | (definition.isPure ? DETERMINISTIC | INNOCUOUS : 0);
    const head = [db, name, definition.arity, flags, this.#keep(definition)];
    const forget = this.#pointer("forget", "v(i)", (id) => this.#byId.delete(id));
    if ("call" in definition) {
      const call = this.#withContext("call", "v(iii)", (context, args, called) => {
        writeResult(this.engine, context, (called as typeof definition).call(...args));
      });
      return c.sqlite3_create_function_v2(...head, call, 0, 0, forget);
    }
    const step = this.#withContext("step", "v(iii)", (context, args) => this.#accumulator(context).step(...args));
    const final = this.#withContext("final", "v(i)", (context) => {
      writeResult(this.engine, context, this.#accumulator(context, true).value());
    });
    if (!definition.start().inverse) return c.sqlite3_create_function_v2(...head, 0, step, final, forget);
    const value = this.#withContext("value", "v(i)", (context) => {
      writeResult(this.engine, context, this.#accumulator(context).value());
    });
    const inverse = this.#withContext("inverse", "v(iii)", (context, args) => {
      this.#accumulator(context).inverse!(...args);
    });
    return c.sqlite3_create_window_function(...head, step, final, value, inverse, forget);
  }

  /** Compares bytes. With a `refusal`, it also fails the statement that compares. */
  defineCollation(db: number, name: number, refusal = ""): number {
    const { engine } = this;
    const compare = this.#pointer("compare", "i(iiiii)", (id, size, text, otherSize, other) => {
      const message = this.#byId.get(id) as string;
      if (message) engine.pendingError ??= new SqliteUniverseError("UNSUPPORTED", message);
      const { heap } = engine;
      for (let i = 0; i < size && i < otherSize; i++) {
        if (heap[text + i] !== heap[other + i]) return heap[text + i] - heap[other + i];
      }
      return size - otherSize;
    });
    const forget = this.#pointer("forget", "v(i)", (id) => this.#byId.delete(id));
    return engine.c.sqlite3_create_collation_v2(db, name, UTF8, this.#keep(refusal), compare, forget);
  }

  #keep(value: SqlFunction | Accumulator | string): number {
    this.#byId.set(++this.#lastId, value);
    return this.#lastId;
  }

  #pointer(kind: string, signature: string, callback: (...args: number[]) => unknown): number {
    if (!this.#pointers.has(kind)) this.#pointers.set(kind, this.engine.install(signature, callback));
    return this.#pointers.get(kind)!;
  }

  /** An exception must not unwind through SQLite, which would be left in the middle of its work. */
  #withContext(
    kind: string,
    signature: string,
    work: (context: number, args: Cell[], of: SqlFunction) => void,
  ): number {
    const { engine } = this;
    return this.#pointer(kind, signature, (context, count = 0, values) => {
      try {
        const args: Cell[] = [];
        const definition = this.#byId.get(engine.c.sqlite3_user_data(context)) as SqlFunction;
        for (let i = 0; i < count; i++) {
          args.push(readArgument(engine, engine.pointerAt(values + 4 * i), definition.takes?.[i]));
        }
        work(context, args, definition);
      } catch (error) {
        writeBytes(
          engine,
          encodeUtf8(messageOf(error)),
          (at, size) => engine.c.sqlite3_result_error(context, at, size),
        );
      }
    });
  }

  #accumulator(context: number, isLastUse = false): Accumulator {
    const { engine } = this;
    const slot = engine.c.sqlite3_aggregate_context(context, 4);
    if (slot === 0) throw new SqliteUniverseError("LIMIT_EXCEEDED", "out of memory");
    let id = engine.pointerAt(slot);
    if (id === 0) {
      id = this.#keep((this.#byId.get(engine.c.sqlite3_user_data(context)) as { start(): Accumulator }).start());
      new DataView(engine.heap.buffer).setUint32(slot, id, true);
    }
    const accumulator = this.#byId.get(id) as Accumulator;
    if (isLastUse) this.#byId.delete(id);
    return accumulator;
  }
}

/** The cell in a `sqlite3_value`. */
export function readArgument(engine: Engine, value: number, as?: ArgumentType): Cell {
  const { c } = engine;
  const type = c.sqlite3_value_type(value);
  if (type === SQLITE_NULL) return null;
  if (as === "real") return c.sqlite3_value_double(value);
  if (as === "integer" || (!as && type === SQLITE_INTEGER)) return integerCell(c.sqlite3_value_int64(value));
  if (!as && type === SQLITE_FLOAT) return realCell(c.sqlite3_value_double(value));
  const isText = as === "text" || type === SQLITE_TEXT;
  const address = isText ? c.sqlite3_value_text(value) : c.sqlite3_value_blob(value);
  if (address === 0 && isText) throw new SqliteUniverseError("LIMIT_EXCEEDED", "out of memory");
  if (as) return engine.stringAt(address);
  const end = address + c.sqlite3_value_bytes(value);
  return isText ? textCell(engine.heap.subarray(address, end)) : engine.heap.slice(address, end);
}

/** Makes a cell the result of a `sqlite3_context`. */
export function writeResult(engine: Engine, context: number, cell: Cell): void {
  const { c } = engine;
  if (cell === null) c.sqlite3_result_null(context);
  else if (typeof cell === "bigint" || Number.isSafeInteger(cell)) {
    c.sqlite3_result_int64(context, BigInt(cell as number));
  } else if (typeof cell === "number") c.sqlite3_result_double(context, cell);
  else if (cell instanceof WholeReal) c.sqlite3_result_double(context, cell.value);
  else {
    const give = cell instanceof Uint8Array ? c.sqlite3_result_blob : c.sqlite3_result_text;
    const bytes = typeof cell === "string" ? encodeUtf8(cell) : cell instanceof RawText ? cell.bytes : cell;
    writeBytes(engine, bytes, (address, size) => give(context, address, size, TRANSIENT));
  }
}

function writeBytes(engine: Engine, bytes: Uint8Array, use: (address: number, size: number) => void): void {
  const address = allocate(engine, bytes.length);
  engine.heap.set(bytes, address);
  use(address, bytes.length);
  engine.c.sqlite3_free(address);
}
