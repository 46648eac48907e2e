// Pages that have no key are counted off, so a row that comes or goes behind the reader shifts all the others. Some
// rows that were read are asked for again with each page, and must still be in their place.
import { SqliteUniverseError } from "../core/errors.ts";
import { bytesOf, type Cell, RawText, toValue } from "../core/values.ts";
import { literal } from "../sql/quote.ts";
import { type Page, pageSelect, type Select } from "./page.ts";
import type { Profile } from "./profile.ts";
import { decodeRows, type EncodedRows } from "./decode.ts";
import { encodeParts } from "./wire.ts";

const MAX_ROWS = 32;

export interface Check {
  sql: string;
  /** Throws if the rows have shifted. */
  confirm(page: Page): void;
}

export class Witness {
  /** They end where a row last differed from the one before it, since a shift among equal rows does not show. */
  #rows: Cell[][] = [];
  /** How many rows the scan has up to the last of them. */
  #end = 0;

  /** Notes a page, which follows `rowsBefore` others. */
  see(page: EncodedRows, rowsBefore: number): void {
    let end = page.length;
    while (end > 1 && page.textOf(end - 1) === page.textOf(end - 2)) end--;
    const rows = page.decode(Math.max(0, end - MAX_ROWS), end);
    const last = this.#rows.at(-1);
    if (end === 1 && last?.every((cell, i) => literal(cell) === literal(rows[0][i]))) return;
    this.#rows = last && end < MAX_ROWS ? [last, ...rows] : rows;
    this.#end = rowsBefore + end;
  }

  /** A statement whose reply has about `maxChars` at most. Nothing, before the first row. */
  check(select: Select, profile: Profile, maxChars: number): Check | undefined {
    if (this.#rows.length === 0) return undefined;
    const rows = [...this.#rows];
    const isTooLong = (): boolean => rows.reduce((chars, row) => chars + 3 * bytesOf(row), 0) > maxChars;
    while (rows.length > 2 && isTooLong()) rows.shift();
    const length = Math.ceil(isTooLong() ? maxChars / (6 * select.width) : maxChars);
    const stretch = { ...select, limit: rows.length, offset: this.#end - rows.length };
    return {
      sql: pageSelect(stretch, (columns) => encodeParts(columns, profile, (c) => `substr(${c},1,${length})`)),
      confirm({ text, encoding }): void {
        const starts = (rows: Cell[][]): string => rows.flat().map((cell) => literal(startOf(cell, length))).join();
        if (starts(decodeRows(text, select.width, encoding)) !== starts(rows)) throw rowsChanged();
      },
    };
  }
}

/** What is sure to be left of a value after SQLite's `substr`, which stops at a NUL. */
function startOf(cell: Cell, length: number): Cell {
  if (cell instanceof Uint8Array) return cell.subarray(0, length);
  if (typeof cell !== "string" && !(cell instanceof RawText)) return cell;
  return String(toValue(cell)).slice(0, length).split("\0")[0];
}

export function rowsChanged(): SqliteUniverseError {
  return new SqliteUniverseError("SOURCE_CHANGED", "its rows changed while they were read in pages. Try again.");
}
