// One sheet of an Excel workbook.
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../core/types.ts";
import { COLUMN_OPTIONS, openGrid } from "../columns/gridFile.ts";
import { HEADER_OPTION } from "../columns/header.ts";
import { labelColumnsOf, tableWidth, TOTALS_OPTION, type TotalsHints, withTotals } from "../columns/totals.ts";
import type { Format } from "../format.ts";
import { startOf } from "../input/input.ts";
import { zipEntries } from "../input/zip.ts";
import { option } from "../options.ts";
import { Doubt, EmptyFile, excerpt, NoSuchSheet, settleWith } from "../problems.ts";
import { settleCodes } from "./codes.ts";
import { headerOf } from "./header.ts";
import { fillMerges, MERGED_OPTION } from "./merges.ts";
import { readSheet, type SheetContents } from "./sheet.ts";
import { readWorkbook, type Sheet, type Workbook } from "./workbook.ts";

const MAX_NAMED_SHEETS = 10;

export const format: Format = {
  kind: "a workbook",
  options: {
    sheet: [/./, "the name or number of a sheet"],
    durations: [/^(seconds|minutes|hours|days)$/, "seconds, minutes, hours or days"],
    ...HEADER_OPTION,
    ...MERGED_OPTION,
    ...TOTALS_OPTION,
    ...COLUMN_OPTIONS,
  },
  async open(input, options, job) {
    if (!(await startOf(input.bytes)).startsWith("PK")) {
      throw new Doubt("it is no Excel workbook.", ["format=csv", "format=json"]);
    }
    const book = await readWorkbook(await zipEntries(await input.ranges(), job.limits.bytes), job);
    const sheet = chosen(book.sheets, options.sheet);
    const others = book.sheets.filter((it) => it !== sheet && !it.isHidden).map(({ name }) => option("sheet", name));
    const contents = await readSheet(sheet, book, job, options.durations);
    const { cells } = contents;
    if (cells.width === 0) {
      const message = `its sheet ${excerpt(sheet.name)} is empty.`;
      throw options.sheet === undefined && others.length > 0 ? new Doubt(message, others) : new EmptyFile(message);
    }

    const warnings: Warning[] = [];
    if (options.sheet === undefined && others.length > 0) {
      const advice = settleWith(...others.slice(0, MAX_NAMED_SHEETS));
      warnings.push({ code: "OTHER_SHEETS", message: `only the sheet ${excerpt(sheet.name)} is read. ${advice}` });
    }
    warnings.push(...formulaWarnings(contents, book));
    const { row, headings, warnings: guesses } = headerOf(contents, options.header);
    settleCodes(cells, row + 1, book.styles);
    warnings.push(...guesses, ...fillMerges(cells, contents.merges, headings, row + 1, options.merged));
    const grid = await withTotals(cells.grid(headings, row + 1), totalsHints(contents, headings), options, job);
    return await openGrid(grid, options, job, warnings);
  },
};

/** A library that writes formulas cannot work them out, and saves nothing or 0 for each. */
function formulaWarnings({ formulas: { unsaved, zero, other } }: SheetContents, book: Workbook): Warning[] {
  const told = (what: string): Warning[] => [
    { code: "FORMULAS_UNSAVED", message: `${what}. Save it once in a spreadsheet program.` },
  ];
  if (zero > 0 && other === 0 && !book.isCalculated) {
    return told(`all formulas were saved as 0 (${zero} in all), so they were probably never worked out`);
  }
  return unsaved > 0 ? told(`formulas with no saved value are NULL (${unsaved} in all)`) : [];
}

function totalsHints({ cells, tables, sums }: SheetContents, headings: string[]): TotalsHints {
  const lines = [...sums.columns].flatMap(([line, column]) => column - cells.left < tableWidth(headings) ? line : []);
  const declared = new Set(lines.filter((line) => !sums.besideNumbers.has(line)));
  for (const { hasTotals, bottom, left, right } of tables) {
    // Beside a narrower table, the line may be a row of another.
    let isAlone = true;
    cells.forEach(cells.rowAt(bottom), cells.rowAt(bottom + 1), (cell) => {
      isAlone &&= cells.columnOf(cell) + cells.left >= left && cells.columnOf(cell) + cells.left <= right;
    });
    if (hasTotals && isAlone) declared.add(bottom);
  }
  return { labelColumns: labelColumnsOf(headings), declared, suggested: new Set(lines) };
}

/** A sheet's name outranks its place. */
function chosen(sheets: Sheet[], wanted: string | undefined): Sheet {
  if (wanted === undefined) return sheets.find(({ isHidden }) => !isHidden) ?? sheets[0];
  const names = sheets.map(({ name }) => name);
  const isNamed = (name: string): boolean => name.trim().toLowerCase() === wanted.trim().toLowerCase();
  const sheet = sheets[names.indexOf(wanted)] ?? sheets[names.findIndex(isNamed)] ?? sheets[Number(wanted) - 1];
  if (sheet) return sheet;
  const advice = didYouMean(wanted, names) ||
    ` ${settleWith(...names.slice(0, MAX_NAMED_SHEETS).map((name) => option("sheet", name)))}`;
  throw new NoSuchSheet(`it has no sheet ${excerpt(wanted)}.${advice}`, names);
}
