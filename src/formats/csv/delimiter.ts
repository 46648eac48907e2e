// Finds a CSV file's delimiter: the one under which its rows are most alike in length.
import { commonest, isBlank } from "../columns/header.ts";
import { Doubt, excerpt } from "../problems.ts";
import { type Dialect, NONE } from "./dialect.ts";
import { rowsIn, type Sample } from "./sample.ts";

const DELIMITERS = ["\t", ",", ";", "|"];

export function findDelimiter(sample: Sample, dialect: Omit<Dialect, "delimiter">): string {
  if (isColumnOfDecimals(sample.lines)) return NONE;
  const [best, second] = DELIMITERS
    .filter((delimiter) => sample.lines.some((line) => line.includes(delimiter)))
    .map((delimiter) => ({ delimiter, ...fitOf(sample, { ...dialect, delimiter }) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || b.width - a.width);
  if (!best) return ",";
  // A tab is hardly ever part of a value.
  if (second?.score !== best.score || second.width < best.width || best.delimiter === "\t") return best.delimiter;
  throw new Doubt(
    `the rows from line ${sample.firstLine} on split as well at ${excerpt(best.delimiter)} as at ` +
      `${excerpt(second.delimiter)}.`,
    [`delimiter=${best.delimiter}`, `delimiter=${second.delimiter}`],
  );
}

function fitOf(sample: Sample, dialect: Dialect): { score: number; width: number } {
  const { rows, isClean } = rowsIn(sample, dialect);
  const widths = rows.filter((row) => !isBlank(row)).map((row) => row.length);
  const width = commonest(widths.filter((width) => width > 1)) ?? 1;
  const share = widths.filter((other) => other === width).length / widths.length;
  const splitsFirstRow = widths[0] > 1;
  // In a file of one column, a few values may well hold a semicolon.
  if (width === 1 || (share < 0.5 && !splitsFirstRow && widths.slice(-2).includes(1) && commonest(widths) === 1)) {
    return { score: 0, width };
  }
  return { score: share * (isClean ? 1 : 0.4) * (splitsFirstRow ? 1 : 0.5), width };
}

function isColumnOfDecimals(all: string[]): boolean {
  const [heading = "", ...lines] = all.filter((line) => line.trim() !== "");
  return lines.length > 0 && !/[,;|\t]/.test(heading) && lines.every((line) => /^\s*-?[\d.]*(,\d*)?\s*$/.test(line));
}
