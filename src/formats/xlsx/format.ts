// One sheet of an Excel workbook.
import { SqliteUniverseError } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../core/types.ts";
import { COLUMN_OPTIONS, openGrid } from "../columns/gridFile.ts";
import { findHeader, HEADER_OPTION, titlesWarning } from "../columns/header.ts";
import type { Format } from "../format.ts";
import { startOf } from "../input/input.ts";
import { zipEntries } from "../input/zip.ts";
import { option } from "../options.ts";
import { badFile, Doubt, excerpt, settleWith } from "../problems.ts";
import type { Cells } from "./cells.ts";
import { readSheet } from "./sheet.ts";
import { readWorkbook, type Sheet } from "./workbook.ts";

const SAMPLE_ROWS = 100;
const MAX_NAMED_SHEETS = 10;

export const format: Format = {
  kind: "a workbook",
  options: { sheet: [/./, "the name or number of a sheet"], ...HEADER_OPTION, ...COLUMN_OPTIONS },
  async open(input, options, job) {
    if (!(await startOf(input.bytes)).startsWith("PK")) {
      throw new Doubt("it is no Excel workbook.", ["format=csv", "format=json"]);
    }
    const book = await readWorkbook(await zipEntries(await input.ranges(), job.limits.bytes), job);
    const sheet = chosen(book.sheets, options.sheet);
    const others = book.sheets.filter((it) => it !== sheet && !it.isHidden).map(({ name }) => option("sheet", name));
    const { cells, unsaved } = await readSheet(sheet, book, job);
    if (cells.width === 0) throw new Doubt(`its sheet ${excerpt(sheet.name)} is empty.`, others);

    const warnings: Warning[] = [];
    if (options.sheet === undefined && others.length > 0) {
      const advice = settleWith(...others.slice(0, MAX_NAMED_SHEETS));
      warnings.push({ code: "OTHER_SHEETS", message: `only the sheet ${excerpt(sheet.name)} is read. ${advice}` });
    }
    if (unsaved > 0) {
      const message =
        `formulas with no saved value are NULL (${unsaved} in all). Save it once in a spreadsheet program.`;
      warnings.push({ code: "FORMULAS_UNSAVED", message });
    }
    const header = options.header === "none" ? -1 : headerOf(cells, options.header, warnings);
    const headings = cells.texts(header).map((heading) => heading.trim());
    return await openGrid(cells.grid(headings, header + 1), options, job, warnings);
  },
};

/** A sheet's name outranks its place. */
function chosen(sheets: Sheet[], wanted: string | undefined): Sheet {
  if (wanted === undefined) return sheets.find(({ isHidden }) => !isHidden) ?? sheets[0];
  const names = sheets.map(({ name }) => name);
  const isNamed = (name: string): boolean => name.trim().toLowerCase() === wanted.trim().toLowerCase();
  const sheet = sheets[names.indexOf(wanted)] ?? sheets[names.findIndex(isNamed)] ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  const advice = didYouMean(wanted, names) ||
    ` ${settleWith(...names.slice(0, MAX_NAMED_SHEETS).map((name) => option("sheet", name)))}`;
  throw new SqliteUniverseError("NOT_FOUND", `it has no sheet ${excerpt(wanted)}.${advice}`);
}

/** The index of the header among the rows that have a value. */
function headerOf(cells: Cells, given: string | undefined, warnings: Warning[]): number {
  const { lines } = cells;
  if (given !== undefined) {
    if (lines.at(-1)! < Number(given)) throw badFile(`the sheet ends before row ${given}.`);
    return lines.findIndex((line) => line >= Number(given));
  }
  // An empty row is a sign that what is above it is a title.
  const sample = lines.slice(0, SAMPLE_ROWS).flatMap((line, i) => i > 0 && line > lines[i - 1] + 1 ? [-1, i] : [i]);
  const rows = sample.map((row) => cells.texts(row));
  const header =
    sample[findHeader({ rows, lines: sample.map((row) => lines[row]), unit: "row", isProse: () => false })];
  if (header > 0) warnings.push(titlesWarning(rows[0], `row ${lines[header]}`));
  return header;
}
