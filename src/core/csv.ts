// Writes CSV as RFC 4180 has it, for files that will be opened in a spreadsheet.
import { toHex } from "./bytes.ts";
import type { Value } from "./types.ts";

/** Spreadsheets skip leading blanks, and some take the full-width signs too. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;
/** Semicolons and tabs separate cells in some locales, where a formula could start after one. Readers trim spaces. */
const NEEDS_QUOTES = /[",;\t\r\n]|^$|^ | $/;

/**
 * One line, with its ending. NULL is an empty cell, empty text is `""`, and a blob is in hex. Text that a spreadsheet
 * would run as a formula gets a leading `'`, unless `isRaw`.
 */
export function csvLine(values: readonly Value[], isRaw = false): string {
  // Readers skip a blank line, which would lose a row that is one NULL.
  return `${values.map((value) => csvCell(value, isRaw)).join(",") || '""'}\r\n`;
}

function csvCell(value: Value, isRaw: boolean): string {
  if (value === null) return "";
  if (value instanceof Uint8Array) return toHex(value);
  if (typeof value !== "string") return String(value).replace("Infinity", "9e999");
  const text = !isRaw && FORMULA.test(value) ? `'${value}` : value;
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
