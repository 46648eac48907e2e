// Signs that a file is written in a way that is too rare to be assumed.
import type { Warning } from "../../core/types.ts";
import { isBlank } from "../columns/header.ts";
import { isNumber } from "../columns/numbers.ts";
import { type FileOptions, option } from "../options.ts";
import { excerpt, settleWith } from "../problems.ts";
import type { Dialect } from "./dialect.ts";
import type { Sample } from "./sample.ts";

const RARE_DELIMITERS = ["#", "^", "~", ":", "¦", "§", "\x01", "\x1f"];
const SINGLY_QUOTED_ROW = /^'[^']*'( *[,;|\t] *'[^']*')*\s*$/;

/** Whether each name of the header is in single quotes. */
export function quotesSingly({ lines }: Sample): boolean {
  return SINGLY_QUOTED_ROW.test(lines.find((line) => line.trim() !== "")?.slice(0, 100_000) ?? "");
}

/** `all` begin with the header. */
export function dialectWarnings(all: string[][], dialect: Dialect, options: FileOptions): Warning[] {
  const rows = all.filter((row) => !isBlank(row));
  const told = (message: string): Warning[] => [{ code: "LAYOUT_GUESSED", message }];
  if (rows.length < 2) return [];
  const delimiter = options.delimiter === undefined && rows.every((row) => row.length === 1)
    ? rareDelimiter(rows.flat())
    : undefined;
  if (delimiter) {
    const advice = settleWith(option("delimiter", delimiter), "delimiter=none");
    const what = delimiter === "spaces" ? delimiter : excerpt(delimiter);
    return told(`it is read as one column, though ${what} would split its rows alike. ${advice}`);
  }
  const isQuoted = (field = ""): boolean => /^'.*'$/s.test(field);
  const body = rows.slice(1);
  const column = options.quote === undefined && dialect.quote !== "'"
    ? rows[0].findIndex((_, i) => body.some((row) => row[i]) && body.every((row) => !row[i] || isQuoted(row[i])))
    : -1;
  if (column < 0) return [];
  const example = excerpt(body.find((row) => row[column])![column]);
  return told(`values such as ${example} keep their single quotes. ${settleWith(option("quote", "'"))}`);
}

function rareDelimiter(lines: string[]): string | undefined {
  const splitsAlike = (rows: string[][]): boolean =>
    rows[0].length > 1 && rows.every(({ length }) => length === rows[0].length);
  // The header has to split too, and so has no time of day or address in it.
  const rare = RARE_DELIMITERS.find((it) =>
    splitsAlike(lines.map((line) => line.split(it))) && !/\d:\d|:\/\//.test(lines[0])
  );
  if (rare) return rare;
  const rows = lines.map((line) => line.match(/"[^"]*"|[^ ]+/g) ?? []);
  if (!splitsAlike(rows)) return undefined;
  // `full name` above `Jo Smith` is one column.
  const hasNumbers = rows[0].some((_, i) => rows.slice(1).every((row) => isNumber(row[i])));
  const isAligned = lines.filter((line) => line.includes("  ")).length > lines.length / 2;
  return hasNumbers || isAligned || (rows[0].length > 2 && rows.length > 2) ? "spaces" : undefined;
}
