// What the start of a CSV file and its options say about how to read it.
import type { Warning } from "../../core/types.ts";
import { findHeader, type FirstRows, type Header, headerWarnings, isBlank, withGroups } from "../columns/header.ts";
import type { Bytes } from "../input/input.ts";
import { type FileOptions, option } from "../options.ts";
import { badFile, checkWidth, EmptyFile } from "../problems.ts";
import { countComments, endsWithHeader } from "./comments.ts";
import { findDelimiter } from "./delimiter.ts";
import { type Dialect, NONE } from "./dialect.ts";
import { dialectWarnings, quotesSingly } from "./otherDialects.ts";
import { rowsIn, type Sample, sampleOf, type SampleRows, withoutFirst } from "./sample.ts";

export interface Layout {
  dialect: Dialect;
  /** Trimmed. Without a header, they are all empty. */
  headings: string[];
  headerLine: number;
  /** The first rows beneath the header. The first of its lines is where the file's rows start. */
  body: SampleRows;
  warnings: Warning[];
  /** Set if the body is all of the file's rows. */
  isWhole: boolean;
}

const NAMED: Record<string, string | undefined> = { tab: "\t", spaces: " ", none: NONE, loose: '"' };
const EXCEL_HINT = /^"?sep=(.)"?[,;\t ]*[\r\n]/i;

export async function findLayout(text: Bytes, options: FileOptions, maxBytes: number): Promise<Layout> {
  const top = await sampleOf(text, 1, maxBytes);
  const hint = EXCEL_HINT.exec(top.lines[0] ?? "")?.[1];
  const givenLine = /^\d/.test(options.header ?? "") ? Number(options.header) : undefined;
  let sample = givenLine ? await sampleOf(text, givenLine, maxBytes) : withoutFirst(top, hint ? 1 : 0);
  const mark = NAMED[options.comment ?? ""] ?? options.comment ?? "#";
  const comments = mark === NONE || givenLine ? 0 : countComments(sample, mark);
  const { dialect, warnings } = dialectOf(withoutFirst(sample, comments), options, hint);

  const hasHeader = options.header !== "none";
  const isHeaderComment = comments > 0 && !options.comment && hasHeader && endsWithHeader(sample, comments, dialect);
  const skipped = comments - Number(isHeaderComment);
  sample = withoutFirst(sample, skipped);
  if (mark !== NONE && (options.comment || skipped > 0)) dialect.comment = { mark, isSure: Boolean(options.comment) };

  const start = rowsIn(sample, dialect);
  const { rows, lines } = start;
  const first = rows.findIndex((row) => !isBlank(row));
  if (first < 0) throw givenLine ? badFile(`the file ends before line ${givenLine}.`) : new EmptyFile();
  const isProse = (row: number): boolean => sample.lines[lines[row] - sample.firstLine].includes(", ");
  const firstRows: FirstRows = { rows, lines, unit: "line", isProse };
  const { index, isGrouped }: Header = options.header ? { index: first } : findHeader(firstRows);
  warnings.push(...dialectWarnings(rows.slice(index), dialect, options));
  if (!options.header) warnings.push(...headerWarnings(firstRows, { index }));
  const names = isGrouped ? withGroups(rows[index], rows[index - 1]) : rows[index];
  const headings = names.map((name) => hasHeader ? name.trim() : "");
  checkWidth(headings.length);
  const below = index + Number(hasHeader);
  const body = { ...start, rows: rows.slice(below), lines: lines.slice(below) };
  return { dialect, headings, headerLine: lines[index], body, warnings, isWhole: sample.isWhole };
}

function dialectOf(
  sample: Sample,
  options: FileOptions,
  hint: string | undefined,
): Pick<Layout, "dialect" | "warnings"> {
  if (options.quote === undefined && quotesSingly(sample)) {
    const single = dialectOf(sample, { ...options, quote: "'" }, hint);
    const message = `' is read as the quote. After the file's name, #${
      option("quote", "'")
    } says so, and #quote=none keeps it.`;
    if (rowsIn(sample, single.dialect).isClean) {
      return { ...single, warnings: [...single.warnings, { code: "LAYOUT_GUESSED", message }] };
    }
  }
  const given = NAMED[options.delimiter ?? ""] ?? options.delimiter ?? hint;
  const withEscape = (escape: Dialect["escape"]): Dialect => {
    const fields = {
      quote: NAMED[options.quote ?? ""] ?? options.quote ?? '"',
      trims: options.trim !== "false",
      escape,
    };
    const delimiter = given ?? findDelimiter(sample, fields);
    // Padding that is passed over makes one delimiter of several spaces.
    return { ...fields, delimiter, trims: delimiter === " " ? options.delimiter === "spaces" : fields.trims };
  };
  const usual = withEscape(options.escape as Dialect["escape"] ?? "double");
  const hasEscapes = !options.escape && usual.quote !== NONE &&
    sample.lines.some((line) => line.includes(`\\${usual.quote}`));
  if (!hasEscapes || rowsIn(sample, usual).isClean) return { dialect: usual, warnings: [] };
  const dialect = withEscape("backslash");
  if (!rowsIn(sample, dialect).isClean) return { dialect: usual, warnings: [] };
  const message = `\\${usual.quote} inside quotes is read as a quote. After the name, #escape=backslash says so.`;
  return { dialect, warnings: [{ code: "LAYOUT_GUESSED", message }] };
}
