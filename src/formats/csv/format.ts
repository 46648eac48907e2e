// CSV, and its kin with other delimiters.
import type { Warning } from "../../core/types.ts";
import { Fields, type Grid } from "../columns/fields.ts";
import { COLUMN_OPTIONS, openGrid } from "../columns/gridFile.ts";
import { HEADER_OPTION } from "../columns/header.ts";
import { isLabel, labelColumnsOf, TOTALS_OPTION, withTotals } from "../columns/totals.ts";
import type { Format } from "../format.ts";
import type { Bytes } from "../input/input.ts";
import { TEXT_OPTIONS, withUtf8 } from "../input/text.ts";
import { type FileOptions, option } from "../options.ts";
import { checkWidth, settleWith } from "../problems.ts";
import { unescaperFor } from "./dialect.ts";
import { findLayout, type Layout } from "./layout.ts";
import { linesOf } from "./lines.ts";
import { badQuote, longRow } from "./refusals.ts";
import { type Irregular, Tokenizer } from "./tokenizer.ts";

export const format: Format = {
  kind: "a CSV file",
  options: {
    delimiter: [/^(tab|spaces|none|[^"\r\n])$/, 'one character, "tab", "spaces" or "none"'],
    ...HEADER_OPTION,
    quote: [/^(none|loose|["'])$/, `", ', "loose" or "none"`],
    escape: [/^(double|backslash)$/, "double or backslash"],
    comment: [/^(none|[!#-~])$/, 'one character, or "none"'],
    extra: [/^(keep|join|first)$/, "keep, join or first"],
    trim: [/^(true|false)$/, "true or false"],
    ...TOTALS_OPTION,
    ...TEXT_OPTIONS,
    ...COLUMN_OPTIONS,
  },
  open: (input, options, job) =>
    withUtf8(input.bytes, options.encoding, async (text, warnings) => {
      const layout = await findLayout(text, options, job.limits.rowBytes);
      let comment: number | undefined;
      const rows = gridOf(text, layout, options, job.limits.rowBytes, (line) => comment ??= line);
      const grid = await withTotals(rows, { labelColumns: labelColumns(layout) }, options, job);
      const file = await openGrid(grid, options, job, [...warnings, ...layout.warnings]);
      if (comment !== undefined && options.comment === undefined) file.warnings.push(commentWarning(comment));
      return file;
    }),
};

/** To look through every column of a large file would take too long, so the first rows say which to. */
function labelColumns({ headings, body, isWhole }: Layout): number[] {
  return labelColumnsOf(headings)
    .filter((i) => i === 0 || isWhole || body.rows.some((row) => isLabel(row[i]?.slice(0, 100) ?? "")));
}

function commentWarning(line: number): Warning {
  const advice = settleWith(option("comment", "#"), "comment=none");
  return { code: "LAYOUT_GUESSED", message: `line ${line} looks like a comment, but is read as a row. ${advice}` };
}

function gridOf(
  text: Bytes,
  layout: Layout,
  options: FileOptions,
  maxBytes: number,
  onComment: (line: number) => void,
): Grid {
  const { dialect, body: { lines: [firstLine] } } = layout;
  const headings = [...options.extra === "first" ? [""] : [], ...layout.headings];
  const irregular: Irregular = {
    onComment,
    onBadQuote(line, isClosed): void {
      if (options.quote !== "loose") throw badQuote(line, isClosed, layout);
    },
    onLongRow(line, count, fields, mayBeComment): void {
      if (options.extra === "join") return;
      if (options.extra !== "keep" && options.header !== "none") throw longRow(line, count, mayBeComment, layout);
      checkWidth(count);
      while (headings.length < count) headings.push("");
      fields.widen(count);
    },
  };

  async function* read(wants: (column: number) => boolean): AsyncGenerator<Fields> {
    const tokenizer = new Tokenizer(dialect, firstLine, irregular);
    const fields = new Fields(wants, unescaperFor(dialect));
    fields.widen(headings.length);
    for await (const part of linesOf(text(), firstLine, maxBytes)) {
      do {
        part.used = tokenizer.fill(part.bytes, part.used, part.isLast, fields);
        yield fields;
      } while (fields.length === fields.capacity);
    }
  }
  return { headings, delimiter: dialect.delimiter, read };
}
