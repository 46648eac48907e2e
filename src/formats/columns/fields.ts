// Rows whose fields are still bytes. CSV, JSON and workbooks all give these, and so share one way to find types.
import { decodeUtf8 } from "../../core/bytes.ts";
import type { Warning } from "../../core/types.ts";
import { BATCH_ROWS } from "../batchRows.ts";

// The kinds of field. A CSV file has only the first three.
export const EMPTY = 0;
export const TEXT = 1;
/** Text with escapes in it. */
export const ESCAPED = 2;
/** A number that the file marks as one. */
export const NUMBER = 3;
/** `true` or `false`, marked as such. */
export const BOOLEAN = 4;
/** A date that the file marks as one, as ISO text. */
export const DATE = 5;
/** A JSON array or object. */
export const NESTED = 6;
/** Text that only looks like a number, as the section `1.10` of a workbook does. */
export const CODE = 7;

/** A field takes this many numbers in its column: its kind, and where its bytes start and end. */
export const FIELD_SIZE = 3;

/** A table of fields that can be gone through any number of times. */
export interface Grid {
  /** The first time through may add to them. */
  headings: string[];
  /** Set if a string is never a number unless the user says so, and each value keeps its own type, as in JSON. */
  isTyped?: boolean;
  /** What lies between fields, which hints at the decimal mark. */
  delimiter?: string;
  /** Set if some rows are totals of the others. It is known once the grid has been gone through. */
  totals?(): Warning | undefined;
  /** Each batch is void once the next is asked for. */
  read(wants: (column: number) => boolean): AsyncIterable<Fields> | Iterable<Fields>;
}

export class Fields {
  /** Valid UTF-8. */
  bytes: Uint8Array = new Uint8Array();
  length = 0;
  /** A column that nobody wants is undefined. */
  readonly columns: (Int32Array | undefined)[] = [];
  /** The line on which each row starts, in a format that has lines. */
  readonly lines: Int32Array;
  #from = 0;
  #to = 0;
  /** The rows' bytes as one string if they are all ASCII, since slicing it is much faster than decoding each field. */
  #ascii?: string | null;

  /** `unescape` is for the fields that are ESCAPED or NESTED. */
  constructor(
    private readonly wants: (column: number) => boolean,
    private readonly unescape: (text: string, kind: number) => string = (text) => text,
    readonly capacity: number = BATCH_ROWS,
  ) {
    this.lines = new Int32Array(capacity);
  }

  widen(width: number): void {
    const { columns } = this;
    while (columns.length < width) {
      columns.push(this.wants(columns.length) ? new Int32Array(this.capacity * FIELD_SIZE) : undefined);
    }
  }

  /** Says where the rows that were just filled in lie. */
  cover(bytes: Uint8Array, from: number, to: number, length: number): void {
    [this.bytes, this.#from, this.#to, this.length, this.#ascii] = [bytes, from, to, length, undefined];
  }

  /** A copy that stays valid, and has only the bytes of the fields that are wanted. */
  compacted(wants: (column: number) => boolean): Fields {
    const copy = new Fields(wants, this.unescape, 0);
    copy.columns.push(
      ...this.columns.map((column, i) => wants(i) ? column?.slice(0, this.length * FIELD_SIZE) : undefined),
    );
    const size = copy.columns.reduce((sum, column) => sum + (column ? sizeOf(column) : 0), 0);
    const bytes = new Uint8Array(size);
    copy.columns.reduce((to, column) => column ? moveFields(column, this.bytes, bytes, to) : to, 0);
    copy.cover(bytes, 0, size, this.length);
    return copy;
  }

  /** The rows that pass a test, which are void when these are. */
  keeping(isKept: (row: number) => boolean): Fields {
    const rows = Array.from({ length: this.length }, (_, row) => row).filter(isKept);
    if (rows.length === this.length) return this;
    const copy = new Fields((i) => this.columns[i] !== undefined, this.unescape, rows.length);
    copy.widen(this.columns.length);
    rows.forEach((row, to) => {
      copy.lines[to] = this.lines[row];
      const at = row * FIELD_SIZE;
      this.columns.forEach((column, i) =>
        column && copy.columns[i]!.set(column.subarray(at, at + FIELD_SIZE), to * FIELD_SIZE)
      );
    });
    copy.cover(this.bytes, this.#from, this.#to, rows.length);
    return copy;
  }

  /** The text of the field that starts at `at` in one of the columns. */
  text(column: Int32Array, at: number): string {
    const kind = column[at];
    if (kind === EMPTY) return "";
    if (this.#ascii === undefined) {
      const whole = decodeUtf8(this.bytes.subarray(this.#from, this.#to));
      this.#ascii = whole.length === this.#to - this.#from ? whole : null;
    }
    const text = this.#ascii === null
      ? decodeUtf8(this.bytes.subarray(column[at + 1], column[at + 2]))
      : this.#ascii.slice(column[at + 1] - this.#from, column[at + 2] - this.#from);
    return kind === ESCAPED || kind === NESTED ? this.unescape(text, kind) : text;
  }
}

function sizeOf(column: Int32Array): number {
  let size = 0;
  for (let at = 0; at < column.length; at += FIELD_SIZE) {
    if (column[at] !== EMPTY) size += column[at + 2] - column[at + 1];
  }
  return size;
}

/** Copies a column's fields to `to` in `bytes`, points the column at them, and returns where they end. */
function moveFields(column: Int32Array, from: Uint8Array, bytes: Uint8Array, to: number): number {
  for (let at = 0; at < column.length; at += FIELD_SIZE) {
    if (column[at] === EMPTY) continue;
    const end = column[at + 2];
    let i = column[at + 1];
    column[at + 1] = to;
    while (i < end) bytes[to++] = from[i++];
    column[at + 2] = to;
  }
  return to;
}
