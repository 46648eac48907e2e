// Writes CSV as RFC 4180 has it, and TSV, for files that will be opened in a spreadsheet.
import { toHex } from "./bytes.ts";
import type { Value } from "./types.ts";

export interface Dialect {
  separator: string;
  lineEnd: string;
  needsQuotes: RegExp;
}

/** Semicolons and tabs separate cells in some locales, where a formula could start after one. Readers trim spaces. */
export const CSV: Dialect = { separator: ",", lineEnd: "\r\n", needsQuotes: /[",;\t\r\n]|^$|^ | $/ };
/** It quotes as little as it can, since `cut` and `awk` know no quotes. */
export const TSV: Dialect = { separator: "\t", lineEnd: "\n", needsQuotes: /[\t\r\n]|^$|^"/ };

/** Spreadsheets skip leading blanks, and some take the full-width signs too. */
const FORMULA = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/;

/** One line of CSV, in which no text is a formula. */
export function csvLine(values: readonly Value[]): string {
  return delimitedLine(values, CSV, () => {});
}

/**
 * One line, with its ending. NULL is an empty cell, empty text is `""`, and a blob is in hex. With `onFormula`, text
 * that a spreadsheet would run as a formula gets a leading `'`, and is reported.
 */
export function delimitedLine(values: readonly Value[], dialect: Dialect, onFormula?: (text: string) => void): string {
  let line = "";
  for (let i = 0; i < values.length; i++) {
    if (i > 0) line += dialect.separator;
    const value = values[i];
    if (typeof value === "string") line += textCell(value, dialect, onFormula);
    else if (value instanceof Uint8Array) line += toHex(value);
    else if (value === Infinity || value === -Infinity) line += value > 0 ? "9e999" : "-9e999";
    else if (value !== null) line += value;
  }
  // Readers skip a blank line, which would lose a row that is one NULL.
  return (line || '""') + dialect.lineEnd;
}

function textCell(text: string, { needsQuotes }: Dialect, onFormula?: (text: string) => void): string {
  if (onFormula && FORMULA.test(text)) {
    onFormula(text);
    text = `'${text}`;
  }
  return needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
