// Reads the XML of one sheet: its cells, and what it says about them.
import { BOOLEAN, DATE, NUMBER, TEXT } from "../columns/fields.ts";
import type { Job } from "../format.ts";
import { badFile } from "../problems.ts";
import { Cells } from "./cells.ts";
import { sumsUpColumn } from "./formulas.ts";
import { columnOf, type Range, rangeOf } from "./ranges.ts";
import { isDuration, isoOf, lengthIn } from "./times.ts";
import { readTables, RichText, type Sheet, type Table, type Workbook } from "./workbook.ts";
import { readXml } from "./xml.ts";

export interface SheetContents {
  cells: Cells;
  merges: Range[];
  tables: Table[];
  /** How many formulas there are with no saved value, with 0, and with another. */
  formulas: { unsaved: number; zero: number; other: number };
  /** By line, the first column that a formula sums up. A line that also has a typed number may be a row of data. */
  sums: { columns: Map<number, number>; besideNumbers: Set<number> };
}

interface WrittenCell {
  type?: string;
  style: number;
  value?: string;
  formula?: string;
}

/** `durations` is the unit in which they are wanted as numbers. */
export async function readSheet(sheet: Sheet, book: Workbook, job: Job, durations?: string): Promise<SheetContents> {
  const contents: SheetContents = {
    cells: new Cells(job.limits),
    merges: [],
    tables: await readTables(sheet, book, job),
    formulas: { unsaved: 0, zero: 0, other: 0 },
    sums: { columns: new Map(), besideNumbers: new Set() },
  };
  const { cells, merges, formulas, sums } = contents;
  const runs = new RichText(job.limits.rowBytes);
  let line = 0;
  let column = -1;
  let hasTypedNumber = false;
  let cell: WrittenCell | undefined;

  function add(written: WrittenCell): void {
    const { value, formula, type, style } = written;
    const [kind, shown] = value ? fieldOf(value, written, book, durations) : [];
    if (shown) cells.add(line, column, kind!, shown, style);
    if (formula === undefined) return void (hasTypedNumber ||= kind === NUMBER || kind === DATE);
    if (!shown && (value === undefined || type !== "str")) formulas.unsaved++;
    else formulas[value === "0" && type !== "b" && type !== "s" ? "zero" : "other"]++;
    if (formula !== "" && !sums.columns.has(line) && sumsUpColumn(formula, line, column, sums.columns)) {
      sums.columns.set(line, column);
    }
  }

  await readXml(sheet.part, {
    open(name, attribute): void {
      // A row or cell that does not say where it is follows the one before.
      if (name === "c") {
        column = columnOf(attribute("r") ?? "") ?? column + 1;
        cell = { type: attribute("t"), style: Number(attribute("s") ?? 0) };
      } else if (name === "row") [line, column, hasTypedNumber] = [Number(attribute("r") ?? line + 1), -1, false];
      else if (name === "mergeCell") merges.push(...[rangeOf(attribute("ref")) ?? []].flat());
    },
    close(name, text): void {
      if (name === "row" && hasTypedNumber && sums.columns.has(line)) sums.besideNumbers.add(line);
      if (!cell) return;
      if (name === "v") cell.value = text;
      else if (name === "f") cell.formula = text;
      else if (name === "is") cell.value = runs.take();
      else if (name !== "c") runs.add(name, text);
      else {
        add(cell);
        cell = undefined;
      }
    },
  }, job);
  return contents;
}

function fieldOf(
  value: string,
  { type = "n", style }: WrittenCell,
  book: Workbook,
  durations: string | undefined,
): [kind: number, text: string] {
  if (type === "s") {
    if (Number(value) in book.strings) return [TEXT, book.strings[Number(value)]];
    throw badFile("the workbook is damaged: a cell refers to a text that it lacks.");
  }
  if (type === "b") return [BOOLEAN, String(/^(1|true)$/i.test(value))];
  if (type === "d") return [DATE, value.replace(/(\.0+)?Z?$/, "")];
  const number = Number(value);
  if (type !== "n" || !Number.isFinite(number)) return [TEXT, value];
  const timeStyle = book.styles[style]?.time;
  if (durations && timeStyle && isDuration(number, timeStyle)) return [NUMBER, lengthIn(durations, number)];
  const time = timeStyle && isoOf(number, timeStyle, book.isFrom1904);
  if (time) return [DATE, time];
  if (/^-?[1-9]\d{0,17}$/.test(value)) return [NUMBER, value];
  return [NUMBER, Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number)];
}
