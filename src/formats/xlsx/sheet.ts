// Reads the XML of one sheet into its cells.
import { BOOLEAN, DATE, NUMBER, TEXT } from "../columns/fields.ts";
import type { Job } from "../format.ts";
import { badFile } from "../problems.ts";
import { Cells } from "./cells.ts";
import { isoOf } from "./times.ts";
import { RichText, type Sheet, type Workbook } from "./workbook.ts";
import { readXml } from "./xml.ts";

interface WrittenCell {
  type?: string;
  style: number;
  value?: string;
  hasFormula?: boolean;
}

/** `unsaved` counts the formulas for which the file has no value. */
export async function readSheet(sheet: Sheet, book: Workbook, job: Job): Promise<{ cells: Cells; unsaved: number }> {
  const [cells, runs] = [new Cells(job.limits.bytes), new RichText()];
  let [line, column, unsaved] = [0, -1, 0];
  let cell: WrittenCell | undefined;
  await readXml(sheet.part, {
    open(name, attribute): void {
      // A row or cell that does not say where it is follows the one before.
      if (name === "row") [line, column] = [Number(attribute("r") ?? line + 1), -1];
      if (name !== "c") return;
      column = columnOf(attribute("r")) ?? column + 1;
      cell = { type: attribute("t"), style: Number(attribute("s") ?? 0) };
    },
    close(name, text): void {
      if (!cell) return;
      if (name === "v") cell.value = text;
      else if (name === "f") cell.hasFormula = true;
      else if (name === "is") cell.value = runs.take();
      else if (name !== "c") runs.add(name, text);
      else {
        const [kind, shown] = cell.value ? fieldOf(cell.value, cell, book) : [];
        if (shown) cells.add(line, column, kind!, shown);
        else if (cell.hasFormula && (cell.value === undefined || cell.type !== "str")) unsaved++;
        cell = undefined;
      }
    },
  }, job);
  return { cells, unsaved };
}

/** `C7` is in column 2. */
function columnOf(reference: string | undefined): number | undefined {
  const letters = /^[A-Z]+/.exec(reference ?? "")?.[0];
  return letters ? [...letters].reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1 : undefined;
}

function fieldOf(value: string, { type = "n", style }: WrittenCell, book: Workbook): [kind: number, text: string] {
  if (type === "s") {
    if (Number(value) in book.strings) return [TEXT, book.strings[Number(value)]];
    throw badFile("the workbook is damaged: a cell refers to a text that it lacks.");
  }
  if (type === "b") return [BOOLEAN, String(/^(1|true)$/i.test(value))];
  if (type === "d") return [DATE, value.replace(/(\.0+)?Z?$/, "")];
  const number = Number(value);
  if (type !== "n" || !Number.isFinite(number)) return [TEXT, value];
  const time = book.styles[style] && isoOf(number, book.styles[style], book.isFrom1904);
  if (time) return [DATE, time];
  if (/^-?[1-9]\d{0,17}$/.test(value)) return [NUMBER, value];
  return [NUMBER, Math.abs(number) > Number.MAX_SAFE_INTEGER ? number.toExponential() : String(number)];
}
