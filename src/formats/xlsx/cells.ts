// The cells of one sheet that have a value, held as bytes and gone through as a grid.
import { decodeUtf8 } from "../../core/bytes.ts";
import type { Limits } from "../../core/limits.ts";
import { EMPTY, FIELD_SIZE, Fields, type Grid } from "../columns/fields.ts";
import { checkWidth, pastLimit, rowTooLong } from "../problems.ts";

/** The numbers that a cell takes. START and END say where its bytes are. */
const [COLUMN, KIND, START, END, STYLE, CELL_SIZE] = [0, 1, 2, 3, 4, 5];
/** A longer text is held once, however many cells have it. */
const SHARED_CHARS = 200;
/** Excel's own limit. */
const MAX_CELL_CHARS = 32_767;
const BATCH_BYTES = 1 << 20;
const NINE = 0x39;
const encoder = new TextEncoder();

/** A cell's place in the store. */
export type Cell = number;

/** Rows are counted from 0 among those that have a value. A line is a row's number in the sheet. */
export class Cells {
  readonly lines: number[] = [];
  /** Where each row's cells start. */
  readonly #firsts: Cell[] = [];
  /** By row, the cells above it that are merged into it. */
  readonly #merged = new Map<number, Cell[]>();
  readonly #shared = new Map<string, [start: number, end: number]>();
  #cells: Int32Array = new Int32Array(1024 * CELL_SIZE);
  #bytes: Uint8Array = new Uint8Array(1 << 16);
  #used = 0;
  #usedBytes = 0;
  /** Bytes as the grid has them: in all, in the last row, and in repeats of texts that are too long for Excel. */
  readonly #size = { all: 0, row: 0, repeats: 0 };
  #columns = { first: Infinity, last: -1 };

  constructor(private readonly limits: Required<Limits>) {}

