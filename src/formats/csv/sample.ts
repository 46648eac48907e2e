// The start of a CSV file, from which its layout is judged. Its types never are.
import { decodeUtf8, encodeUtf8 } from "../../core/bytes.ts";
import { Fields } from "../columns/fields.ts";
import type { Bytes } from "../input/input.ts";
import { MAX_COLUMNS } from "../problems.ts";
import { type Dialect, unescaperFor } from "./dialect.ts";
import { linesOf } from "./lines.ts";
import { Tokenizer } from "./tokenizer.ts";

export interface Sample {
  /** Each with its line break. */
  lines: string[];
  firstLine: number;
  isWhole: boolean;
}

export interface SampleRows {
  rows: string[][];
  /** The line on which each row starts, and then the line after the last. */
  lines: number[];
  /** Whether its quotes made sense. */
  isClean: boolean;
}

/** Empty lines and comments do not count. */
const SAMPLE_LINES = 200;
const MAX_LINES = 100_000;
/** Past so many characters, a few lines are enough. */
const AMPLE = { chars: 4_000_000, lines: 3 };

export async function sampleOf(text: Bytes, firstLine: number, maxBytes: number): Promise<Sample> {
  const sample: Sample = { lines: [], firstLine, isWhole: false };
  let counted = 0;
  let chars = 0;
  for await (const part of linesOf(text(), firstLine, maxBytes)) {
    part.used = part.bytes.length;
    for (const [line] of decodeUtf8(part.bytes).matchAll(/[^\r\n]*(?:\r\n?|\n)/gy)) {
      if (counted === SAMPLE_LINES || sample.lines.length === MAX_LINES) return sample;
      if (chars > AMPLE.chars && (counted >= AMPLE.lines || chars > maxBytes)) return sample;
      chars += line.length;
      sample.lines.push(line);
      if (/^\s*[^\s#]/.test(line)) counted++;
    }
  }
  return { ...sample, isWhole: true };
}

export function withoutFirst({ lines, firstLine, isWhole }: Sample, count: number): Sample {
  return { lines: lines.slice(count), firstLine: firstLine + count, isWhole };
}

/** Its complete rows, empty ones included, however they are quoted. */
export function rowsIn(sample: Sample, dialect: Dialect): SampleRows {
  const result: SampleRows = { rows: [], lines: [sample.firstLine], isClean: true };
  const fields = new Fields(() => true, unescaperFor(dialect), 1);
  const tokenizer = new Tokenizer({ ...dialect, comment: undefined }, sample.firstLine, {
    onBadQuote: () => result.isClean = false,
    onLongRow: (_, count) => fields.widen(Math.min(count, MAX_COLUMNS + 1)),
  }, true);
  const bytes = encodeUtf8(sample.lines.slice(0, 5 * SAMPLE_LINES).join(""));
  for (let at = 0; at < bytes.length;) {
    at = tokenizer.fill(bytes, at, sample.isWhole, fields);
    if (fields.length === 0) return result.rows.length > 0 ? result : rowsIn({ ...sample, isWhole: true }, dialect);
    const { columns } = fields;
    const length = Math.min(tokenizer.count, MAX_COLUMNS + 1);
    result.rows.push(Array.from({ length }, (_, i) => columns[i] ? fields.text(columns[i], 0) : ""));
    result.lines.push(tokenizer.line);
  }
  return result;
}
