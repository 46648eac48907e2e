// Finds the fields of a CSV file in its bytes. It makes no strings, which is most of its speed.
import { encodeUtf8 } from "../../core/bytes.ts";
import { EMPTY, ESCAPED, FIELD_SIZE, type Fields, TEXT } from "../columns/fields.ts";
import { type Dialect, NONE } from "./dialect.ts";
import { PlainRows } from "./plainRows.ts";

const [LF, CR, SPACE, HASH, BACKSLASH] = [0x0a, 0x0d, 0x20, 0x23, 0x5c];
const NO_BYTE = -1;

/** What the tokenizer's owner decides. Each may throw. */
export interface Irregular {
  /** A quoted field that starts on `line` has text after its closing quote, or is never closed. It is read loosely. */
  onBadQuote(line: number, isClosed: boolean): void;
  /** A row has more fields than there are columns. If this adds columns, it is read again, and otherwise joined. */
  onLongRow(line: number, count: number, fields: Fields, mayBeComment: boolean): void;
  /** A row that is kept begins with `#`, and lacks fields or has a space next. */
  onComment?(line: number): void;
}

export class Tokenizer {
  /** If it `keepsEmptyRows`, how many fields the last row has. */
  count = 0;
  readonly #delimiter: Uint8Array;
  readonly #quote: number;
  readonly #comment: number;
  /** The bytes that may end an unquoted field, and those that matter in a quoted one. */
  readonly #stops = new Uint8Array(256);
  readonly #quotedStops = new Uint8Array(256);
  /** What `#quoted` found, besides where the field ends. */
  #kind = TEXT;
  #breaks = 0;
  readonly #plain?: PlainRows;

