// Finds the header of a CSV file. Rows above it are left out, so a row counts as a title only on good evidence.
// In doubt the first row is the header, and a longer row beneath it is then an error that names the option.
import { badFile, settleWith } from "../problems.ts";
import { commonest, isBlank } from "./delimiter.ts";
import { isNumber } from "./numbers.ts";
import { lineOf, type Page } from "./rows.ts";

const MAX_TITLE_ROWS = 30;

/** The index of the header among the first rows of a file, one of which is not blank. */
export function findHeader(page: Page, lines: string[]): number {
  const { rows } = page;
  const filled = rows.flatMap((row, i) => isBlank(row) ? [] : [i]);
  const header = filled.slice(1, MAX_TITLE_ROWS + 1).find((i) => isBelowTitles(rows, i, lines)) ?? filled[0];
  if (!looksLikeData(rows[header], rows.slice(header + 1))) return header;
  const line = lineOf(page, header);
  throw badFile(
    `line ${line} has numbers where the names of columns should be. ${settleWith("header=none", `header=${line}`)}`,
  );
}

function isBelowTitles(rows: string[][], index: number, lines: string[]): boolean {
  const header = rows[index];
  const titles = rows.slice(0, index).filter((row) => !isBlank(row));
  if (titles.some((title) => extentOf(title) >= extentOf(header))) return false;
  const body = rows.slice(index + 1).filter((row) => !isBlank(row));
  const isSetApart = isBlank(rows[index - 1]);
  const areOneCell = titles.every((title) => extentOf(title) === 1);
  if (body.length === 0) return isSetApart && areOneCell && namesColumns(header);
  if (commonest(body.map(extentOf))! > header.length) return false;
  if (isSetApart && areOneCell) return true;
  if (!namesColumns(header)) return false;
  if (isSetApart) return true;
  const isAboveNumbers = header.some((_, i) => holdsNumbers(body, i));
  if (!areOneCell) return isAboveNumbers && commonest(body.map((row) => row.length)) === header.length;
  if (isAboveNumbers || header.length > 2) return true;
  // With two columns of text, it may as well be `name` above `Smith, John`, or `name,` above its rows.
  return titles[0].length === 1 ? !lines[index]?.includes(", ") : titles[0][0].includes(" ");
}

/** The number of fields up to the last one that is not empty. */
function extentOf(row: string[]): number {
  return row.findLastIndex((field) => field !== "") + 1;
}

function isYear(field: string): boolean {
  return /^(19|20)\d\d$/.test(field);
}

function namesColumns(row: string[]): boolean {
  return row.every((field) => isYear(field) || !(isNumber(field) || /^\d[\d./:-]+$/.test(field)));
}

function holdsNumbers(rows: string[][], column: number): boolean {
  const fields = rows.map((row) => row[column] ?? "").filter((field) => field !== "");
  return fields.length > 0 && fields.every(isNumber);
}

/** Whether a row has a number above every column of numbers. Years, and `month,1,2,3`, are headings all the same. */
function looksLikeData(row: string[], body: string[][]): boolean {
  const aboveNumbers = row.filter((field, i) => field !== "" && holdsNumbers(body, i));
  if (aboveNumbers.length === 0 || !aboveNumbers.every(isNumber) || aboveNumbers.every(isYear)) return false;
  const countsUp = aboveNumbers.every((field, i) => Number(field) === Number(aboveNumbers[0]) + i);
  return !(countsUp && aboveNumbers.length > 1 && !isNumber(row[0]));
}
