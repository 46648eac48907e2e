import { decodeUtf8, encodeUtf8 } from "./bytes.ts";
import { SqliteUniverseError } from "./errors.ts";
import type { Value } from "./types.ts";

/** A REAL such as 5.0, which a plain number would pass off as an INTEGER. */
export class WholeReal {
  constructor(readonly value: number) {}
}

/** TEXT whose bytes are not valid UTF-8, which a string cannot hold. */
export class RawText {
  constructor(readonly bytes: Uint8Array) {}
}

/** A value with its exact storage class. A number is an INTEGER if it is a safe integer, and otherwise a REAL. */
export type Cell = Value | WholeReal | RawText;

export function realCell(value: number): Cell {
  return Number.isSafeInteger(value) ? new WholeReal(value) : value;
}

export function integerCell(value: bigint): number | bigint {
  const rounded = Number(value);
  return Number.isSafeInteger(rounded) ? rounded : value;
}

export function textCell(bytes: Uint8Array): Cell {
  const text = decodeUtf8(bytes);
  if (!text.includes("\ufffd")) return text;
  const again = encodeUtf8(text);
  return again.length === bytes.length && again.every((byte, i) => byte === bytes[i])
    ? text
    : new RawText(bytes.slice());
}

/** What a user sees of a cell. */
export function toValue(cell: Cell): Value {
  if (cell instanceof WholeReal) return cell.value;
  return cell instanceof RawText ? decodeUtf8(cell.bytes) : cell;
}

const BYTES_PER_NUMBER = 8;

/** The size by which a row counts against `limits.bytes`. */
export function bytesOf(row: readonly Cell[]): number {
  let bytes = 0;
  for (const cell of row) {
    bytes += typeof cell === "string" || cell instanceof Uint8Array ? cell.length : BYTES_PER_NUMBER;
  }
  return bytes;
}

/** What a user's argument binds as. */
export function toCell(value: unknown): Cell {
  switch (typeof value) {
    case "string":
      return value;
    case "boolean":
      return Number(value);
    case "number":
      if (Number.isSafeInteger(value)) return value + 0; // An INTEGER has no negative zero.
      if (Number.isNaN(value)) throw cannotBind("NaN");
      return Number.isInteger(value) && Math.abs(value) < 2 ** 63 ? BigInt(value) : value;
    case "bigint":
      if (BigInt.asIntN(64, value) !== value) throw cannotBind(`${value}, which does not fit 64 bits`);
      return integerCell(value);
  }
  if (value === null || value instanceof Uint8Array || value instanceof WholeReal || value instanceof RawText) {
    return value;
  }
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (ArrayBuffer.isView(value)) return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value.getTime();
  if (value instanceof Date) throw cannotBind("an invalid Date");
  throw cannotBind(value === undefined ? "undefined" : Array.isArray(value) ? "an array" : `this ${typeof value}`);
}

function cannotBind(what: string): SqliteUniverseError {
  return new SqliteUniverseError(
    "INVALID_ARGUMENT",
    `Cannot bind ${what}: pass null, a number, a bigint, a string, a boolean, a Date or bytes.`,
  );
}
