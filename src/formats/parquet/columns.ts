// How the values of a Parquet column become SQLite's.
import type { SchemaElement, SchemaTree } from "npm:hyparquet@1.33.0";
import { toHex } from "../../core/bytes.ts";
import { type Cell, integerCell, realCell, textCell } from "../../core/values.ts";
import type { ColumnType } from "../format.ts";
import { shortestFloat, shortestHalf } from "./floats.ts";
import { jsonWriter } from "./nested.ts";
import type { Decoded } from "./pages.ts";
import { isoDay, isoTime, isoTimestamp } from "./times.ts";

export interface Conversion {
  type: ColumnType;
  /** For a value that is not null. */
  cell(value: Decoded): Cell;
  /** The cell for a least or greatest value as the library gives it, if such bounds can be relied on. */
  bound?(value: Decoded): Cell | undefined;
  /** Set if `cell` takes the value as it is stored, which the library would round or refuse. */
  isRaw?: boolean;
  /** Set for dates and times. */
  form?: "day" | "full";
}

const DIGITS_BY_UNIT = { MILLIS: 3, MICROS: 6, NANOS: 9 } as const;
const DIGITS_OF_INTEGER = 18;
/** Powers of ten up to this one are exact as reals, so that a division by one rounds correctly. */
const MAX_EXACT_SCALE = 22;

/** A real tells apart all decimals of 15 digits. */
const EXACT_BELOW = 1e15;

export interface ColumnFacts {
  /** The least and greatest value of each row group, where the file says them. */
  bounds: Decoded[];
  /** Set if a decimal is wanted as its digits. */
  isText: boolean;
  rowBytes: number;
  /** Told of each decimal that a REAL cannot hold. */
  onRounded(digits: string): void;
}

export function conversionOf(node: SchemaTree, facts: ColumnFacts): Conversion {
  const { element, children } = node;
  const { type, converted_type: older = "", logical_type: logical, repetition_type: repetition } = element;
  const kind = logical?.type ?? older;
  if (children.length > 0 || repetition === "REPEATED" || /^GEO/.test(kind)) {
    return { type: "TEXT", cell: jsonWriter(node, facts.rowBytes) };
  }
  const digits =
    DIGITS_BY_UNIT[logical && "unit" in logical ? logical.unit : /MICROS/.test(older) ? "MICROS" : "MILLIS"];
  if (kind === "DECIMAL") return decimals(element, facts);
  if (kind === "DATE") return times(isoDay, "day");
  if (/^TIMESTAMP/.test(kind)) return times((ticks) => isoTimestamp(ticks, digits));
  if (/^TIME/.test(kind)) return times((ticks) => isoTime(BigInt(ticks), digits));
  if (type === "INT96") return { type: "TEXT", cell: (nanos) => isoTimestamp(nanos, 9), form: "full" };
  if (kind === "INTERVAL") return { type: "TEXT", cell: isoDuration, isRaw: true };
  if (kind === "UUID") return { type: "TEXT", cell: (text) => text };
  if (["STRING", "UTF8", "ENUM", "JSON"].includes(kind)) {
    return { type: "TEXT", cell: textCell, bound: (text) => text, isRaw: true };
  }
  if (type === "BOOLEAN") return { type: "INTEGER", cell: Number };
  if (type === "FLOAT" || type === "DOUBLE" || kind === "FLOAT16") {
    const shortest = type === "DOUBLE" ? Number : type === "FLOAT" ? shortestFloat : shortestHalf;
    const cell = (value: number): Cell => Number.isNaN(value) ? null : realCell(shortest(value));
    return { type: "REAL", cell, bound: (value) => cell(value) ?? undefined };
  }
  if (type !== "INT32" && type !== "INT64") return { type: "", cell: (bytes) => bytes.slice(), isRaw: true };
  const isUnsigned = type === "INT64" && (older === "UINT_64" || (logical?.type === "INTEGER" && !logical.isSigned));
  const cell = (value: number | bigint): Cell =>
    typeof value === "number" ? value : wholeCell(isUnsigned ? BigInt.asUintN(64, value) : value);
  return { type: isUnsigned && !fitIntegers(facts.bounds) ? "" : "INTEGER", cell, bound: cell };
}

/** Outside the years 0 to 9999 a text does not sort as its time does. */
function times(cell: (value: Decoded) => string, form: Conversion["form"] = "full"): Conversion {
  const bound = (value: Decoded): Cell | undefined => /^\d.*/.exec(cell(value))?.[0];
  return { type: "TEXT", cell, bound, isRaw: true, form };
}

function decimals({ logical_type: logical, ...older }: SchemaElement, facts: ColumnFacts): Conversion {
  const { scale = 0, precision = Infinity } = logical?.type === "DECIMAL" ? logical : older;
  const divisor = 10 ** scale;
  if (facts.isText) return { type: "TEXT", cell: (value) => decimalText(unscaled(value), scale), isRaw: true };
  // The library scales a bound only if the file also has the older form of the type, and rounds a long one.
  const bound = (value: Decoded): Cell | undefined =>
    older.converted_type && typeof value === "number" && Math.abs(value) * divisor < 2 ** 52 ? value : undefined;
  if (scale === 0) {
    const type = precision <= DIGITS_OF_INTEGER || fitIntegers(facts.bounds) ? "INTEGER" : "";
    return { type, cell: (value) => wholeCell(unscaled(value)), bound, isRaw: true };
  }
  // As in CSV, integers that a real would round stay integers.
  const hasLarge = older.converted_type && facts.bounds.some((it) => Math.abs(Number(it)) > Number.MAX_SAFE_INTEGER);
  const cell = (value: Decoded): Cell => {
    const digits = value instanceof Uint8Array ? unscaled(value) : value;
    if (scale <= MAX_EXACT_SCALE && Math.abs(Number(digits)) < EXACT_BELOW) return realCell(Number(digits) / divisor);
    const text = decimalText(BigInt(digits), scale);
    const whole = hasLarge ? /^(-?\d+)\.0+$/.exec(text)?.[1] : undefined;
    if (whole && BigInt.asIntN(64, BigInt(whole)) === BigInt(whole)) return integerCell(BigInt(whole));
    if (significant(Number(text).toExponential()) !== significant(text)) facts.onRounded(text);
    return realCell(Number(text));
  };
  return { type: hasLarge ? "NUMERIC" : "REAL", cell, bound, isRaw: true };
}

function decimalText(value: bigint, scale: number): string {
  const digits = String(value < 0 ? -value : value).padStart(scale + 1, "0");
  return (value < 0 ? "-" : "") + (scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

function significant(number: string): string {
  return number.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, "");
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
