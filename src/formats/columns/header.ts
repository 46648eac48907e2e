// Finds the header among a file's first rows. Rows above it are left out, so a row counts as a title only on good
// evidence. In doubt the first row is the header, and a longer row beneath it is then an error that names the option.
import type { Warning } from "../../core/types.ts";
import type { OptionRules } from "../options.ts";
import { Doubt, excerpt, settleWith } from "../problems.ts";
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
const MAX_FORM_CHARS = 100;

export interface Header {
  index: number;
  /** Set if the row above it names groups of its columns. */
  isGrouped?: boolean;
  /** Set if the file says that this is its header. */
  isDeclared?: boolean;
}

export function findHeader(start: FirstRows): Header {
  const { rows, lines, unit } = start;
  const filled = rows.flatMap((row, i) => isBlank(row) ? [] : [i]);
  const header = filled.slice(1, MAX_TITLE_ROWS + 1).find((i) => isBelowTitles(start, i)) ?? filled[0];
  if (isAboveNames(rows, header)) return { index: header + 1, isGrouped: true };
  if (!looksLikeData(rows[header], rows.slice(header + 1))) {
    return { index: header, isGrouped: isAboveNames(rows, header - 1) };
  }
  const what = rows[header].some(isNumber) ? "numbers" : "dates";
  throw new Doubt(
    `${unit} ${lines[header]} has ${what} where the names of columns should be.`,
    ["header=none", `header=${lines[header]}`],
  );
}

export function headerWarnings({ rows, lines, unit }: FirstRows, { index, isDeclared }: Header): Warning[] {
  const place = `${unit} ${lines[index]}`;
  const textOf = (row: string[]): string => excerpt(row.filter((field) => field !== "").join(" "));
  const title = rows.slice(0, index).find((row) => !isBlank(row));
  const told = (message: string): Warning[] => [{ code: "LAYOUT_GUESSED", message }];
  if (title) {
    return told(
      `the header is taken to be ${place}, and what is above it (${textOf(title)}) is left out. ` +
        `After the file's name, #header=${lines[index]} says so, and another number names another.`,
    );
  }
  if (!isDeclared && mayGroup(rows[index], rows[index + 1] ?? [])) {
    const advice = settleWith(`header=${lines[index + 1]}`, `header=${lines[index]}`);
    return told(`${place} is taken for the header, but has gaps, and may only group the names beneath it. ${advice}`);
  }
  if (isDeclared || !resemblesRows(rows[index], rows.slice(index + 1).filter((row) => !isBlank(row)))) return [];
  const advice = settleWith("header=none", `header=${lines[index]}`);
  return told(
    `${place} (${textOf(rows[index])}) is taken for the header, but looks like the rows beneath it. ${advice}`,
  );
}

/** A column with no name of its own has that of its group. */
export function withGroups(names: string[], groups: string[]): string[] {
  return names.map((name, i) => name.trim() === "" ? groups[i] ?? "" : name);
}

/** Whether a row names groups of columns, with gaps or repeats, and the next one names each column of those. */
function isAboveNames(rows: string[][], index: number): boolean {
  const [groups, names] = [rows[index], rows[index + 1]];
  if (!groups || !names || groups.filter((field) => field !== "").length < 2 || !namesColumns(names)) return false;
  const first = groups.findIndex((field) => field !== "");
  const continues = (i: number): boolean => i > first && (!groups[i] || groups[i] === groups[i - 1]);
  const isWord = (field = ""): boolean => !isMarker(field) && !isNumber(field);
  const body = rows.slice(index + 2).filter((row) => !isBlank(row));
  // A word above only one of several columns of numbers is more likely a note in a row of data.
  const isNamed = (field: string, i: number): boolean => !holds(body, i, isNumber) || isWord(field) || field === "";
  if (names.some((name, i) => name !== "" && body.some((row) => row[i] === name))) return false;
  return names.some((name, i) => continues(i) && isWord(name) && isWord(names[i - 1])) &&
    isAboveValues(names, body) && names.every(isNamed) && names.length >= extentOf(groups);
}

/** Above columns of text, only its gaps suggest that a row names groups. */
function mayGroup(groups: string[], names: string[]): boolean {
  const gaps = names.filter((_, i) => i > 0 && !groups[i]).length;
  return gaps > 0 && 3 * gaps >= names.length && extentOf(groups) > 2 && namesColumns(names) &&
    !names.slice(1).includes("") && new Set(names).size > gaps;
}

/** Whether a row has the form of those beneath it, as an address among addresses does, or is one of their values. */
function resemblesRows(row: string[], body: string[][]): boolean {
  if (body.length === 0 || isAboveValues(row, body)) return false;
  return row.some((field, i) => {
    const beneath = body.map((other) => other[i] ?? "").filter((other) => other !== "");
    const form = formOf(field);
    if (form) {
      return beneath.length > 0 && beneath.filter((other) => formOf(other) === form).length >= 0.9 * beneath.length;
    }
    // Files that were joined repeat their whole header.
    const repeats = body.filter((other) => other[i] === field && other.join() !== row.join());
    return field !== "" && repeats.length > 1;
  });
}

/** Nothing for a word or a number, either of which may be a name. */
function formOf(field: string): string | undefined {
  if (/^\S+@\S+\.\w+$/.test(field.slice(0, MAX_FORM_CHARS))) return "@";
  if (/^(\w+:\/)?\/\S/.test(field)) return "/";
  if (field.length > MAX_FORM_CHARS || isNumber(field) || !/\d\D+\d|\d{3}/.test(field)) return undefined;
  return /^[\da-f-]{12,}$/i.test(field) ? "hex" : field.replace(/\p{L}+/gu, "a").replace(/\d+/g, "9");
}

function isBelowTitles({ rows, isProse }: FirstRows, index: number): boolean {
  const header = rows[index];
  const above = rows.slice(0, index).flatMap((row, i) => isBlank(row) ? [] : [i]);
  const titles = above.map((i) => rows[i]);
  const isSetApart = isBlank(rows[index - 1]);
  const body = (): string[][] => rows.slice(index + 1).filter((row) => !isBlank(row));
  if (titles.some((title) => extentOf(title) >= extentOf(header))) {
    // In one column every row is as wide as a title, and a word among numbers is only a value.
    const hasValues = titles.some(([field]) => isNumber(field) && !isYear(field));
    if (extentOf(header) === 1 && (hasValues || (titles.length > 1 && !isSetApart))) return false;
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
