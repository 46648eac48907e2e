// Read-only tables whose rows come from JavaScript. They need no CREATE, and can be called as functions.
import { encodeUtf8 } from "../../core/bytes.ts";
import { messageOf } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { type ArgumentType, readArgument, writeResult } from "../callbacks.ts";
import type { Engine } from "../engine.ts";
import { allocate } from "../failure.ts";

export interface SqlTable {
  /** As in CREATE TABLE, such as `value, start HIDDEN`. */
  columns: string;
  /** The positions of the columns, up to 31, whose `=` conditions go to `rows`. SQLite checks any others itself. */
  parameters?: number[];
  /** What the arguments are converted to. */
  takes?: ArgumentType;
  /** An argument that was not given is undefined. A row has all columns, and its rowid is its place, from 1. */
  rows(args: (Cell | undefined)[]): Iterable<Cell[]>;
}

const [OK, ERROR, NO_MEMORY, CONSTRAINT] = [0, 1, 7, 19];
const [EQUALS, INNOCUOUS] = [2, 2];

/** Sizes and offsets in SQLite's structures, where a pointer has 32 bits. */
const SIZES = { module: 100, table: 12, cursor: 4, constraint: 12, usage: 8 };
const METHODS = {
  connect: 8,
  bestIndex: 12,
  disconnect: 16,
  open: 24,
  close: 28,
  filter: 32,
  next: 36,
  eof: 40,
  column: 44,
  rowid: 48,
};
const INDEX_INFO = { count: 0, constraints: 4, usages: 16, plan: 20, cost: 40, rows: 48 };
const TABLE_ERROR = 8;

interface Cursor {
  rows: Iterator<Cell[]>;
  row?: Cell[];
  rowid: number;
}

const modulesByEngine = new WeakMap<Engine, Module>();

export function moduleOf(engine: Engine): Module {
  if (!modulesByEngine.has(engine)) modulesByEngine.set(engine, new Module(engine));
  return modulesByEngine.get(engine)!;
}

/** One `sqlite3_module` serves all of an engine's tables. */
class Module {
  readonly #definitions = new Map<number, SqlTable>();
  /** These two are by the address of SQLite's structure. */
  readonly #tables = new Map<number, SqlTable>();
  readonly #cursors = new Map<number, Cursor>();
  readonly #address: number;
  readonly #forget: number;
  #lastId = 0;

