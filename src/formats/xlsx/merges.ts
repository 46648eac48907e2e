// Merged cells. The file has a value only in the first of them.
import type { Warning } from "../../core/types.ts";
import { NUMBER, TEXT } from "../columns/fields.ts";
import { isNumber } from "../columns/numbers.ts";
import type { OptionRules } from "../options.ts";
import { excerpt } from "../problems.ts";
import type { Cells } from "./cells.ts";
import type { Range } from "./ranges.ts";

export const MERGED_OPTION: OptionRules = { merged: [/^(labels|fill|once)$/, "labels, fill or once"] };

const MAX_NAMED = 3;

/** A label or a date is true of each row that it spans. An amount would be summed once for each, so it stays in one. */
export function fillMerges(
  cells: Cells,
  merges: Range[],
  headings: string[],
  firstRow: number,
  given: string | undefined,
): Warning[] {
  if (given === "once") return [];
  const seen = new Set<number>();
  const columns = { labels: new Set<string>(), numbers: new Set<string>() };
  for (const { top, bottom, left } of merges) {
    const [first, column] = [cells.rowAt(top), left - cells.left];
    const cell = first >= firstRow && cells.lines[first] === top ? cells.at(first, column) : undefined;
    if (cell === undefined || seen.has(cell)) continue;
    seen.add(cell);
    const isAmount = cells.kindOf(cell) === NUMBER || (cells.kindOf(cell) === TEXT && isNumber(cells.textOf(cell)));
    for (let row = first + 1; cells.lines[row] <= bottom && cells.at(row, column) === undefined; row++) {
      columns[isAmount ? "numbers" : "labels"].add(headings[column] || `column${column + 1}`);
      if (!isAmount || given === "fill") cells.mergeInto(row, cell);
    }
  }
  const named = (names: Set<string>): string =>
    [...names].slice(0, MAX_NAMED).map(excerpt).join(", ") + (names.size > MAX_NAMED ? " and more" : "");
  const told = [
    ...columns.labels.size > 0 ? [`the merged cells of ${named(columns.labels)} fill their rows`] : [],
    ...columns.numbers.size > 0 ? [`a merged number of ${named(columns.numbers)} counts once, in its first row`] : [],
  ];
  if (given !== undefined || told.length === 0) return [];
  const other = columns.numbers.size > 0 ? "#merged=fill repeats numbers too" : "#merged=once fills none";
  const message = `${told.join(", and ")}. After the file's name, #merged=labels says so, and ${other}.`;
  return [{ code: "MERGED_CELLS", message }];
}
