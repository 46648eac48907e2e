// Brings a statement within what a profile takes, by moving its long values out of the text.
import { encodeUtf8 } from "../core/bytes.ts";
import { applyEdits, type Edit, replacing, tokens } from "../sql/parse.ts";
import type { Profile } from "./profile.ts";

/** A statement that any source binds faithfully: its arguments are all text. */
export interface PlainStatement {
  sql: string;
  args: string[];
}

const SHORTEST_WORTH_LIFTING = 20;
/** Under every known limit on a value, so that a source whose limit is unknown need not refuse first. */
const SLICE_DIGITS = 1_000_000;
const MAX_SLICES = 50;

/** How much of one statement this text takes up: 1 is all that the source allows. */
export function shareOf(text: string, { sqlChars, sqlBytes, isSqlInUrl }: Profile): number {
  if (isSqlInUrl) return inQueryString(text).length / sqlBytes;
  // Counting bytes takes time, and none of JavaScript's characters has more than three.
  const isFarFromLimit = sqlBytes >= 3 * sqlChars || sqlBytes >= 1000 * text.length;
  const bytes = isFarFromLimit || !/[^\0-\x7f]/.test(text) ? text.length : encodeUtf8(text).length;
  return Math.max(text.length / sqlChars, bytes / sqlBytes);
}

export function fits(sql: string, profile: Profile): boolean {
  return shareOf(sql, profile) <= 1;
}

/** Text as a value in a URL's query, with no more escapes than it needs. */
export function inQueryString(text: string): string {
  const escaped = String(new URLSearchParams([["", text]])).slice(1);
  return escaped.replace(/%(28|29|2C|2F|3A|3D)/g, decodeURIComponent);
}

/**
 * Lifts the longest literals of a statement with no parameters into arguments, until its text fits or the arguments
 * run out. Check the result with {@link fits}.
 */
export function fitStatement(sql: string, profile: Profile): PlainStatement {
  let excess = shareOf(sql, profile) - 1;
  if (profile.isSqlInUrl || (excess <= 0 && sql.length <= profile.valueBytes)) return { sql, args: [] };
  const longestFirst = [...tokens(sql)]
    .filter(({ kind, length }) => (kind === "STRING" || kind === "BLOB") && length >= SHORTEST_WORTH_LIFTING)
    .sort((a, b) => b.length - a.length);
  const lifted: (Edit & { args: string[] })[] = [];
  let argsLeft = profile.statementArgs;
  for (const token of longestFirst) {
    if (excess < 0 && token.length <= SLICE_DIGITS) break;
    const { sql: text, args } = token.kind === "BLOB"
      ? blobInSlices(token.text.slice(2, -1))
      : { sql: "?", args: [token.text.slice(1, -1).replaceAll("''", "'")] };
    if ((argsLeft -= args.length) < 0) break;
    lifted.push({ ...replacing(token, text), args });
    excess -= shareOf(token.text, profile) - shareOf(text, profile);
  }
  lifted.sort((a, b) => a.offset - b.offset);
  return { sql: applyEdits(sql, lifted), args: lifted.flatMap(({ args }) => args) };
}

/** An expression for the blob that has these hex digits. A source may hold a blob, and refuse its hex as too long. */
export function blobInSlices(hex: string): PlainStatement {
  const sliceDigits = Math.max(SLICE_DIGITS, 4 * Math.ceil(hex.length / MAX_SLICES / 4));
  if (hex.length <= sliceDigits) return { sql: "unhex(?)", args: [hex] };
  // In a UTF-16 database `||` drops an odd last byte, so such a blob is padded and then cut.
  const isOdd = hex.length % 4 !== 0;
  const padded = isOdd ? `${hex}00` : hex;
  const args: string[] = [];
  for (let from = 0; from < padded.length; from += sliceDigits) args.push(padded.slice(from, from + sliceDigits));
  const joined = `CAST(${args.map(() => "unhex(?)").join("||")} AS BLOB)`;
  return { sql: isOdd ? `substr(${joined},1,${hex.length / 2})` : joined, args };
}
