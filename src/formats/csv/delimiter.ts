// Finds a CSV file's delimiter: the one under which its rows are most alike in length.
import { badFile, excerpt, settleWith } from "../problems.ts";
import { type Dialect, NONE, sampleRows } from "./rows.ts";

/** The start of a file, from which its layout is judged. Its types never are. */
export interface Sample {
  text: string;
  isWhole: boolean;
  firstLine: number;
}

const DELIMITERS = ["\t", ",", ";", "|"];

export function findDelimiter(sample: Sample, dialect: Omit<Dialect, "delimiter">): string {
  const [best, second] = DELIMITERS
    .map((delimiter) => ({ delimiter, ...fitOf(sample, { ...dialect, delimiter }) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || b.width - a.width);
  if (isColumnOfDecimals(sample.text)) return NONE;
  if (!best) return ",";
  // A tab is hardly ever part of a value.
  if (second?.score !== best.score || second.width < best.width || best.delimiter === "\t") return best.delimiter;
  throw badFile(
    `the rows from line ${sample.firstLine} on split as well at ${excerpt(best.delimiter)} as at ` +
      `${excerpt(second.delimiter)}. ${settleWith(`delimiter=${best.delimiter}`, `delimiter=${second.delimiter}`)}`,
  );
}

function fitOf({ text, isWhole }: Sample, dialect: Dialect): { score: number; width: number } {
  const { rows, isClean } = sampleRows(text, dialect, isWhole);
  const widths = rows.filter((row) => !isBlank(row)).map((row) => row.length);
  const width = commonest(widths.filter((width) => width > 1)) ?? 1;
  const share = widths.filter((other) => other === width).length / widths.length;
  const splitsFirstRow = widths[0] > 1;
  // In a file of one column, a few values may well hold a semicolon.
  if (width === 1 || (share < 0.5 && !splitsFirstRow && widths.at(-1) === 1 && commonest(widths) === 1)) {
    return { score: 0, width };
  }
  return { score: share * (isClean ? 1 : 0.4) * (splitsFirstRow ? 1 : 0.5), width };
}

function isColumnOfDecimals(text: string): boolean {
  const [heading, ...lines] = text.trim().split(/[\r\n]+/);
  return !/[,;|\t]/.test(heading) && lines.every((line) => /^\s*-?[\d.]*(,\d*)?\s*$/.test(line));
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
