// Most numbers are such as `-12` and `3.45`. These are told and read straight from their bytes.

// What a number can be read as. A column's flags are those of all its numbers together.
/** No number if the decimal mark is a point. */
export const NOT_WITH_POINT = 1;
export const NOT_WITH_COMMA = 2;
/** A real if the decimal mark is a point. */
export const REAL_WITH_POINT = 4;
export const REAL_WITH_COMMA = 8;
/** An integer past 2^53. */
export const IS_LARGE = 16;
/** Such as `1,234`, which is one number with a decimal point and another with a decimal comma. */
export const IS_AMBIGUOUS = 32;
export const IS_NEGATIVE = 64;

export const NO_NUMBER = NOT_WITH_POINT | NOT_WITH_COMMA;

const [MINUS, POINT, COMMA, ZERO] = [0x2d, 0x2e, 0x2c, 0x30];
/** So many digits are exact in a real. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** The flags of a plain number, or -1 for any other field. */
export function plainFlags(bytes: Uint8Array, start: number, end: number): number {
  const sign = bytes[start] === MINUS ? IS_NEGATIVE : 0;
  const first = sign ? start + 1 : start;
  let at = first;
  while (at < end && (bytes[at] ^ ZERO) < 10) at++;
  const whole = at - first;
  const isZero = bytes[first] === ZERO;
  if (whole === 0 || whole > EXACT_DIGITS || (isZero && whole > 1)) return -1;
  if (at === end) return sign;
  const mark = bytes[at++];
  const decimals = end - at;
  if ((mark !== POINT && mark !== COMMA) || decimals === 0 || decimals > 2 * EXACT_DIGITS) return -1;
  while (at < end) if ((bytes[at++] ^ ZERO) >= 10) return -1;
  const isAmbiguous = decimals === 3 && whole <= 3 && !isZero;
  if (mark === POINT) return sign | REAL_WITH_POINT | (isAmbiguous ? IS_AMBIGUOUS : NOT_WITH_COMMA);
  return sign | REAL_WITH_COMMA | (isAmbiguous ? IS_AMBIGUOUS : NOT_WITH_POINT);
}

/** Both sides of the division are exact, so it rounds as `Number` does. NaN unless the field is short and plain. */
export function plainValue(bytes: Uint8Array, start: number, end: number, mark: number): number {
  if (end - start > EXACT_DIGITS) return NaN;
  const isNegative = bytes[start] === MINUS;
  const first = isNegative ? start + 1 : start;
  let digits = 0;
  let decimals = 0;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] ^ ZERO;
    if (digit < 10) digits = digits * 10 + digit;
    else if (bytes[at] === mark && decimals === 0 && at + 1 < end) decimals = end - at - 1;
    else return NaN;
  }
  if (first >= end) return NaN;
  if (isNegative) digits = 0 - digits;
  return decimals === 0 ? digits : digits / POWERS_OF_TEN[decimals];
}
