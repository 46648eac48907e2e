// The short way through rows with nothing unusual in them, which is twice as fast as the tokenizer's. It first lists
// where the delimiters, quotes and line breaks are, with no branch that the processor could guess wrongly.
import { EMPTY, FIELD_SIZE, type Fields, TEXT } from "../columns/fields.ts";

const [LF, CR, SPACE, HASH] = [0x0a, 0x0d, 0x20, 0x23];
const WINDOW_BYTES = 1 << 16;

export class PlainRows {
  /** Where the last `fill` stopped. */
  at = 0;
  readonly #stops = new Uint8Array(256);
  /** With one of these first, a row may be empty or a comment. */
  readonly #oddStarts = new Uint8Array(256);
  #bytes?: Uint8Array;
  /** The places of the stops in a window of those bytes, up to its last line break. */
  #places = new Int32Array();
  #count = 0;
  #next = 0;
  #windowEnd = 0;

  /** `quote` and `comment` are -1 if there is none. */
  constructor(
    private readonly delimiter: number,
    private readonly quote: number,
    comment: number,
    private readonly trims: boolean,
  ) {
    for (const byte of [LF, CR, delimiter, quote]) this.#stops[byte] = 1;
    for (const byte of [LF, CR, delimiter, SPACE, HASH, comment]) this.#oddStarts[byte] = 1;
  }

  /**
   * Adds rows to the `rows` that `fields` has, and returns how many it then has. It stops before one that has too few or
   * too many fields, or quotes with more than plain text between them. `at` must not go back in the same bytes.
   */
  fill(bytes: Uint8Array, at: number, fields: Fields, rows: number, line: number): number {
    if (bytes !== this.#bytes || at >= this.#windowEnd) this.#list(bytes, at);
    const { delimiter, quote, trims } = this;
    const { columns, lines, capacity } = fields;
    const [places, count, oddStarts, last] = [this.#places, this.#count, this.#oddStarts, columns.length - 1];
    let next = this.#next;
    while (next < count && places[next] < at) next++;
    this.#next = next;
    this.at = at;

    while (rows < capacity && next < count && last >= 0) {
      if (oddStarts[bytes[at]] || (bytes[at] === quote && bytes[at + 1] === quote)) return rows;
      const slot = rows * FIELD_SIZE;
      let byte = 0;
      for (let i = 0; i <= last; i++) {
        let start = at;
        let end = places[next++];
        const column = columns[i];
        at = end + 1;
        byte = bytes[end];
        if (byte === quote) {
          if (end !== start++) return rows;
          do end = places[next++]; while (bytes[end] === delimiter);
          if (bytes[end] !== quote || places[next++] !== end + 1) return rows;
          byte = bytes[end + 1];
          at = end + 2;
        } else if (column !== undefined && trims) {
          while (bytes[start] === SPACE) start++;
          while (end > start && bytes[end - 1] === SPACE) end--;
        }
        if (i < last ? byte !== delimiter : byte !== LF && byte !== CR) return rows;
        if (column === undefined) continue;
        column[slot] = end > start ? TEXT : EMPTY;
        column[slot + 1] = start;
        column[slot + 2] = end;
      }
      if (byte === CR && at < bytes.length && bytes[at] === LF) {
        at++;
        next++;
      }
      lines[rows++] = line++;
      this.at = at;
      this.#next = next;
    }
    return rows;
  }

  #list(bytes: Uint8Array, from: number): void {
    const end = Math.min(bytes.length, from + WINDOW_BYTES);
    if (this.#places.length <= end - from) this.#places = new Int32Array(Math.min(2 * (end - from), WINDOW_BYTES) + 1);
    const [places, stops] = [this.#places, this.#stops];
    const view = new DataView(bytes.buffer, bytes.byteOffset, end);
    let count = 0;
    let at = from;
    for (; at + 4 <= end; at += 4) {
      const word = view.getInt32(at, true);
      places[count] = at;
      count += stops[word & 0xff];
      places[count] = at + 1;
      count += stops[word >> 8 & 0xff];
      places[count] = at + 2;
      count += stops[word >> 16 & 0xff];
      places[count] = at + 3;
      count += stops[word >>> 24];
    }
    for (; at < end; at++) if (stops[bytes[at]]) places[count++] = at;
    while (count > 0 && bytes[places[count - 1]] !== LF && bytes[places[count - 1]] !== CR) count--;
    this.#bytes = bytes;
    this.#count = count;
    this.#next = 0;
    this.#windowEnd = count > 0 ? places[count - 1] + 1 : end;
  }
}
