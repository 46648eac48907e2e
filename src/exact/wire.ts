// The form in which rows travel. The source itself prints them as one ASCII text, which no JSON encoder can damage:
//
//   1,2.0,'it''s',NULL,X'00FF',TC3A9;     a row; T is text in hex, used where it is not plain ASCII
//
// Text in hex also keeps NULs, and keeps invalid UTF-8 away from libSQL's client, which aborts on it.
import { fromHex } from "../core/bytes.ts";
import { type Cell, integerCell, realCell, textCell } from "../core/values.ts";
import { badReply } from "./batch.ts";

/** Past this many columns, repeating the encoder for each would crowd the limit on a statement's text. */
const MAX_COLUMNS_SPELLED_OUT = 100;

/** SQL that prints one row. It evaluates each expression several times. */
export function encodeRow(expressions: string[], hasAtan2 = true): string {
  if (expressions.length <= MAX_COLUMNS_SPELLED_OUT) {
    return `${expressions.map((expression) => encodeCell(expression, hasAtan2)).join("||','||")}||';'`;
  }
  const values = expressions.map((expression) => `(+${expression})`).join();
  return `(SELECT group_concat(${encodeCell("column1", hasAtan2)}) FROM (VALUES${values}))||';'`;
}

function encodeCell(c: string, hasAtan2: boolean): string {
  const text = `iif(${c} GLOB '*[^\t-~]*' OR instr(${c},char(0)),'T'||hex(${c}),quote(${c}))`;
  // SQLite's own 15 digits are exact for a short decimal. Only atan2 can tell -0.0 from 0.0.
  const short = hasAtan2 ? `iif(${c}=0 AND atan2(${c},-1)<0,'-0.0',${c})` : c;
  const real = `iif(abs(${c})<1e9 AND round(${c}*1e6)/1e6=${c},${short},printf('%!.18e',${c}))`;
  return `CASE typeof(${c}) WHEN 'text' THEN ${text} WHEN 'real' THEN ${real} ELSE quote(${c}) END`;
}

/** SQL whose value tells {@link decodeRows} how the database encodes its text. */
export const ENCODING_PROBE = "hex('a')";

const UTF16_BY_PROBE: Record<string, string | undefined> = { "6100": "utf-16le", "0061": "utf-16be" };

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
