// Compares an answer with the one-database answer.

function text(value, digits) {
  if (value instanceof Uint8Array) return `x${value}`;
  if (typeof value === "number" && digits) return `n${Number(value.toPrecision(digits))}`;
  return `${typeof value}:${value}`;
}

function isClose(a, b, tolerance) {
  const areReals = typeof a === "number" && typeof b === "number" && !(Number.isInteger(a) && Number.isInteger(b));
  return text(a) === text(b) || (areReals && Math.abs(a - b) <= tolerance * Math.max(Math.abs(a), Math.abs(b)));
}

function sorted(rows) {
  const keyed = rows.map((row) => [row.map((value) => text(value, Number.isInteger(value) ? 0 : 7)).join("\0"), row]);
  return keyed.sort(([a], [b]) => a < b ? -1 : a > b ? 1 : 0).map(([, row]) => row);
}

/** What differs, or nothing. Reals may differ by a relative `tolerance`. */
export function difference(actual, expected, { isOrdered = false, tolerance = 1e-9 } = {}) {
  const show = (value) => Deno.inspect(value, { breakLength: Infinity });
  if (String(actual.columns) !== String(expected.columns)) {
    return `columns ${show(actual.columns)}, not ${show(expected.columns)}`;
  }
  if (actual.rows.length !== expected.rows.length) return `${actual.rows.length} rows, not ${expected.rows.length}`;
  const [rows, wanted] = [actual.rows, expected.rows].map((rows) => isOrdered ? rows : sorted(rows));
  const at = rows.findIndex((row, i) =>
    row.length !== wanted[i].length || !row.every((value, j) => isClose(value, wanted[i][j], tolerance))
  );
  return at < 0 ? undefined : `row ${show(rows[at])}, not ${show(wanted[at])}`;
}
