// The one place where names and values become SQL text.
import { encodeUtf8, toHex } from "../core/bytes.ts";
import { type Cell, RawText, WholeReal } from "../core/values.ts";

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** The name that a token spells, in any of SQLite's quotes or in none. */
export function unquoted(token: string): string {
  const quote = /^["'`[]/.exec(token)?.[0];
  if (quote === undefined) return token;
  return quote === "[" ? token.slice(1, -1) : token.slice(1, -1).replaceAll(quote + quote, quote);
}

/** `c0`, `c1` and so on: the names of columns that are known only by their place. */
export function numberedNames(count: number): string[] {
  return Array.from({ length: count }, (_, i) => `c${i}`);
}

/** SQLite compares names without case, for ASCII letters only. */
export function foldName(name: string): string {
  return /[^ -~]/.test(name) ? name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()) : name.toLowerCase();
}

export function sameName(a: string, b: string): boolean {
  return a === b || (a.length === b.length && foldName(a) === foldName(b));
}

/** An expression with no affinity that gives exactly this value, on any version of SQLite. */
export function literal(cell: Cell): string {
  if (cell === null) return "NULL";
  if (typeof cell === "string") {
    return cell.includes("\0") ? textFromBytes(encodeUtf8(cell)) : `'${cell.replaceAll("'", "''")}'`;
  }
  if (typeof cell === "bigint" || Number.isSafeInteger(cell)) return String(cell);
  if (typeof cell === "number") return realLiteral(cell);
  if (cell instanceof WholeReal) return Object.is(cell.value, -0) ? "-0.0" : `${cell.value}.0`;
  return cell instanceof RawText ? textFromBytes(cell.bytes) : `x'${toHex(cell)}'`;
}

function textFromBytes(bytes: Uint8Array): string {
  return `(x'${toHex(bytes)}'||'')`;
}

// SQLite misreads the last bit of about one shortest decimal in 7,000. Two decimal places are safe, and so are
// 19 digits, which lie far from any rounding boundary.
function realLiteral(value: number): string {
  const size = Math.abs(value);
  if (size === Infinity) return value > 0 ? "9e999" : "-9e999";
  if (size < 1e12 && Math.round(value * 100) / 100 === value) return String(value);
  return size > 1e-30 && size < 1e30 ? value.toExponential(18) : scaledByPowersOfTwo(value);
}

// Older versions lose digits on long exponents, but multiplying or dividing by a power of two is exact.
function scaledByPowersOfTwo(value: number): string {
  const isLarge = Math.abs(value) > 1;
  let steps = "";
  while (Math.abs(value) > 1e20 || Math.abs(value) < 1e-20) {
    value = isLarge ? value / 2 ** 62 : value * 2 ** 62;
    steps += `${isLarge ? "*" : "/"}${2n ** 62n}`;
  }
  return `(${value.toExponential(18)}${steps})`;
}
