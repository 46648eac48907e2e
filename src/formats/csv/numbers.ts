// Which fields of a CSV file are numbers. A field is one only if nothing is lost: `01234` and `+4930123` are not.
import { type Cell, integerCell } from "../../core/values.ts";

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
const [MINUS, POINT, COMMA, ZERO, NINE] = [..."-.,09"].map((character) => character.charCodeAt(0));
/** So many digits are exact in a real. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS }, (_, power) => Number(`1e${power}`));

/** The flags of a field that is not empty. */
export function flagsOf(field: string): number {
  return plainFlags(field) || generalFlags(field);
}

/** A short cut for such as `-12` and `3.45`, which are most numbers. It gives 0 for any other field. */
function plainFlags(field: string): number {
  const start = Number(field.charCodeAt(0) === MINUS);
  const mark = endOfDigits(field, start);
  const [whole, decimals] = [mark - start, field.length - mark - 1];
  const isZero = field.charCodeAt(start) === ZERO;
  if (whole === 0 || whole > EXACT_DIGITS || (isZero && whole > 1)) return 0;
  if (decimals < 0) return HAS_VALUE;
  const code = field.charCodeAt(mark);
  if ((code !== POINT && code !== COMMA) || decimals === 0 || decimals > 2 * EXACT_DIGITS) return 0;
  if (endOfDigits(field, mark + 1) < field.length) return 0;
  const [real, notOther] = code === POINT ? [REAL_WITH_POINT, NOT_WITH_COMMA] : [REAL_WITH_COMMA, NOT_WITH_POINT];
  return HAS_VALUE | real | (decimals === 3 && whole <= 3 && !isZero ? IS_AMBIGUOUS : notOther);
}

function endOfDigits(field: string, at: number): number {
  while (at < field.length && field.charCodeAt(at) >= ZERO && field.charCodeAt(at) <= NINE) at++;
  return at;
}

function generalFlags(field: string): number {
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
  if (field.length <= EXACT_DIGITS) {
    const short = shortNumber(field, mark === "." ? POINT : COMMA);
    if (!Number.isNaN(short)) return short;
  }
  const quick = mark === "." ? Number(field) : NaN;
  if (Math.abs(quick) <= Number.MAX_SAFE_INTEGER) return quick;
  const digits = plainDigits(field, mark);
  return digits.length > 15 && !/[.e]/i.test(digits) ? integerCell(BigInt(digits)) : Number(digits);
}

/** Both sides of the division are exact, so it rounds as `Number` does. NaN unless all is digits, sign and mark. */
function shortNumber(field: string, mark: number): number {
  const isNegative = field.charCodeAt(0) === MINUS;
  let digits = 0;
  let decimals = 0;
  for (let i = Number(isNegative); i < field.length; i++) {
    const code = field.charCodeAt(i);
    if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
    else if (code === mark) decimals = field.length - i - 1;
    else return NaN;
  }
  return (isNegative ? -digits : digits) / POWERS_OF_TEN[decimals];
}
