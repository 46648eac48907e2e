// A value as a page shows it.
import { toHex } from "../../core/bytes.ts";
import { type Cell, toValue, WholeReal } from "../../core/values.ts";
import { literal } from "../../sql/quote.ts";

/** A blob's text is its hex. `size` is a blob's length, or that of a text which was cut. */
export type Shown = [kind: "null" | "number" | "text" | "blob", text: string, size?: number];

export interface ShownRows {
  columns: string[];
  rows: Shown[][];
  /** Whether the result goes on after these rows. */
  hasMore: boolean;
}

const CHARS_IN_A_CELL = 1000;
/** Enough for a hash, which may be a row's key. */
const SHOWN_BYTES = 32;

export function shown(cell: Cell, maxChars: number = CHARS_IN_A_CELL): Shown {
  const value = toValue(cell);
  if (value === null) return ["null", "NULL"];
  if (value instanceof Uint8Array) return ["blob", toHex(value.subarray(0, SHOWN_BYTES)), value.length];
  if (cell instanceof WholeReal) return ["number", literal(cell)];
  if (typeof value !== "string") return ["number", String(value).replace("Infinity", "9e999")];
  return value.length > maxChars ? ["text", value.slice(0, maxChars), value.length] : ["text", value];
}

export function isCut([kind, text, size]: Shown): boolean {
  return size !== undefined && (kind === "text" || size * 2 > text.length);
}
