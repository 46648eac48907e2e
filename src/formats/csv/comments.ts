// Lines of comment above the header.
import { commonest, extentOf, isAboveValues, isBlank, looksLikeData } from "../columns/header.ts";
import type { Dialect } from "./dialect.ts";
import { rowsIn, type Sample, withoutFirst } from "./sample.ts";

/** How many lines at the start are empty or begin with `mark`. It is 0 if none begins with it, or if all do. */
export function countComments({ lines }: Sample, mark: string): number {
  const count = lines.findIndex((line) => !line.startsWith(mark) && /[^\s,;]/.test(line));
  return count < 0 ? 0 : lines.slice(0, count).findLastIndex((line) => line.startsWith(mark)) + 1;
}

/** Whether the last of the comments is the header, as in `#id,name`. */
export function endsWithHeader(sample: Sample, count: number, dialect: Dialect): boolean {
  const [last, next, ...body] = rowsIn(withoutFirst(sample, count - 1), dialect).rows.filter((row) => !isBlank(row));
  if (!next) return true;
  const widths = [next, ...body];
  const fits = last.length === commonest(widths.map((row) => row.length)) ||
    extentOf(last) === commonest(widths.map(extentOf));
  if (!fits || extentOf(last) < Math.min(2, last.length) || isAboveValues(next, body)) return false;
  const line = sample.lines[count - 1];
  const isProse = /^.\s/.test(line) && (line.includes(", ") || last.length === 1);
  return !isProse || looksLikeData(next, body);
}
