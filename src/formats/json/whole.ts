// A JSON file is held whole. One that is a single huge string or list is refused on the way.
import type { Limits } from "../../core/limits.ts";
import { type Bytes, wholeOf } from "../input/input.ts";
import { rowTooLong } from "../problems.ts";
import { CLOSE_ARRAY, CLOSE_OBJECT, OPEN_ARRAY, OPEN_OBJECT } from "./scanner.ts";

const [QUOTE, BACKSLASH] = [0x22, 0x5c];

export function wholeJson(
  text: Bytes,
  { bytes: maxBytes, rowBytes }: Required<Limits>,
  hasPath: boolean,
): Promise<Uint8Array> {
  // Such a value is a long stretch with no quote, or with no closing brace, which one look at each piece finds.
  // Other rows are measured later.
  const stretches = [lastQuote, lastBrace].map((findLast) => ({ findLast, start: 0, isChecked: false }));
  let seen = 0;
  return wholeOf(text, maxBytes, (bytes) => {
    for (const stretch of stretches) {
      const last = stretch.findLast(bytes, seen);
      if (last >= 0) Object.assign(stretch, { start: last + 1, isChecked: false });
      if (stretch.isChecked || bytes.length - stretch.start <= rowBytes) continue;
      if (openLength(bytes, !hasPath) > rowBytes) throw rowTooLong(rowBytes, "a value");
      stretch.isChecked = true;
    }
    seen = bytes.length;
  });
}

function lastBrace(bytes: Uint8Array, from: number): number {
  const at = bytes.subarray(from).lastIndexOf(CLOSE_OBJECT);
  return at < 0 ? at : from + at;
}

/** The last one from `from` on that is not escaped, or -1. */
function lastQuote(bytes: Uint8Array, from: number): number {
  const rest = bytes.subarray(from);
  for (let at = rest.length; at > 0 && (at = rest.lastIndexOf(QUOTE, at - 1)) >= 0;) {
    let before = from + at;
    while (bytes[before - 1] === BACKSLASH) before--;
    if ((from + at - before) % 2 === 0) return from + at;
  }
  return -1;
}

/** How much has come of the string that the bytes end in, or of the item of the array that they begin with. */
function openLength(bytes: Uint8Array, itemsAreRows: boolean): number {
  let string = -1;
  let item = -1;
  let depth = 0;
  let isArray = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) string = string < 0 ? at : -1;
    else if (string >= 0) at += Number(byte === BACKSLASH);
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) {
      if (depth === 0) isArray = byte === OPEN_ARRAY;
      if (depth++ === 1) item = at;
    } else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) depth--;
  }
  const start = itemsAreRows && isArray && depth > 1 ? item : string;
  return start < 0 ? 0 : bytes.length - start;
}
