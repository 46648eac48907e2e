// A row's address: one `_row` parameter for each part of its key. A value is written as it reads, except that text
// which looks like a number or a blob is put in quotes, since a column without a type may hold both 10 and '10'.
import { fromHex } from "../../core/bytes.ts";
import { invalid } from "../../core/errors.ts";
import { type Cell, realCell } from "../../core/values.ts";
import { literal } from "../../sql/quote.ts";
import type { CopiedTable } from "../copy/copy.ts";
import { isCut, type Shown } from "../sandbox/shown.ts";

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
export const BLOB = /^x'((?:[\da-f]{2})*)'$/i;

/** Undefined for a key that no URL can hold: one with a NULL, or with a value that is known only in part. */
export function rowParameters(key: Shown[]): URLSearchParams | undefined {
  if (key.length === 0 || key.some((cell) => cell[0] === "null" || isCut(cell))) return undefined;
  return new URLSearchParams(key.map(([kind, text]) => {
    const needsQuotes = kind === "text" && (NUMBER.test(text) || BLOB.test(text) || text.startsWith("'"));
    return ["_row", kind === "blob" ? `x'${text}'` : needsQuotes ? `'${text}'` : text];
  }));
}

export function rowCondition({ name, rowKey }: CopiedTable, values: string[]): string {
  if (values.length !== rowKey.length) throw invalid(`A row of "${name}" is found by ${rowKey.length} _row value(s).`);
  return rowKey.map((part, i) => `${part} = ${literal(cellOf(values[i]))}`).join(" AND ");
}

function cellOf(value: string): Cell {
  if (NUMBER.test(value)) return /^-?\d+$/.test(value) ? BigInt(value) : realCell(Number(value));
  const hex = BLOB.exec(value)?.[1];
  return hex === undefined ? /^'(.*)'$/s.exec(value)?.[1] ?? value : fromHex(hex);
}
