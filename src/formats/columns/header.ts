// Finds the header among a file's first rows. Rows above it are left out, so a row counts as a title only on good
// evidence. In doubt the first row is the header, and a longer row beneath it is then an error that names the option.
import type { Warning } from "../../core/types.ts";
import type { OptionRules } from "../options.ts";
import { Doubt, excerpt } from "../problems.ts";
import { parseDate } from "./dates.ts";
import { isMarker } from "./markers.ts";
import { isNumber } from "./numbers.ts";

export const HEADER_OPTION: OptionRules = { header: [/^(none|[1-9]\d*)$/, 'the number of a line, or "none"'] };

export interface FirstRows {
  /** One of them is not blank. */
  rows: string[][];
  /** The number of each, as the option `header` takes it, and what such a number counts. */
  lines: number[];
  unit: "line" | "row";
  /** Whether a row is written with `, ` in it, as a sentence is. */
  isProse(row: number): boolean;
}

const MAX_TITLE_ROWS = 30;

/** The index of the header. */
export function findHeader(start: FirstRows): number {
  const { rows, lines, unit } = start;
  const filled = rows.flatMap((row, i) => isBlank(row) ? [] : [i]);
  const header = filled.slice(1, MAX_TITLE_ROWS + 1).find((i) => isBelowTitles(start, i)) ?? filled[0];
  if (!looksLikeData(rows[header], rows.slice(header + 1))) return header;
  const what = rows[header].some(isNumber) ? "numbers" : "dates";
  throw new Doubt(
    `${unit} ${lines[header]} has ${what} where the names of columns should be.`,
    ["header=none", `header=${lines[header]}`],
  );
}

/** `place` is such as "line 3". */
export function titlesWarning(title: string[], place: string): Warning {
  const text = excerpt(title.filter((field) => field !== "").join(" "));
  const message = `the header is taken to be ${place}, and what is above it (${text}) is left out. ` +
    "The option header names another.";
  return { code: "LAYOUT_GUESSED", message };
}

function isBelowTitles({ rows, isProse }: FirstRows, index: number): boolean {
  const header = rows[index];
  const above = rows.slice(0, index).flatMap((row, i) => isBlank(row) ? [] : [i]);
  const titles = above.map((i) => rows[i]);
  const isSetApart = isBlank(rows[index - 1]);
  const body = (): string[][] => rows.slice(index + 1).filter((row) => !isBlank(row));
  if (titles.some((title) => extentOf(title) >= extentOf(header))) {
    // Commas make a title as wide as the table, but it is still a sentence where the header is none.
    const areSentences = above.every((i) => isProse(i) || extentOf(rows[i]) === 1) && !isProse(index);
    if (!areSentences || !namesColumns(header) || commonest(body().map(({ length }) => length)) !== header.length) {
      return false;
    }
    return isAboveValues(header, body()) || (isSetApart && extentOf(header) > 1);
  }
  const below = body();
  const areOneCell = titles.every((title) => extentOf(title) === 1);
  if (below.length === 0) return isSetApart && areOneCell && namesColumns(header);
  if (commonest(below.map(extentOf))! > header.length) return false;
  if (isSetApart && areOneCell) return true;
  if (!namesColumns(header)) return false;
  if (isSetApart) return true;
  const isAboveNumbers = header.some((field, i) => holds(below, i, isNumber) && !isMarkerOnly(field));
  if (!areOneCell) return isAboveNumbers && commonest(below.map((row) => row.length)) === header.length;
  if (isAboveNumbers || header.length > 2) return true;
  // With two columns of text, it may as well be `name` above `Smith, John`, or `name,` above its rows.
  return titles[0].length === 1 ? !isProse(index) : titles[0][0].includes(" ");
}

export function isBlank(row: string[]): boolean {
  return row.every((field) => field.trim() === "");
}

/** Of numbers that are equally common, the one that came first. */
export function commonest(numbers: number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const number of numbers) counts.set(number, (counts.get(number) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}

/** The number of fields up to the last one that is not empty. */
export function extentOf(row: string[]): number {
  return row.findLastIndex((field) => field !== "") + 1;
}

function isYear(field: string): boolean {
  return /^(19|20)\d\d$/.test(field);
}

function isDate(field: string): boolean {
  return parseDate(field) !== undefined;
}

function isMarkerOnly(field: string): boolean {
  return field !== "" && isMarker(field);
}

export function namesColumns(row: string[]): boolean {
  return row.every((field) => isYear(field) || !(isNumber(field) || /^\d[\d./:-]+$/.test(field)));
}

function holds(rows: string[][], column: number, isValue: (field: string) => boolean): boolean {
  const fields = rows.map((row) => row[column] ?? "");
  return fields.every((field) => isValue(field) || isMarker(field)) && fields.some(isValue);
}

/** Whether a row has a word above a column of numbers or dates, as only a header has. */
export function isAboveValues(row: string[], body: string[][]): boolean {
  return row.some((field, i) =>
    !isMarker(field) && [isNumber, isDate].some((isValue) => !isValue(field) && holds(body, i, isValue))
  );
}

/** Whether a row goes on as its columns of numbers and dates do. Years, and `month,1,2,3`, are headings all the same. */
export function looksLikeData(row: string[], body: string[][]): boolean {
  if (isAboveValues(row, body)) return false;
  if (row.some((field, i) => isDate(field) && holds(body, i, isDate))) return true;
  const numbers = row.filter((field, i) => isNumber(field) && holds(body, i, isNumber));
  if (numbers.length === 0 || numbers.every((field) => isYear(field) || field.endsWith("%"))) return false;
  const countsUp = numbers.every((field, i) => Number(field) === Number(numbers[0]) + i);
  return !(countsUp && numbers.length > 1 && !isNumber(row[0]));
}
