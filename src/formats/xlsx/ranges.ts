// References to cells, such as `C7` and `$B$2:$B$9`.

/** Lines count from 1 as the sheet shows them, and columns from 0. All four bounds are inclusive. */
export interface Range {
  top: number;
  left: number;
  bottom: number;
  right: number;
}

const RANGE = /^\$?([A-Z]{1,3})\$?(\d+)(?::\$?([A-Z]{1,3})\$?(\d+))?$/;

/** `C7` is in column 2. */
export function columnOf(reference: string): number | undefined {
  let column = 0;
  for (let i = 0, code; (code = reference.charCodeAt(i)) >= 65 && code <= 90; i++) column = 26 * column + code - 64;
  return column > 0 ? column - 1 : undefined;
}

export function rangeOf(reference = ""): Range | undefined {
  const [, left, top, right = left, bottom = top] = RANGE.exec(reference.trim().toUpperCase()) ?? [];
  return left
    ? { top: Number(top), left: columnOf(left)!, bottom: Number(bottom), right: columnOf(right)! }
    : undefined;
}
