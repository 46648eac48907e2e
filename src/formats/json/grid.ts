// The items of JSON documents as rows of fields. Each key of any item is a column.
import { VALUE_COLUMN } from "../columnNames.ts";
import { EMPTY, ESCAPED, FIELD_SIZE, Fields, type Grid, TEXT } from "../columns/fields.ts";
import { checkWidth, rowTooLong } from "../problems.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, NotStrict, OPEN_ARRAY, OPEN_OBJECT, type Scanner } from "./scanner.ts";

/** Where the rows of the document at `at` are. An array there is spread into rows, unless it `isOneRow`. */
export type RowFinder = (at: number) => { at: number; isOneRow?: boolean } | undefined;

/** A batch of long items is cut short, since its text is decoded as one string. */
const BATCH_BYTES = 1 << 18;

export class JsonGrid implements Grid {
  readonly headings: string[] = [];
  readonly isTyped = true;
  readonly #columnsByKey = new Map<string, number>();
  /** Each column's key as it was first written, quotes included. */
  readonly #written: Uint8Array[] = [];

  constructor(
    private readonly scanner: Scanner,
    private readonly findRows: RowFinder,
    private readonly rowBytes: number,
  ) {}

  *read(wants: (column: number) => boolean): Generator<Fields> {
    const { scanner, scanner: { bytes } } = this;
    const fields = new Fields(wants, unescape);
    fields.widen(this.headings.length);
    let [rows, from] = [0, 0];
    for (let document = scanner.space(0); document < bytes.length;) {
      const found = this.findRows(document);
      const isList = found !== undefined && bytes[found.at] === OPEN_ARRAY && !found.isOneRow;
      let at = isList ? scanner.open(found.at, 0) : found?.at;
      while (at !== undefined && !(isList && bytes[at] === CLOSE_ARRAY)) {
        if (rows === 0) from = at;
        const start = at;
        at = this.#item(at, fields, rows++ * FIELD_SIZE);
        if (at - start > this.rowBytes) throw rowTooLong(this.rowBytes);
        if (rows === fields.capacity || at - from > BATCH_BYTES) {
          fields.cover(bytes, from, at, rows);
          yield fields;
          for (const column of fields.columns) column?.fill(EMPTY, 0, rows * FIELD_SIZE);
          rows = 0;
        }
        if (!isList) break;
        at = scanner.next(at, CLOSE_ARRAY);
      }
      const end = found?.at === document ? at! + Number(isList) : scanner.value(document, 0);
      document = scanner.space(end);
      // "2024-01-02" is not three numbers.
      if (document === end && end < bytes.length && bytes[end - 1] !== CLOSE_OBJECT) throw new NotStrict();
    }
    if (this.headings.length === 0) this.#columnOf(VALUE_COLUMN, fields);
    fields.cover(bytes, from, bytes.length, rows);
    if (rows > 0) yield fields;
  }

  #item(at: number, fields: Fields, slot: number): number {
    const { scanner, scanner: { bytes } } = this;
    if (bytes[at] !== OPEN_OBJECT) {
      const isNull = bytes[at] === 0x6e;
      return this.#field(at, isNull ? undefined : fields.columns[this.#columnOf(VALUE_COLUMN, fields)], slot, 1);
    }
    at = scanner.open(at, 1);
    for (let column = 0; bytes[at] !== CLOSE_OBJECT; column++) {
      // Most items have the keys of the one before, in the same order.
      const expected = this.#written[column];
      let same = 0;
      if (expected !== undefined) { while (same < expected.length && bytes[at + same] === expected[same]) same++; }
      if (same === expected?.length) at += same;
      else {
        column = this.#columnOf(scanner.textAt(at), fields);
        const end = scanner.string(at);
        this.#written[column] ??= bytes.subarray(at, end);
        at = end;
      }
      at = scanner.next(this.#field(scanner.colon(at), fields.columns[column], slot, 2), CLOSE_OBJECT);
    }
    return at + 1;
  }

  #field(at: number, column: Int32Array | undefined, slot: number, depth: number): number {
    const end = this.scanner.value(at, depth);
    if (column !== undefined) {
      const { kind } = this.scanner;
      const quotes = kind === TEXT || kind === ESCAPED ? 1 : 0;
      column[slot] = kind;
      column[slot + 1] = at + quotes;
      column[slot + 2] = end - quotes;
    }
    return end;
  }

  #columnOf(key: string, fields: Fields): number {
    if (!this.#columnsByKey.has(key)) {
      this.#columnsByKey.set(key, this.headings.length);
      checkWidth(this.headings.push(key));
      fields.widen(this.headings.length);
    }
    return this.#columnsByKey.get(key)!;
  }
}

function unescape(text: string, kind: number): string {
  if (kind === ESCAPED) return JSON.parse(`"${text}"`);
  return /[ \t\r\n]/.test(text) ? text.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|[ \t\r\n]+/g, "$1") : text;
}
