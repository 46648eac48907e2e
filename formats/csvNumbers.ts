// Which fields of a CSV file are numbers. A field is one only if nothing is lost: `01234` and `+4930123` are not.
import { type Cell, integerCell } from "../core/values.ts";

export type DecimalMark = "." | ",";

/** What a field can be read as. A column's flags are those of all its fields together. */
export const HAS_VALUE = 1;
/** No number if the decimal mark is a point. */
export const NOT_WITH_POINT = 2;
export const NOT_WITH_COMMA = 4;
/** A real if the decimal mark is a point. */
export const REAL_WITH_POINT = 8;
export const REAL_WITH_COMMA = 16;
/** An integer past 2^53. */
export const IS_LARGE = 32;
/** Such as `1,234`, which is one number with a decimal point and another with a decimal comma. */
export const IS_AMBIGUOUS = 64;

export const IS_TEXT = NOT_WITH_POINT | NOT_WITH_COMMA;

function numberPattern(mark: string, thousands: string): RegExp {
  const groupedBy = (separator: string): string => `[1-9]\\d{0,2}(?:${separator}\\d{3})+`;
  // Digits grouped by plain spaces are a telephone number, unless a fraction follows.
  const whole = `0|[1-9]\\d*|${groupedBy(`[${thousands}\u00a0\u202f'’]`)}|${groupedBy(" ")}(?=[${mark}])`;
  return new RegExp(`^[-−]?(?:(?:${whole})(?:[${mark}]\\d+)?|[${mark}]\\d+)(?:[eE][-+]?\\d+)?$`);
}

const NUMBER: Record<DecimalMark, RegExp> = { ".": numberPattern(".", ","), ",": numberPattern(",", ".") };
const PLAIN_INTEGER = /^-?(?:0|[1-9]\d{0,14})$/;
const PLAIN_REAL = /^-?(?:(?:0|[1-9]\d{0,14})\.(?:\d\d?|\d{4,30})|0\.\d{3})$/;

/** The flags of a field that is not empty. */
export function flagsOf(field: string): number {
  if (PLAIN_INTEGER.test(field)) return HAS_VALUE;
  if (PLAIN_REAL.test(field)) return HAS_VALUE | REAL_WITH_POINT | NOT_WITH_COMMA;
  const withPoint = flagsWith(field, ".", NOT_WITH_POINT, REAL_WITH_POINT);
  const withComma = flagsWith(field, ",", NOT_WITH_COMMA, REAL_WITH_COMMA);
  const flags = HAS_VALUE | withPoint | withComma;
  return (flags & IS_TEXT) === 0 && /[.,]/.test(field) ? flags | IS_AMBIGUOUS : flags;
}

function flagsWith(field: string, mark: DecimalMark, notNumber: number, real: number): number {
  if (!NUMBER[mark].test(field)) return notNumber;
  const digits = plainDigits(field, mark);
  const rounded = Number(digits);
  if (/[.e]/i.test(digits)) {
    const isInRange = Number.isFinite(rounded) && (rounded !== 0 || !/^[^e]*[1-9]/i.test(digits));
    return isInRange ? real : notNumber;
  }
  if (Number.isSafeInteger(rounded)) return 0;
  return Math.abs(rounded) < 1e19 && BigInt.asIntN(64, BigInt(digits)) === BigInt(digits) ? IS_LARGE : notNumber;
}

function plainDigits(field: string, mark: DecimalMark): string {
  return field.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "").replace(",", ".").replace("−", "-");
}

export function isNumber(field: string): boolean {
  return (flagsOf(field) & IS_TEXT) !== IS_TEXT;
}

/** The value of a field that is a number with this decimal mark. */
export function toNumber(field: string, mark: DecimalMark): Cell {
  const quick = mark === "." ? Number(field) : NaN;
  if (Math.abs(quick) <= Number.MAX_SAFE_INTEGER) return quick;
  const digits = plainDigits(field, mark);
  return digits.length > 15 && !/[.e]/i.test(digits) ? integerCell(BigInt(digits)) : Number(digits);
}
