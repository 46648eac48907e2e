// CSV, and its kin with other delimiters.
import { Fields, type Grid } from "../columns/fields.ts";
import { COLUMN_OPTIONS, openGrid } from "../columns/gridFile.ts";
import { HEADER_OPTION } from "../columns/header.ts";
import type { Format } from "../format.ts";
import type { Bytes } from "../input/input.ts";
import { TEXT_OPTIONS, withUtf8 } from "../input/text.ts";
import type { FileOptions } from "../options.ts";
import { checkWidth } from "../problems.ts";
import { unescaperFor } from "./dialect.ts";
import { findLayout, type Layout } from "./layout.ts";
import { linesOf } from "./lines.ts";
import { badQuote, longRow } from "./refusals.ts";
import { type Irregular, Tokenizer } from "./tokenizer.ts";

export const format: Format = {
  kind: "a CSV file",
  options: {
    delimiter: [/^(tab|none|[^"\r\n])$/, 'one character, "tab" or "none"'],
    ...HEADER_OPTION,
    quote: [/^(none|loose|["'])$/, `", ', "loose" or "none"`],
    escape: [/^(double|backslash)$/, "double or backslash"],
    comment: [/^(none|[!#-~])$/, 'one character, or "none"'],
    extra: [/^(keep|join|first)$/, "keep, join or first"],
    trim: [/^(true|false)$/, "true or false"],
    ...TEXT_OPTIONS,
    ...COLUMN_OPTIONS,
  },
  open: (input, options, job) =>
    withUtf8(input.bytes, options.encoding, async (text, warnings) => {
      const layout = await findLayout(text, options, job.limits.rowBytes);
      const grid = gridOf(text, layout, options, job.limits.rowBytes);
      return await openGrid(grid, options, job, [...warnings, ...layout.warnings]);
    }),
};

function gridOf(text: Bytes, layout: Layout, options: FileOptions, maxBytes: number): Grid {
  const { dialect, body: { lines: [firstLine] } } = layout;
  const headings = [...options.extra === "first" ? [""] : [], ...layout.headings];
  const irregular: Irregular = {
    onBadQuote(line, isClosed): void {
      if (options.quote !== "loose") throw badQuote(line, isClosed, layout);
    },
    onLongRow(line, count, fields): void {
      if (options.extra === "join") return;
      if (options.extra !== "keep" && options.header !== "none") throw longRow(line, count, layout);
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
