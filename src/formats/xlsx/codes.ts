// What a column's cells mean together: codes that only look like numbers, and percentages that were typed as text.
import { CODE, NUMBER, TEXT } from "../columns/fields.ts";
import { parseNumber, valueOf } from "../columns/numbers.ts";
import type { Cell, Cells } from "./cells.ts";
import type { Style } from "./styles.ts";

const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;
const WITH_EXPONENT = /^\d+(\.\d+)?e[-+]?\d+$/i;
const MAX_NUMBER_BYTES = 40;

interface Column {
  hasPercent: boolean;
  /** Set if a format shows some number with a zero in front. */
  isPadded: boolean;
  typedPercents: Cell[];
  /** Text with zeros at the end of its fraction, by the number that it would become. */
  zeroEnded: Map<number, { text: string; cell: Cell }>;
}

/** Rewrites the cells from `firstRow` on. */
export function settleCodes(cells: Cells, firstRow: number, styles: Style[]): void {
  const columns = Array.from({ length: cells.width }, (): Column => (
    { hasPercent: false, isPadded: false, typedPercents: [], zeroEnded: new Map() }
  ));
  const forEach = (visit: (cell: Cell, column: Column) => void): void =>
    cells.forEach(firstRow, Infinity, (cell) => visit(cell, columns[cells.columnOf(cell)]));
  const shownOf = (cell: Cell): string | undefined => {
    const mask = cells.kindOf(cell) === NUMBER ? styles[cells.styleOf(cell)]?.mask : undefined;
    return mask && masked(cells.textOf(cell), mask);
  };

  forEach((cell, column) => {
    if (cells.kindOf(cell) === NUMBER) {
      column.hasPercent ||= styles[cells.styleOf(cell)]?.isPercent === true;
      column.isPadded ||= /^\D*0\D*\d/.test(shownOf(cell) ?? "");
    }
    if (cells.kindOf(cell) !== TEXT || !cells.mayBeNumber(cell, MAX_NUMBER_BYTES)) return;
    const text = cells.textOf(cell);
    if (text.trimEnd().endsWith("%")) column.typedPercents.push(cell);
    else if (WITH_EXPONENT.test(text)) cells.rewrite(cell, CODE, text);
    else if (/^-?\d+\.\d*0$/.test(text)) column.zeroEnded.set(Number(text), { text, cell });
  });
  for (const cell of columns.flatMap(({ hasPercent, typedPercents }) => hasPercent ? typedPercents : [])) {
    const fraction = fractionOf(cells.textOf(cell));
    if (fraction !== undefined) cells.rewrite(cell, NUMBER, fraction);
  }
  if (!columns.some(({ isPadded, zeroEnded }) => isPadded || zeroEnded.size > 0)) return;
  forEach((cell, { isPadded, zeroEnded }) => {
    const shown = isPadded ? shownOf(cell) : undefined;
    if (shown) return cells.rewrite(cell, CODE, shown);
    const text = zeroEnded.size > 0 ? cells.textOf(cell, MAX_NUMBER_BYTES) : "";
    const twin = PLAIN_NUMBER.test(text) ? zeroEnded.get(Number(text)) : undefined;
    if (twin && twin.text !== text) cells.rewrite(twin.cell, CODE, twin.text);
  });
}

/** A whole number under a format such as `00000-0000`. Digits that it has no room for go in front. */
function masked(number: string, mask: string): string | undefined {
  if (!/^\d+$/.test(number)) return undefined;
  const places = mask.split("0").length - 1;
  const digits = number.padStart(places, "0");
  let next = 0;
  return mask.replace(/0/g, () => digits.slice(next, next = (next || digits.length - places) + 1));
}

function fractionOf(percentage: string): string | undefined {
  const number = parseNumber(percentage);
  const value = number && (valueOf(number, ".") ?? valueOf(number, ","));
  // Moving the point is exact where a division is not.
  const fraction = typeof value === "number" ? Number(`${value}e-2`) : NaN;
  return Number.isFinite(fraction) ? String(fraction) : undefined;
}
