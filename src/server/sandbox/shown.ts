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
  return value.length > maxChars ? ["text", startOf(value, maxChars), value.length] : ["text", value];
}

export function isCut([kind, text, size]: Shown): boolean {
  return size !== undefined && (kind === "text" || size * 2 > text.length);
}

/** What continues the character before it: the half of a pair, an accent, a joiner, a skin tone or a tag. */
const CONTINUES = /^[\udc00-\udfff\p{M}\u200d\p{Emoji_Modifier}\u{e0020}-\u{e007f}]/u;
const LONGEST_CHARACTER = 40;

/** At most `length` units of a text, without half of what a reader sees as one character. */
export function startOf(text: string, length: number): string {
  if (text.length <= length) return text;
  const least = Math.max(0, length - LONGEST_CHARACTER);
  let end = length;
  while (end > least && (CONTINUES.test(text.slice(end, end + 2)) || text[end - 1] === "\u200d")) end--;
  const start = text.slice(0, end).replace(/[\ud800-\udbff]$/, "");
  // A flag is two letters of its own alphabet.
  let letters = 0;
  while (/^\p{RI}$/u.test(start.slice(Math.max(0, start.length - 2 * letters - 2), start.length - 2 * letters))) {
    letters++;
  }
  return letters % 2 === 1 ? start.slice(0, -2) : start;
}
