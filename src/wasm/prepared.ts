import { decodeUtf8 } from "../core/bytes.ts";
import { type Cell, integerCell, RawText, realCell, textCell, WholeReal } from "../core/values.ts";
import type { Engine } from "./engine.ts";
import { allocate, failure } from "./failure.ts";

const [SQLITE_INTEGER, SQLITE_FLOAT, SQLITE_TEXT, SQLITE_BLOB] = [1, 2, 3, 4];
const [SQLITE_ROW, SQLITE_DONE] = [100, 101];
const SQLITE_STATIC = 0;

/** Up to this length, building a string from its codes is faster than a call to the text codec. */
const SHORT_TEXT = 48;
const codesByLength = Array.from({ length: SHORT_TEXT + 1 }, (_, length) => new Array<number>(length).fill(0));

/** A compiled statement. Call `finalize` when done with it. */
export class Prepared {
  /** Holds the bound text and blobs, so that SQLite need not copy them. It is reused from row to row. */
  #buffer = 0;
  #bufferSize = 0;
  #parameterNames?: (string | undefined)[];

  constructor(private readonly engine: Engine, private readonly db: number, private readonly handle: number) {}

  get width(): number {
    return this.engine.c.sqlite3_column_count(this.handle);
  }

  get columns(): string[] {
    return this.#describe(this.engine.c.sqlite3_column_name);
  }

  get columnTypes(): string[] {
    return this.#describe(this.engine.c.sqlite3_column_decltype);
  }

  #describe(textOf: (handle: number, index: number) => number): string[] {
    const texts: string[] = [];
    for (let i = 0, width = this.width; i < width; i++) texts.push(this.engine.stringAt(textOf(this.handle, i)));
    return texts;
  }

  get isReadOnly(): boolean {
    return this.engine.c.sqlite3_stmt_readonly(this.handle) !== 0;
  }

  get parameterNames(): (string | undefined)[] {
    const { c } = this.engine;
    return this.#parameterNames ??= Array.from(
      { length: c.sqlite3_bind_parameter_count(this.handle) },
      (_, i) => this.engine.stringAt(c.sqlite3_bind_parameter_name(this.handle, i + 1)) || undefined,
    );
  }

  /** Rewinds the statement and binds the first `count` cells. */
  bind(cells: readonly Cell[], count: number = cells.length): void {
    const { engine, handle } = this;
    const { c } = engine;
    c.sqlite3_reset(handle);
    let address = this.#reserve(cells, count);
    for (let i = 0; i < count; i++) {
      const cell = cells[i];
      let size = 0;
      let status: number;
      if (typeof cell === "number") {
        if ((cell | 0) === cell) status = c.sqlite3_bind_int(handle, i + 1, cell);
        else if (Number.isSafeInteger(cell)) status = c.sqlite3_bind_int64(handle, i + 1, BigInt(cell));
        else status = c.sqlite3_bind_double(handle, i + 1, cell);
      } else if (typeof cell === "string") {
        size = engine.writeString(cell, address);
        status = c.sqlite3_bind_text(handle, i + 1, address, size, SQLITE_STATIC);
      } else if (cell === null) status = c.sqlite3_bind_null(handle, i + 1);
      else if (typeof cell === "bigint") status = c.sqlite3_bind_int64(handle, i + 1, cell);
      else if (cell instanceof WholeReal) status = c.sqlite3_bind_double(handle, i + 1, cell.value);
      else {
        const [bytes, bind] = cell instanceof RawText ? [cell.bytes, c.sqlite3_bind_text] : [cell, c.sqlite3_bind_blob];
        engine.heap.set(bytes, address);
        size = bytes.length;
        status = bind(handle, i + 1, address, size, SQLITE_STATIC);
      }
      if (status !== 0) throw failure(engine, this.db, status);
      address += size;
    }
  }

  #reserve(cells: readonly Cell[], count: number): number {
    let size = 1;
    for (let i = 0; i < count; i++) {
      const cell = cells[i];
      if (typeof cell === "string") size += cell.length * 3;
      else if (cell instanceof Uint8Array) size += cell.length;
      else if (cell instanceof RawText) size += cell.bytes.length;
    }
    if (size > this.#bufferSize) {
      const larger = allocate(this.engine, size + 1024);
      this.engine.c.sqlite3_free(this.#buffer);
      [this.#buffer, this.#bufferSize] = [larger, size + 1024];
    }
    return this.#buffer;
  }

  /** Runs until the next row. Returns whether there is one. */
  step(): boolean {
    const status = this.engine.c.sqlite3_step(this.handle);
    if (this.engine.pendingError) this.engine.throwIfPending();
    if (status === SQLITE_ROW) return true;
    if (status === SQLITE_DONE) return false;
    throw failure(this.engine, this.db, status);
  }

  /** The current row. Unless `isExact`, it holds plain values only. */
  row(width: number, isExact: boolean): Cell[] {
    const { engine, handle } = this;
    const { c } = engine;
    const row: Cell[] = new Array(width);
    for (let i = 0; i < width; i++) {
      switch (c.sqlite3_column_type(handle, i)) {
        case SQLITE_INTEGER: {
          const rounded = c.sqlite3_column_double(handle, i);
          row[i] = Number.isSafeInteger(rounded) ? rounded : integerCell(c.sqlite3_column_int64(handle, i));
          break;
        }
        case SQLITE_FLOAT: {
          const real = c.sqlite3_column_double(handle, i);
          row[i] = isExact ? realCell(real) : real;
          break;
        }
        case SQLITE_TEXT:
          row[i] = this.#text(c.sqlite3_column_text(handle, i), c.sqlite3_column_bytes(handle, i), isExact);
          break;
        case SQLITE_BLOB: {
          const address = c.sqlite3_column_blob(handle, i);
          const size = c.sqlite3_column_bytes(handle, i);
          this.#checkAllocated(address || Number(c.sqlite3_errcode(this.db) === SQLITE_ROW));
          row[i] = engine.heap.slice(address, address + size);
          break;
        }
        default:
          row[i] = null;
      }
    }
    return row;
  }

  #text(address: number, size: number, isExact: boolean): Cell {
    this.#checkAllocated(address);
    const heap = this.engine.heap;
    if (size <= SHORT_TEXT) {
      const codes = codesByLength[size];
      let allBits = 0;
      for (let i = 0; i < size; i++) allBits |= codes[i] = heap[address + i];
      if (allBits < 0x80) return String.fromCharCode.apply(null, codes);
    }
    const bytes = heap.subarray(address, address + size);
    return isExact ? textCell(bytes) : decodeUtf8(bytes);
  }

  /** When memory runs out, SQLite gives a null pointer, which must not pass for an empty value. */
  #checkAllocated(address: number): void {
    if (address === 0) throw failure(this.engine, this.db, this.engine.c.sqlite3_errcode(this.db));
  }

  finalize(): void {
    this.engine.c.sqlite3_finalize(this.handle);
    this.engine.c.sqlite3_free(this.#buffer);
  }
}
