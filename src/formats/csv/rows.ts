// Splits text into rows of fields with Papa Parse, a piece at a time.
import Papa from "npm:papaparse@5.7.1";
import { badFile, countLineBreaks, settleWith } from "../problems.ts";

export interface Dialect {
  delimiter: string;
  /** {@link NONE} if fields are never quoted. */
  quote: string;
  /** Whether spaces around a field, outside its quotes, are padding. */
  trims: boolean;
}

/** A delimiter or quote that never occurs, since no decoder yields half of a surrogate pair. */
export const NONE = "\udfff\udfff";

const LONE_CR_OR_LF = /\r(?!\n)|\n(?<!\r\n)/;

export interface Page {
  rows: string[][];
  /** The line on which the first row starts. */
  firstLine: number;
}

interface Parsed {
  data: string[][];
  errors: { code: string; index: number }[];
  meta: { cursor: number };
}

export function lineOf({ rows, firstLine }: Page, index: number): number {
  return firstLine + index + countLineBreaks(rows.slice(0, index).flat().join());
}

/** A page's rows are emptied when the next is asked for. */
export function* readPages(pieces: Iterable<string>, dialect: Dialect, firstLine: number): Generator<Page> {
  const parse = parserFor(dialect);
  let pending = "";
  let unfinished = 0;

  function page(text: string, isLast: boolean): Page {
    const { tidied, data, errors, meta } = parse(text, isLast);
    if (errors.length > 0) throw quoteError(errors[0], firstLine + countLineBreaks(tidied.slice(0, errors[0].index)));
    const result = { rows: data, firstLine };
    firstLine += countLineBreaks(tidied.slice(0, meta.cursor));
    unfinished = tidied.length - meta.cursor;
    pending = tidied.slice(meta.cursor) + pending.slice(text.length);
    return result;
  }

  for (const piece of pieces) {
    pending += piece;
    // A row that spans many pieces is tried again only when it has doubled, which keeps the work linear.
    if (pending.length < 2 * unfinished) continue;
    const end = endOfLastLine(piece);
    if (end === 0) continue;
    const current = page(pending.slice(0, pending.length - piece.length + end), false);
    yield current;
    // V8 sometimes takes Papa Parse's rows for long-lived. Their fields would then stay too: 100 MB more at the peak.
    for (const row of current.rows) row.length = 0;
  }
  if (pending !== "") yield page(pending, true);
}

/** A CR at the very end may be the first half of a CR LF. */
function endOfLastLine(piece: string): number {
  return (piece.lastIndexOf("\n") + 1) || (piece.slice(0, -1).lastIndexOf("\r") + 1);
}

/** The complete rows at the start of a text, however it is quoted, and whether the quotes made sense. */
export function sampleRows(text: string, dialect: Dialect, isWhole: boolean): { rows: string[][]; isClean: boolean } {
  const { data, errors } = parserFor(dialect)(text, isWhole);
  return { rows: data, isClean: errors.length === 0 };
}

function parserFor(dialect: Dialect): (text: string, isLast: boolean) => Parsed & { tidied: string } {
  const tidy = tidierFor(dialect);
  const settings = { delimiter: dialect.delimiter, quoteChar: dialect.quote, fastMode: false };
  const parsers = {
    "\n": new Papa.Parser({ ...settings, newline: "\n" }),
    "\r\n": new Papa.Parser({ ...settings, newline: "\r\n" }),
  };
  return (text, isLast) => {
    const newline = text.includes("\r") && !LONE_CR_OR_LF.test(text) ? "\r\n" : "\n";
    const tidied = tidy(text, newline);
    return { tidied, ...parsers[newline].parse(tidied, 0, !isLast) as Parsed };
  };
}

/** Papa Parse takes one kind of line end, and no padding. This sees to both, and leaves quoted fields as they are. */
function tidierFor({ delimiter, quote, trims }: Dialect): (text: string, newline: string) => string {
  const [d, q] = [delimiter[0], quote[0]].map((text) => `\\u${text.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const [start, end] = [`(?:^|[${d}\\r\\n])`, `(?:$|[${d}\\r\\n])`];
  const isPadded = trims && delimiter !== " ";
  const quoted = `${q}(?<=${start}${isPadded ? " *" : ""}${q})[^${q}]*(?:${q}${q}[^${q}]*)*${q}?`;
  const padding = isPadded ? ` (?<=${start} ) *| (?<!  ) *(?=${end})` : "(?!)";
  const [anyPadding, quotedOrUntidy] = [new RegExp(padding, "u"), new RegExp(`${quoted}|\\r\\n?|${padding}`, "gu")];
  return (text, newline) => {
    const isTidy = (newline === "\r\n" || !text.includes("\r")) && !anyPadding.test(text);
    return isTidy
      ? text
      : text.replace(quotedOrUntidy, (found) => found[0] === quote ? found : found[0] === "\r" ? newline : "");
  };
}

function quoteError({ code }: Parsed["errors"][number], line: number): Error {
  const problem = code === "MissingQuotes" ? "is never closed" : "has text after its closing quote";
  return badFile(
    `a quoted field that starts on line ${line} ${problem}. Are quotes ordinary text here? ${settleWith("quote=none")}`,
  );
}