  /** Empty columns to the left of the table do not count. */
  get width(): number {
    return Math.max(0, this.#columns.last - this.#columns.first + 1);
  }

  /** The sheet's column that is the table's first. */
  get left(): number {
    return this.#columns.first;
  }

  add(line: number, column: number, kind: number, text: string, style: number): void {
    if (this.#used === this.#cells.length) this.#cells = filled(new Int32Array(2 * this.#used), this.#cells);
    if (this.lines.at(-1) !== line) {
      this.lines.push(line);
      this.#firsts.push(this.#used);
      this.#size.row = 0;
    }
    const cell = this.#used;
    this.#used += CELL_SIZE;
    this.#cells[cell + COLUMN] = column;
    this.#cells[cell + STYLE] = style;
    this.rewrite(cell, kind, text);
    if ((this.#size.row += this.#sizeOf(cell)) > this.limits.rowBytes) {
      throw rowTooLong(this.limits.rowBytes, `row ${line}`);
    }
    this.#count(cell);
    if (column >= this.#columns.first && column <= this.#columns.last) return;
    this.#columns = { first: Math.min(this.#columns.first, column), last: Math.max(this.#columns.last, column) };
    checkWidth(this.width);
  }

  rewrite(cell: Cell, kind: number, text: string): void {
    const isLong = text.length > SHARED_CHARS;
    const known = isLong ? this.#shared.get(text) : undefined;
    const { rowBytes } = this.limits;
    if (known && text.length > MAX_CELL_CHARS && (this.#size.repeats += text.length) > rowBytes) {
      const what = `its cells repeat texts of more than ${MAX_CELL_CHARS} characters, for more than ${rowBytes} bytes`;
      throw pastLimit(what, "rowBytes");
    }
    const range = known ?? this.#store(text);
    if (isLong) this.#shared.set(text, range);
    this.#cells[cell + KIND] = kind;
    this.#cells[cell + START] = range[0];
    this.#cells[cell + END] = range[1];
  }

  #store(text: string): [start: number, end: number] {
    const start = this.#usedBytes;
    if (start + 3 * text.length > this.#bytes.length) {
      this.#bytes = filled(new Uint8Array(2 * start + 3 * text.length), this.#bytes.subarray(0, start));
    }
    // A call to the encoder takes longer than most cells do by hand.
    let length = 0;
    for (let code; length < text.length && (code = text.charCodeAt(length)) < 0x80;) {
      this.#bytes[start + length++] = code;
    }
    if (length === text.length) return [start, this.#usedBytes += length];
    return [start, this.#usedBytes += encoder.encodeInto(text, this.#bytes.subarray(start)).written];
  }

  #count(cell: Cell): void {
    const { bytes: maxBytes } = this.limits;
    if ((this.#size.all += this.#sizeOf(cell)) <= maxBytes) return;
    throw pastLimit(`its cells hold more than ${maxBytes} bytes`, "bytes");
  }

  #sizeOf(cell: Cell): number {
    return this.#cells[cell + END] - this.#cells[cell + START];
  }

  /** Gives a later row this cell too. */
  mergeInto(row: number, cell: Cell): void {
    this.#count(cell);
    this.#merged.set(row, [...this.#merged.get(row) ?? [], cell]);
  }

  /** Its column in the table. */
  columnOf(cell: Cell): number {
    return this.#cells[cell + COLUMN] - this.#columns.first;
  }

  kindOf(cell: Cell): number {
    return this.#cells[cell + KIND];
  }

  styleOf(cell: Cell): number {
    return this.#cells[cell + STYLE];
  }

  textOf(cell: Cell, maxBytes = Infinity): string {
    const start = this.#cells[cell + START];
    return decodeUtf8(this.#bytes.subarray(start, Math.min(this.#cells[cell + END], start + maxBytes)));
  }

  /** Whether it is short and begins as a number does, which saves making text of most cells. */
  mayBeNumber(cell: Cell, maxBytes: number): boolean {
    return this.#sizeOf(cell) <= maxBytes && this.#bytes[this.#cells[cell + START]] <= NINE;
  }

  /** The first row at or beneath a line. */
  rowAt(line: number): number {
    let [low, high] = [0, this.lines.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.lines[middle] < line) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The cells that rows have of their own, up to but not including the row `to`. */
  forEach(from: number, to: number, visit: (cell: Cell) => void): void {
    const end = this.#firsts[to] ?? this.#used;
    for (let cell = this.#firsts[from] ?? end; cell < end; cell += CELL_SIZE) visit(cell);
  }

  at(row: number, column: number): Cell | undefined {
    let found: Cell | undefined;
    this.forEach(row, row + 1, (cell) => this.columnOf(cell) === column && (found = cell));
    return found;
  }

  /** A row as a CSV file would have it. Past the last, or for -1, it is blank. */
  texts(row: number, maxBytes?: number): string[] {
    const texts = new Array(this.width).fill("");
    this.forEach(row, row + 1, (cell) => texts[this.columnOf(cell)] = this.textOf(cell, maxBytes));
    return texts;
  }

  /** The rows from `firstRow` on. */
  grid(headings: string[], firstRow: number): Grid {
    return { headings, read: (wants) => this.#batches(firstRow, new Fields(wants)) };
  }

  *#batches(firstRow: number, fields: Fields): Generator<Fields> {
    const [cells, stored] = [this.#cells, this.#bytes];
    let bytes = new Uint8Array(1 << 16);
    let size = 0;
    let rows = 0;
    const copy = (cell: Cell): void => {
      const column = fields.columns[this.columnOf(cell)];
      if (!column) return;
      const end = cells[cell + END];
      if (size + this.#sizeOf(cell) > bytes.length) {
        bytes = filled(new Uint8Array(2 * size + this.#sizeOf(cell)), bytes);
      }
      column[rows * FIELD_SIZE] = cells[cell + KIND];
      column[rows * FIELD_SIZE + 1] = size;
      for (let at = cells[cell + START]; at < end;) bytes[size++] = stored[at++];
      column[rows * FIELD_SIZE + 2] = size;
    };
    fields.widen(this.width);
    for (let row = firstRow; row < this.lines.length;) {
      for (const column of fields.columns) column?.fill(EMPTY, 0, rows * FIELD_SIZE);
      for (size = rows = 0; row < this.lines.length && rows < fields.capacity && size < BATCH_BYTES; row++, rows++) {
        fields.lines[rows] = this.lines[row];
        this.forEach(row, row + 1, copy);
        this.#merged.get(row)?.forEach(copy);
      }
      fields.cover(bytes, 0, size, rows);
      yield fields;
    }
  }
}

function filled<T extends Uint8Array | Int32Array>(larger: T, old: T): T {
  larger.set(old);
  return larger;
}
