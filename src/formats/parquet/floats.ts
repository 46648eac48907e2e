// A narrow float as the shortest decimal that is that float, which is what was typed: 19.99, and not 19.9899997711.

/** These are exact as reals, so that a division by one rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const SMALLEST_NORMAL = 2 ** -126;

export function shortestFloat(value: number): number {
  if (!Number.isFinite(value) || value === 0) return value;
  const exponent = Math.floor(Math.log10(Math.abs(value)));
  // Any decimal of six digits survives the trip through a normal float, so a shorter one is found with zeros behind it.
  for (let digits = Math.abs(value) < SMALLEST_NORMAL ? 1 : 6; digits <= 9; digits++) {
    const scale = POWERS_OF_TEN[digits - 1 - exponent];
    const decimal = scale ? Math.round(value * scale) / scale : Number(value.toPrecision(digits));
    if (Math.fround(decimal) === value) return decimal;
  }
  return value;
}

/** For a float of 16 bits, which has 10 of them after its point. */
export function shortestHalf(value: number): number {
  const spacingAt = (it: number): number => 2 ** (Math.max(Math.floor(Math.log2(Math.abs(it))), -14) - 10);
  for (let digits = 1; digits <= 5 && Number.isFinite(value); digits++) {
    const decimal = Number(value.toPrecision(digits));
    if (Math.abs(decimal - value) < Math.min(spacingAt(value), spacingAt(decimal)) / 2) return decimal;
  }
  return value;
}
