// Finds a sheet's header. What the sheet declares outranks what its values suggest.
import type { Warning } from "../../core/types.ts";
import { findHeader, type Header, headerWarnings, namesColumns, withGroups } from "../columns/header.ts";
import { isNumber } from "../columns/numbers.ts";
import { badFile } from "../problems.ts";
import type { Cells } from "./cells.ts";
import type { Range } from "./ranges.ts";
import type { SheetContents } from "./sheet.ts";

const SAMPLE_ROWS = 100;
const SAMPLE_BYTES = 1000;

/** `row` is -1 if there is no header. */
export function headerOf(
  { cells, merges, tables }: SheetContents,
  given: string | undefined,
): { row: number; headings: string[]; warnings: Warning[] } {
  const { lines } = cells;
  const headingsAt = (row: number, isGrouped = false): string[] => {
    const own = withMergedFromAbove(cells, merges, row);
    return (isGrouped ? withGroups(own, cells.texts(row - 1)) : own).map((heading) => heading.trim());
  };
  if (given === "none") return { row: -1, headings: cells.texts(-1), warnings: [] };
  if (given !== undefined) {
    if (lines.at(-1)! < Number(given)) throw badFile(`the sheet ends before row ${given}.`);
    const row = cells.rowAt(Number(given));
    return { row, headings: headingsAt(row), warnings: [] };
  }
  // An empty row is a sign that what is above it is a title.
  const sample = lines.slice(0, SAMPLE_ROWS).flatMap((line, i) => i > 0 && line > lines[i - 1] + 1 ? [-1, i] : [i]);
  const rows = sample.map((row) => cells.texts(row, SAMPLE_BYTES));
  const start = { rows, lines: sample.map((row) => lines[row]), unit: "row" as const, isProse: () => false };
  // A table that is only a part of the sheet's width may be a legend beside the real one.
  const table = tables.length === 1 && 2 * (tables[0].right - tables[0].left + 1) > cells.width ? tables[0] : undefined;
  const declared = table?.hasHeader ? start.lines.indexOf(table.top) : -1;
  let header: Header = declared >= 0 ? { index: declared, isDeclared: true } : findHeader(start);
  while (declared < 0 && groupsColumns(cells, merges, sample[header.index]) && sample[header.index + 1] >= 0) {
    header = { index: header.index + 1, isGrouped: true };
  }
  const row = sample[header.index];
  return { row, headings: headingsAt(row, header.isGrouped), warnings: headerWarnings(start, header) };
}

/** Whether a row has a cell that is merged across the names of several columns in the next. */
function groupsColumns(cells: Cells, merges: Range[], row: number): boolean {
  const next = cells.texts(row + 1, SAMPLE_BYTES);
  const groups = merges.filter(({ bottom, left, right }) => bottom === cells.lines[row] && right > left)
    .map(({ left, right }) => [Math.max(0, left - cells.left), right - cells.left + 1]);
  const isInGroup = (column: number): boolean => groups.some(([from, to]) => column >= from && column < to);
  return groups.some(([from, to]) => next.slice(from, to).filter((text) => text !== "").length > 1) &&
    namesColumns(next) && next.every((text, i) => !isNumber(text) || isInGroup(i)) && row + 2 < cells.lines.length;
}

/** Beside a group of columns, a name is merged down through all rows of the header. */
function withMergedFromAbove(cells: Cells, merges: Range[], row: number): string[] {
  const texts = cells.texts(row);
  for (const { top, bottom, left } of merges) {
    const isAbove = top < cells.lines[row] && bottom >= cells.lines[row];
    const cell = isAbove ? cells.at(cells.rowAt(top), left - cells.left) : undefined;
    if (cell !== undefined) texts[left - cells.left] ||= cells.textOf(cell);
  }
  return texts;
}
