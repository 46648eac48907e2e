// How the values of a Parquet column become SQLite's.
import type { SchemaElement, SchemaTree } from "npm:hyparquet@1.33.0";
import { toHex } from "../../core/bytes.ts";
import { type Cell, integerCell, realCell, textCell } from "../../core/values.ts";
import type { ColumnType } from "../format.ts";
import { isoDay, isoTime, isoTimestamp } from "./times.ts";

// deno-lint-ignore no-explicit-any -- what the library decodes depends on the file's schema
export type Decoded = any;

export interface Conversion {
  type: ColumnType;
  /** For a value that is not null. `separator` goes between a date and its time. */
  cell(value: Decoded, separator: string): Cell;
  /** The cell for a least or greatest value as the library gives it, if such bounds can be relied on. */
  bound?(value: Decoded, separator: string): Cell | undefined;
  /** Set if `cell` takes the value as it is stored, which the library would round or refuse. */
  isRaw?: boolean;
  isTimestamp?: boolean;
}

const DIGITS_BY_UNIT = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;
const DIGITS_OF_INTEGER = 18;
/** Powers of ten up to this one are exact as reals, so that a division by one rounds correctly. */
const MAX_EXACT_SCALE = 22;

/** `greatest` holds the greatest value of each row group, where the file says it. */
export function conversionOf({ element, children }: SchemaTree, greatest: Decoded[]): Conversion {
  const { type, converted_type: older = "", logical_type: logical, repetition_type: repetition } = element;
  const kind = logical?.type ?? older;
  if (children.length > 0 || repetition === "REPEATED" || /^GEO/.test(kind)) return { type: "TEXT", cell: jsonOf };
  const digits =
    DIGITS_BY_UNIT[logical && "unit" in logical ? logical.unit : /MICROS/.test(older) ? "MICROS" : "MILLIS"];
  if (kind === "DECIMAL") return decimals(element, greatest);
  if (kind === "DATE") return times(isoDay);
  if (/^TIMESTAMP/.test(kind)) {
    return { ...times((ticks, separator) => isoTimestamp(ticks, digits, separator)), isTimestamp: true };
  }
  if (/^TIME/.test(kind)) return times((ticks) => isoTime(BigInt(ticks), digits));
  if (type === "INT96") {
    return {
      type: "TEXT",
      cell: (nanos, separator) => isoTimestamp(nanos, 9, separator),
      isTimestamp: true,
    };
  }
  if (kind === "INTERVAL") return { type: "TEXT", cell: isoDuration, isRaw: true };
  if (kind === "UUID") return { type: "TEXT", cell: (text) => text };
  if (["STRING", "UTF8", "ENUM", "JSON"].includes(kind)) {
    return { type: "TEXT", cell: textCell, bound: (text) => text, isRaw: true };
  }
  if (type === "BOOLEAN") return { type: "INTEGER", cell: Number };
  if (type === "FLOAT" || type === "DOUBLE" || kind === "FLOAT16") {
    const cell = (value: number): Cell => Number.isNaN(value) ? null : realCell(value);
    return { type: "REAL", cell, bound: (value) => cell(value) ?? undefined };
  }
  if (type !== "INT32" && type !== "INT64") return { type: "", cell: (bytes) => bytes.slice(), isRaw: true };
  const isUnsigned = type === "INT64" && (older === "UINT_64" || (logical?.type === "INTEGER" && !logical.isSigned));
  const cell = (value: number | bigint): Cell =>
    typeof value === "number" ? value : wholeCell(isUnsigned ? BigInt.asUintN(64, value) : value);
  return { type: isUnsigned && !fitIntegers(greatest) ? "" : "INTEGER", cell, bound: cell };
}

/** Outside the years 0 to 9999 a text does not sort as its time does. */
function times(cell: (value: Decoded, separator: string) => string): Conversion {
  const bound = (value: Decoded, separator: string): Cell | undefined => /^\d.*/.exec(cell(value, separator))?.[0];
  return { type: "TEXT", cell, bound, isRaw: true };
}

function decimals({ logical_type: logical, ...older }: SchemaElement, greatest: Decoded[]): Conversion {
  const { scale = 0, precision = Infinity } = logical?.type === "DECIMAL" ? logical : older;
  const divisor = 10 ** scale;
  // The library scales a bound only if the file also has the older form of the type, and rounds a long one.
  const bound = (value: Decoded): Cell | undefined =>
    older.converted_type && typeof value === "number" && Math.abs(value) * divisor < 2 ** 52 ? value : undefined;
  if (scale === 0) {
    const type = precision <= DIGITS_OF_INTEGER || fitIntegers(greatest) ? "INTEGER" : "";
    return { type, cell: (value) => wholeCell(unscaled(value)), bound, isRaw: true };
  }
  const cell = (value: Decoded): Cell => {
    const digits = value instanceof Uint8Array ? unscaled(value) : value;
    const isExact = scale <= MAX_EXACT_SCALE && Number.isSafeInteger(Number(digits));
    return realCell(isExact ? Number(digits) / divisor : Number(`${digits}e-${scale}`));
  };
  return { type: "REAL", cell, bound, isRaw: true };
}

function unscaled(value: number | bigint | Uint8Array): bigint {
  return value instanceof Uint8Array ? BigInt.asIntN(8 * value.length, BigInt(`0x0${toHex(value)}`)) : BigInt(value);
}

function fitIntegers(bounds: Decoded[]): boolean {
  return bounds.every((bound) => ["number", "bigint"].includes(typeof bound) && Math.abs(Number(bound)) < 2 ** 62);
}

/** An integer past 64 bits keeps its digits, as text. */
function wholeCell(value: bigint): Cell {
  return BigInt.asIntN(64, value) === value ? integerCell(value) : String(value);
}

function isoDuration(bytes: Uint8Array): string {
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [months, days, millis] = [0, 4, 8].map((at) => view.getUint32(at, true));
  return `P${months}M${days}DT${millis / 1000}S`;
}

/** `JSON.stringify` refuses a big integer. */
function jsonOf(value: Decoded): string {
  if (typeof value === "bigint") return String(value);
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  if (value === null || typeof value !== "object" || value instanceof Date) return JSON.stringify(value ?? null);
  if (Symbol.iterator in value) return `[${Array.from(value, jsonOf)}]`;
  return `{${Object.entries(value).map(([key, member]) => `${JSON.stringify(key)}:${jsonOf(member)}`)}}`;
}
