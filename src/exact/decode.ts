// Reads rows from the wire form, which `wire.ts` describes.
import { fromHex } from "../core/bytes.ts";
import { type Cell, integerCell, realCell, textCell } from "../core/values.ts";
import { badReply } from "./batch.ts";

const UTF16_BY_PROBE: Record<string, string | undefined> = { "6100": "utf-16le", "0061": "utf-16be" };

/** The cells of a piece this small are garbage while they are still young, which keeps the heap from growing. */
const PIECE_CHARS = 1 << 17;

const [QUOTE, COMMA, SEMICOLON, MINUS, ZERO, NINE] = [..."',;-09"].map((character) => character.charCodeAt(0));

/** Decodes the complete rows of a text, and leaves out a last row that is cut short. */
export function decodeRows(text: string, width: number, encodingProbe = "61"): Cell[][] {
  const utf16 = UTF16_BY_PROBE[encodingProbe];
  const decoder = utf16 ? new TextDecoder(utf16, { ignoreBOM: true }) : undefined;
  const rows: Cell[][] = [];
  let row: Cell[] = new Array(width);
  let column = 0;
  for (let start = 0; start < text.length;) {
    const isQuoted = text.charCodeAt(start) === QUOTE;
    const end = isQuoted ? endOfQuoted(text, start) : endOfBare(text, start);
    if (end >= text.length) break;
    row[column++] = isQuoted ? unquote(text.slice(start + 1, end - 1)) : decodeBare(text, start, end, decoder);
    if (text.charCodeAt(end) !== (column === width ? SEMICOLON : COMMA)) throw badReply("a row has the wrong length");
    if (column === width) {
      rows.push(row);
      row = new Array(width);
      column = 0;
    }
    start = end + 1;
  }
  return rows;
}

/** The rows of a text, found without decoding them, so that a long page need never be in memory as cells. */
export class EncodedRows {
  /** Where each row starts, and where the last complete one ends. */
  readonly #bounds = [0];

  constructor(private readonly text: string, private readonly width: number, private readonly encodingProbe: string) {
    let quote = text.indexOf("'");
    for (let end = text.indexOf(";"); end >= 0;) {
      if (quote < 0 || end < quote) {
        this.#bounds.push(end + 1);
        end = text.indexOf(";", end + 1);
        continue;
      }
      const closing = text.indexOf("'", quote + 1);
      if (closing < 0) break;
      if (closing > end) end = text.indexOf(";", closing);
      quote = text.indexOf("'", closing + 1);
    }
  }

  get length(): number {
    return this.#bounds.length - 1;
  }

  textOf(from: number, to: number = from + 1): string {
    return this.text.slice(this.#bounds[from], this.#bounds[to]);
  }

  decode(from: number, to: number): Cell[][] {
    const rows = decodeRows(this.textOf(from, to), this.width, this.encodingProbe);
    if (rows.length !== to - from) throw badReply("its rows are cut short");
    return rows;
  }

  /** All the rows, in at least one piece, each decoded when it is asked for. */
  *pieces(): Generator<Cell[][]> {
    let from = 0;
    do {
      let to = from;
      while (to < this.length && this.#bounds[to] - this.#bounds[from] < PIECE_CHARS) to++;
      yield this.decode(from, to);
      from = to;
    } while (from < this.length);
  }
}

function endOfQuoted(text: string, start: number): number {
  let end = start;
  do end = text.indexOf("'", end + 1) + 1; while (end > 0 && text.charCodeAt(end) === QUOTE);
  return end > 0 ? end : text.length;
}

function endOfBare(text: string, start: number): number {
  let end = start;
  while (end < text.length && text.charCodeAt(end) !== COMMA && text.charCodeAt(end) !== SEMICOLON) end++;
  return end;
}

function unquote(text: string): string {
  return text.includes("'") ? text.replaceAll("''", "'") : text;
}

function decodeBare(text: string, start: number, end: number, utf16: TextDecoder | undefined): Cell {
  // Small integers are most of what travels, and need no substring.
  let integer = 0;
  let position = start;
  for (let code; (code = text.charCodeAt(position)) >= ZERO && code <= NINE; position++) {
    integer = integer * 10 + (code - ZERO);
  }
  if (position === end && end > start && end - start < 16) return integer;

  const token = text.slice(start, end);
  if (position > start || token.charCodeAt(0) === MINUS) {
    if (/^-?\d+$/.test(token)) return integerCell(BigInt(token));
    const real = token === "-Inf" ? -Infinity : Number(token);
    if (!Number.isNaN(real)) return realCell(real);
  }
  if (token === "NULL") return null;
  if (token === "Inf") return Infinity;
  if (token[0] === "X") return fromHex(token.slice(2, -1));
  if (token[0] === "T") return utf16 ? utf16.decode(fromHex(token.slice(1))) : textCell(fromHex(token.slice(1)));
  throw badReply("it holds a value that was not asked for");
}
