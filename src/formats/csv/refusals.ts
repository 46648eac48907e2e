// Rows that do not fit a CSV file's layout, and the options that may be the way through.
import { commonest, isBlank, namesColumns } from "../columns/header.ts";
import { Doubt, excerpt } from "../problems.ts";
import type { Layout } from "./layout.ts";

export function badQuote(line: number, isClosed: boolean, { body }: Layout): Doubt {
  const problem = isClosed ? "has text after its closing quote" : "is never closed";
  // Escapes among the first rows would have been noticed.
  const mayHaveEscapes = line >= body.lines.at(-1)! || body.rows.flat().some((field) => field.includes("\\"));
  return new Doubt(
    `a quoted field that starts on line ${line} ${problem}.`,
    [...mayHaveEscapes ? ["escape=backslash"] : [], "quote=loose", "quote=none"],
  );
}

export function longRow(
  line: number,
  count: number,
  mayBeComment: boolean,
  { headings, headerLine, body, dialect }: Layout,
): Doubt {
  const rows = body.rows.filter((row) => !isBlank(row));
  const row = body.rows[body.lines.indexOf(line)];
  const below = body.rows.slice(body.lines.indexOf(line) + 1).filter((row) => !isBlank(row));
  const isProse = row?.some((field) => field.includes(" ")) && headings.length === 1;
  const candidates: [isLikely: unknown, option: string][] = [
    [mayBeComment, "comment=%23"],
    [row && !isProse && namesColumns(row) && commonest(below.map(({ length }) => length)) === count, `header=${line}`],
    [headings.length === 1, "delimiter=none"],
    // R writes the names of rows with no heading above them.
    [headings.length > 1 && rows.every(({ length }) => length === headings.length + 1), "extra=first"],
    [true, "extra=keep"],
    [headings.length > 1, "extra=join"],
    [headings.length > 1, "delimiter=none"],
  ];
  return new Doubt(
    `line ${line} has ${count} fields, but the header on line ${headerLine} has ${headings.length}. ` +
      `A field that holds ${excerpt(dialect.delimiter)} needs quotes.`,
    candidates.flatMap(([isLikely, option]) => isLikely ? [option] : []),
  );
}
