// The cells of one sheet that have a value, held as bytes and gone through as a grid.
import { decodeUtf8 } from "../../core/bytes.ts";
import { EMPTY, FIELD_SIZE, Fields, type Grid } from "../columns/fields.ts";
import { checkWidth, pastLimit } from "../problems.ts";

/** A cell takes this many numbers: its column, its kind, and where its bytes end. */
const CELL_SIZE = 3;
const encoder = new TextEncoder();

export class Cells {
  /** For each row that has a value: its number in the sheet, and where its cells start. */
  readonly #rows: { line: number; first: number }[] = [];
  #cells: Int32Array = new Int32Array(1024 * CELL_SIZE);
  #bytes: Uint8Array = new Uint8Array(1 << 16);
  #used = 0;
  #columns = { first: Infinity, last: -1 };

  constructor(private readonly maxBytes: number) {}

  /** Empty columns to the left of the table do not count. */
  get width(): number {
    return Math.max(0, this.#columns.last - this.#columns.first + 1);
  }

  get lines(): number[] {
    return this.#rows.map(({ line }) => line);
  }

  add(line: number, column: number, kind: number, text: string): void {
    const start = this.#startOf(this.#used);
    // One long string may be shared by every cell.
    if (start + text.length > this.maxBytes) {
      throw pastLimit(`its cells hold more than ${this.maxBytes} bytes`, "bytes");
    }
    if (start + 3 * text.length > this.#bytes.length) {
      this.#bytes = filled(new Uint8Array(2 * start + 3 * text.length), this.#bytes);
    }
    if (this.#used === this.#cells.length) this.#cells = filled(new Int32Array(2 * this.#used), this.#cells);
    if (this.#rows.at(-1)?.line !== line) this.#rows.push({ line, first: this.#used });
    this.#cells[this.#used++] = column;
    this.#cells[this.#used++] = kind;
    this.#cells[this.#used++] = start + encoder.encodeInto(text, this.#bytes.subarray(start)).written;
    if (column >= this.#columns.first && column <= this.#columns.last) return;
    this.#columns = { first: Math.min(this.#columns.first, column), last: Math.max(this.#columns.last, column) };
    checkWidth(this.width);
  }

  #startOf(cell: number): number {
    return cell === 0 ? 0 : this.#cells[cell - 1];
  }

  #firstOf(row: number): number {
    return this.#rows[row]?.first ?? this.#used;
  }

  /** A row as a CSV file would have it. Past the last, or for -1, it is blank. */
  texts(row: number): string[] {
    const texts = new Array(this.width).fill("");
    for (let at = this.#firstOf(row); row >= 0 && at < this.#firstOf(row + 1); at += CELL_SIZE) {
      const bytes = this.#bytes.subarray(this.#startOf(at), this.#cells[at + 2]);
      texts[this.#cells[at] - this.#columns.first] = decodeUtf8(bytes);
    }
    return texts;
  }

  /** The rows from `firstRow` on. */
  grid(headings: string[], firstRow: number): Grid {
    return { headings, read: (wants) => this.#batches(firstRow, new Fields(wants)) };
  }

  *#batches(firstRow: number, fields: Fields): Generator<Fields> {
    const cells = this.#cells;
    fields.widen(this.width);
    for (let from = firstRow; from < this.#rows.length; from += fields.capacity) {
      const to = Math.min(from + fields.capacity, this.#rows.length);
      for (const column of fields.columns) column?.fill(EMPTY);
      for (let row = from; row < to; row++) {
        fields.lines[row - from] = this.#rows[row].line;
        for (let at = this.#firstOf(row); at < this.#firstOf(row + 1); at += CELL_SIZE) {
          const field = [cells[at + 1], this.#startOf(at), cells[at + 2]];
          fields.columns[cells[at] - this.#columns.first]?.set(field, (row - from) * FIELD_SIZE);
        }
      }
      fields.cover(this.#bytes, this.#startOf(this.#firstOf(from)), this.#startOf(this.#firstOf(to)), to - from);
      yield fields;
    }
  }
}

function filled<T extends Uint8Array | Int32Array>(larger: T, old: T): T {
  larger.set(old);
  return larger;
}