  /** `line` is that of the next row. Rows with no value are left out, unless it `keepsEmptyRows`. */
  constructor(
    private readonly dialect: Dialect,
    public line: number,
    private readonly irregular: Irregular,
    private readonly keepsEmptyRows = false,
  ) {
    const { delimiter, quote, comment, escape } = dialect;
    this.#delimiter = encodeUtf8(delimiter);
    [this.#quote, this.#comment] = [quote, comment?.mark ?? NONE].map((it) => it === NONE ? NO_BYTE : it.charCodeAt(0));
    for (const byte of [LF, CR, ...this.#delimiter.subarray(0, 1)]) this.#stops[byte] = 1;
    for (const byte of [LF, CR, this.#quote, escape === "backslash" ? BACKSLASH : LF]) this.#quotedStops[byte] = 1;
    if (
      this.#delimiter.length === 1 && delimiter !== " " && delimiter !== quote && escape === "double" && !keepsEmptyRows
    ) {
      this.#plain = new PlainRows(this.#delimiter[0], this.#quote, this.#comment, dialect.trims);
    }
  }

  /**
   * Fills `fields` with the rows from `from` on, and returns where it stopped. The bytes must end with a line break. A
   * quoted field that is still open there is left for the next call, unless this `isLast`.
   */
  fill(bytes: Uint8Array, from: number, isLast: boolean, fields: Fields): number {
    const [stops, quote, delimiterSize] = [this.#stops, this.#quote, this.#delimiter.length];
    const { columns, lines, capacity } = fields;
    const { trims, comment } = this.dialect;
    let [at, rows] = [from, 0];
    while (at < bytes.length && rows < capacity) {
      const more = this.#plain ? this.#plain.fill(bytes, at, fields, rows, this.line) - rows : 0;
      if (more > 0) {
        rows += more;
        this.line += more;
        at = this.#plain!.at;
        continue;
      }
      const width = columns.length;
      const slot = rows * FIELD_SIZE;
      const mayBeComment = bytes[at] === this.#comment;
      if (mayBeComment && (comment!.isSure || bytes[at + 1] === SPACE || bytes[at + 1] === this.#comment)) {
        at = this.#afterLine(bytes, at);
        continue;
      }
      let i = at;
      let count = 0;
      /** The fields up to the last one that is not empty, and where that one ends. */
      let extent = 0;
      let extentEnd = 0;
      this.#breaks = 0;
      for (;;) {
        if (trims) { while (bytes[i] === SPACE) i++; }
        let start = i;
        let end = bytes[i] === quote ? this.#quoted(bytes, i, isLast) : NO_BYTE;
        let kind = TEXT;
        if (end === bytes.length) {
          fields.cover(bytes, from, at, rows);
          return at;
        } else if (end !== NO_BYTE) {
          start++;
          kind = this.#kind;
          for (i = end + 1; !stops[bytes[i]];) i++;
        } else {
          while (!stops[bytes[i]]) i++;
          if (delimiterSize > 1) { while (!this.#endsField(bytes, i)) i++; }
          end = i;
          if (trims) { while (end > start && bytes[end - 1] === SPACE) end--; }
        }
        if (end > start) {
          extent = count + 1;
          extentEnd = i;
        }
        const column = count < width ? columns[count] : undefined;
        if (column !== undefined) {
          column[slot] = end > start ? kind : EMPTY;
          column[slot + 1] = start;
          column[slot + 2] = end;
        }
        count++;
        if (bytes[i] === LF || bytes[i] === CR) break;
        i += delimiterSize;
      }
      const isKept = (extent > 0 || this.keepsEmptyRows) && !(mayBeComment && count !== width);
      if (isKept && extent > width) {
        this.irregular.onLongRow(this.line, count, fields, bytes[at] === HASH);
        if (columns.length > width) continue;
        this.#joinInto(columns[width - 1], slot, bytes, extentEnd);
      }
      for (let missing = count; missing < width; missing++) columns[missing]?.fill(EMPTY, slot, slot + 1);
      if (isKept) lines[rows++] = this.line;
      if (bytes[at] === HASH && isKept && (count < width || bytes[at + 1] === SPACE)) {
        this.irregular.onComment?.(this.line);
      }
      this.line += this.#breaks + 1;
      this.count = count;
      at = bytes[i] === CR && bytes[i + 1] === LF ? i + 2 : i + 1;
    }
    fields.cover(bytes, from, at, rows);
    return at;
  }

  #afterLine(bytes: Uint8Array, at: number): number {
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    this.line++;
    return bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  #endsField(bytes: Uint8Array, at: number): boolean {
    if (!this.#stops[bytes[at]]) return false;
    return bytes[at] < 0x80 || this.#delimiter.every((byte, i) => bytes[at + i] === byte);
  }

  #closesField(bytes: Uint8Array, quoteAt: number): boolean {
    let at = quoteAt + 1;
    while (bytes[at] === SPACE && !this.#stops[SPACE]) at++;
    return this.#endsField(bytes, at);
  }

  /** Where the closing quote is. The end of the bytes if it may be still to come, and NO_BYTE if the quote is text. */
  #quoted(bytes: Uint8Array, openAt: number, isLast: boolean): number {
    const [stops, quote] = [this.#quotedStops, this.#quote];
    let breaks = 0;
    this.#kind = TEXT;
    for (let i = openAt + 1; i < bytes.length; i++) {
      while (!stops[bytes[i]]) i++;
      const byte = bytes[i];
      if (byte === LF || byte === CR) {
        if (byte === LF || bytes[i + 1] !== LF) breaks++;
      } else if (bytes[i + 1] === quote || (byte === BACKSLASH && bytes[i + 1] === BACKSLASH)) {
        this.#kind = ESCAPED;
        i++;
      } else if (byte === quote) {
        if (!this.#closesField(bytes, i)) return this.#loosely(bytes, openAt, true);
        this.#breaks += breaks;
        return i;
      }
    }
    return isLast ? this.#loosely(bytes, openAt, false) : bytes.length;
  }

  /** The field runs to a quote that ends a field on its line, unless another field opens first. */
  #loosely(bytes: Uint8Array, openAt: number, isClosed: boolean): number {
    this.irregular.onBadQuote(this.line + this.#breaks, isClosed);
    this.#kind = ESCAPED;
    for (let i = openAt + 1; bytes[i] !== LF && bytes[i] !== CR; i++) {
      if (bytes[i] !== this.#quote) continue;
      if (this.#stops[bytes[i - 1]]) break;
      if (this.#closesField(bytes, i)) return i;
    }
    return NO_BYTE;
  }

  /** Makes the last column's field the rest of its row, as it is written. */
  #joinInto(column: Int32Array | undefined, slot: number, bytes: Uint8Array, end: number): void {
    if (!column) return;
    const start = column[slot + 1];
    column.set([TEXT, bytes[start - 1] === this.#quote ? start - 1 : start, end], slot);
  }
}
