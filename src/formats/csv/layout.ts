// What the start of a CSV file and its options say about how to read it.
import type { Text } from "../decode.ts";
import type { FileOptions } from "../options.ts";
import { badFile, countLineBreaks } from "../problems.ts";
import { checkWidth } from "../table.ts";
import { findDelimiter, isBlank, type Sample } from "./delimiter.ts";
import { findHeader } from "./header.ts";
import { type Dialect, lineOf, NONE, type Page, readPages, sampleRows } from "./rows.ts";

export interface Layout {
  dialect: Dialect;
  /** Trimmed. Without a header, they are all empty. */
  headings: string[];
  /** The line of the header, or of the first row if there is none. */
  line: number;
  /** The rows beneath the header, from the first on. */
  pages(): Iterable<Page>;
}

const SAMPLE_LINES = 100;
const NAMED: Record<string, string | undefined> = { tab: "\t", none: NONE };
const EXCEL_HINT = /^"?sep=(.)"?[,;\t ]*[\r\n]/i;

export function findLayout(text: Text, options: FileOptions): Layout {
  const hint = EXCEL_HINT.exec(sampleOf(text, 1).text)?.[1];
  const isHeaderGiven = /^\d/.test(options.header ?? "");
  const sample = sampleOf(text, isHeaderGiven ? Number(options.header) : hint ? 2 : 1);
  const fields = { quote: NAMED[options.quote ?? ""] ?? options.quote ?? '"', trims: options.trim !== "false" };
  const delimiter = NAMED[options.delimiter ?? ""] ?? options.delimiter ?? hint ?? findDelimiter(sample, fields);
  const dialect = { ...fields, delimiter };

  const { rows } = sampleRows(sample.text, dialect, sample.isWhole);
  const start = { rows: rows.length > 0 ? rows : sampleRows(sample.text, dialect, true).rows, ...sample };
  const first = start.rows.findIndex((row) => !isBlank(row));
  if (first < 0) throw badFile(isHeaderGiven ? `the file ends before line ${options.header}.` : "the file is empty.");
  const index = options.header ? first : findHeader(start, sample.text.split(/\r\n?|\n/));
  const line = lineOf(start, index);
  const hasHeader = options.header !== "none";
  const headings = hasHeader
    ? start.rows[index].map((heading) => heading.trim())
    : start.rows.reduce((a, b) => b.length > a.length ? b : a).map(() => "");
  checkWidth(headings.length);

  function* pages(): Generator<Page> {
    let isHeaderAhead = hasHeader;
    for (const page of readPages(fromLine(text, line), dialect, line)) {
      if (!isHeaderAhead) yield page;
      else if (page.rows.length > 0) yield { rows: page.rows.slice(1), firstLine: lineOf(page, 1) };
      isHeaderAhead &&= page.rows.length === 0;
    }
  }
  return { dialect, headings, line, pages };
}

function sampleOf(text: Text, firstLine: number): Sample {
  const sample = { text: "", isWhole: true, firstLine };
  let lines = 0;
  for (const piece of fromLine(text, firstLine)) {
    if (lines >= SAMPLE_LINES && piece !== "") return { ...sample, isWhole: false };
    sample.text += piece;
    if (/\S/.test(piece)) lines += countLineBreaks(piece);
  }
  return sample;
}

function* fromLine(text: Text, line: number): Generator<string> {
  let skipped = "";
  for (const piece of text()) {
    if (line === 1) {
      yield piece;
      continue;
    }
    // A CR at the very end may be the first half of a CR LF.
    const lineBreak = /\r\n|\n|\r(?!$)/g;
    const joined = skipped.slice(-1).replace("\n", "") + piece;
    while (line > 1 && lineBreak.test(joined)) line--;
    if (line === 1) yield joined.slice(lineBreak.lastIndex);
    skipped = joined;
  }
}