  constructor(private readonly engine: Engine) {
    this.#address = this.#zeros(SIZES.module);
    this.#forget = engine.install("v(i)", (id) => this.#definitions.delete(id));
    for (const [name, method] of Object.entries(this.#methods())) {
      this.#setPointer(this.#address + METHODS[name as keyof typeof METHODS], engine.callback(method.length, method));
    }
  }

  /** `name` is a C string. Returns SQLite's result code. */
  defineTable(db: number, name: number, definition: SqlTable): number {
    this.#definitions.set(++this.#lastId, definition);
    return this.engine.c.sqlite3_create_module_v2(db, name, this.#address, this.#lastId, this.#forget);
  }

  /** Each declares all the parameters that SQLite passes, since WebAssembly checks their number. */
  #methods(): Record<keyof typeof METHODS, (...args: number[]) => number> {
    const { engine } = this;
    const release = (address: number): number => {
      this.#tables.delete(address);
      this.#cursors.delete(address);
      engine.c.sqlite3_free(address);
      return OK;
    };
    return {
      connect: (db, id, _count, _args, out, _error) => this.#guarded(0, () => this.#connect(db, id, out)),
      bestIndex: (table, info) => this.#choosePlan(this.#tables.get(table)!, info),
      disconnect: release,
      open: (table, out) => this.#guarded(table, () => this.#setPointer(out, this.#zeros(SIZES.cursor))),
      close: release,
      filter: (cursor, plan, _planText, _count, values) =>
        this.#guarded(engine.pointerAt(cursor), () => this.#start(cursor, plan, values)),
      next: (cursor) => this.#guarded(engine.pointerAt(cursor), () => this.#advance(cursor)),
      eof: (cursor) => Number(!this.#cursors.get(cursor)?.row),
      column: (cursor, context, i) =>
        this.#guarded(
          engine.pointerAt(cursor),
          () => writeResult(engine, context, this.#cursors.get(cursor)!.row![i] ?? null),
        ),
      rowid: (cursor, out) => (this.#memory.setBigInt64(out, BigInt(this.#cursors.get(cursor)!.rowid), true), OK),
    };
  }

  #connect(db: number, id: number, out: number): number {
    const { c } = this.engine;
    const definition = this.#definitions.get(id)!;
    const schema = this.#text(`CREATE TABLE x(${definition.columns})`);
    const status = c.sqlite3_declare_vtab(db, schema) || c.sqlite3__wasm_vtab_config(db, INNOCUOUS, 0);
    c.sqlite3_free(schema);
    if (status !== OK) return status;
    const table = this.#zeros(SIZES.table);
    this.#tables.set(table, definition);
    this.#setPointer(out, table);
    return OK;
  }

  /** The plan has a bit for each parameter that is given. */
  #choosePlan({ parameters = [] }: SqlTable, info: number): number {
    const memory = this.#memory;
    const int = (address: number): number => memory.getInt32(address, true);
    const constraints = Array.from({ length: int(info + INDEX_INFO.count) }, (_, i) => {
      const at = int(info + INDEX_INFO.constraints) + SIZES.constraint * i;
      const [operator, isUsable] = this.engine.heap.subarray(at + 4, at + 6);
      return { column: int(at), operator, isUsable, usage: int(info + INDEX_INFO.usages) + SIZES.usage * i };
    });
    let [plan, count] = [0, 0];
    for (const [i, parameter] of parameters.entries()) {
      const given = constraints.filter(({ column, operator }) => column === parameter && operator === EQUALS);
      if (given.length === 0) continue;
      const usable = given.find(({ isUsable }) => isUsable);
      // The argument comes from a table that this join order reads later.
      if (!usable) return CONSTRAINT;
      memory.setInt32(usable.usage, ++count, true);
      memory.setUint8(usable.usage + 4, 1);
      plan |= 1 << i;
    }
    memory.setInt32(info + INDEX_INFO.plan, plan, true);
    // A plan that leaves an argument out must lose to one that has it.
    memory.setFloat64(info + INDEX_INFO.cost, 1000 * (1 + parameters.length - count), true);
    memory.setBigInt64(info + INDEX_INFO.rows, 1000n, true);
    return OK;
  }

  #start(cursor: number, plan: number, values: number): void {
    const { engine } = this;
    const table = this.#tables.get(engine.pointerAt(cursor))!;
    let given = 0;
    const args = (table.parameters ?? []).map((_, i) =>
      plan & 1 << i ? readArgument(engine, engine.pointerAt(values + 4 * given++), table.takes) : undefined
    );
    this.#cursors.set(cursor, { rows: table.rows(args)[Symbol.iterator](), rowid: 0 });
    this.#advance(cursor);
  }

  #advance(address: number): void {
    const cursor = this.#cursors.get(address)!;
    cursor.row = cursor.rows.next().value;
    cursor.rowid++;
  }

  /** An exception must not unwind through SQLite. Its message becomes the error of `table`. */
  #guarded(table: number, work: () => number | void): number {
    try {
      return work() ?? OK;
    } catch (error) {
      if (table === 0) return NO_MEMORY;
      return this.#guarded(0, () => (this.#setPointer(table + TABLE_ERROR, this.#text(messageOf(error))), ERROR));
    }
  }

  #zeros(size: number): number {
    const address = allocate(this.engine, size);
    this.engine.heap.fill(0, address, address + size);
    return address;
  }

  #text(text: string): number {
    const bytes = encodeUtf8(text);
    const address = this.#zeros(bytes.length + 1);
    this.engine.heap.set(bytes, address);
    return address;
  }

  #setPointer(address: number, pointer: number): void {
    this.#memory.setUint32(address, pointer, true);
  }

  get #memory(): DataView {
    return new DataView(this.engine.heap.buffer);
  }
}
