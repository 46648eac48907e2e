// From the bytes of a file to its text, in pieces, so that a large file is never one string.
// deno-lint-ignore-file no-control-regex -- the signatures of binary files
import { decodeUtf8 } from "../core/bytes.ts";
import { firstPiece, type Pieces } from "../core/pieces.ts";
import { invalid } from "../core/errors.ts";
import { badFile, countLineBreaks } from "./problems.ts";

/** The pieces of a text. Each call starts again from the beginning. */
export type Text = () => Iterable<string>;

const OTHER_FORMATS: [start: RegExp, what: string][] = [
  [/^SQLite format 3\0/, 'a SQLite database. Name it as "file://<path>/<table>"'],
  [/^PK\x03\x04/, "a zip archive or an Excel workbook. Unpack it, or save it as CSV"],
  [/^\xd0\xcf\x11\xe0/, "an Excel workbook. Save it as CSV"],
  [/^\xff\xfe\0\0|^\0\0\xfe\xff/, "in UTF-32. Save it as UTF-8"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i, "a web page or XML. Use the address of the raw file"],
  [/^(\xef\xbb\xbf)?\s*```/, "wrapped in a Markdown code fence. Remove the ``` lines"],
];

/** `advice` ends the message about a file whose encoding cannot be told. */
export function textOf(bytes: Pieces, { encoding: given, advice }: { encoding?: string; advice: string }): Text {
  const start = String.fromCharCode(...firstPiece(bytes).subarray(0, 256));
  const other = OTHER_FORMATS.find(([signature]) => signature.test(start));
  if (other) throw badFile(`the file is ${other[1]}.`);

  const declared = given ?? markedEncoding(start);
  const encoding = declared ?? "utf-8";
  if (isValid(bytes, encoding)) return () => decoded(bytes, encoding);
  if (declared === undefined && isWestern(bytes)) return () => decoded(bytes, "windows-1252");
  const [before] = [...decoded(bytes, encoding)].join("").split("\ufffd", 1);
  throw badFile(`line ${countLineBreaks(before) + 1} is not valid ${encoding.toUpperCase()}. ${advice}`);
}

/** By a byte-order mark, or by the zero that UTF-16 puts beside each ASCII character. */
function markedEncoding(start: string): string | undefined {
  if (start.startsWith("\xef\xbb\xbf")) return "utf-8";
  if (/^\xff\xfe|^([^\0]\0){2}/.test(start)) return "utf-16le";
  if (/^\xfe\xff|^(\0[^\0]){2}/.test(start)) return "utf-16be";
}

function* decoded(bytes: Pieces, encoding: string, fatal = false): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  let endsCleanly = false;
  for (const piece of bytes) {
    const startsCleanly = endsCleanly;
    endsCleanly = decoder.encoding === "utf-8" && piece.at(-1)! < 0x80;
    // UTF-8 that cuts no character in two decodes several times faster on its own.
    const quick = startsCleanly && endsCleanly ? decodeUtf8(piece) : undefined;
    // Streaming also keeps Node 20 from a shortcut that reads Windows-1252 as Latin-1.
    yield quick === undefined || quick.includes("\ufffd") ? decoder.decode(piece, { stream: true }) : quick;
  }
  yield decoder.decode();
}

function isValid(bytes: Pieces, encoding: string): boolean {
  try {
    for (const _ of decoded(bytes, encoding, true));
    return true;
  } catch (error) {
    if (error instanceof RangeError) throw invalid(`there is no encoding "${encoding}".`);
    if (error instanceof TypeError) return false;
    throw error;
  }
}

/**
 * Any bytes are valid Windows-1252, so it is assumed only where they look like it. There, accents stand among ASCII
 * letters. Cyrillic, Greek and East Asian code pages fill whole words with high bytes, and a damaged UTF-8 file still
 * has its valid pairs.
 */
function isWestern(bytes: Pieces): boolean {
  let [runs, longRuns, utf8Runs] = [0, 0, 0];
  for (const run of runsOfHighBytes(bytes)) {
    runs++;
    if (run.length > 1 && run[0] >= 0xc2 && run[1] < 0xc0) utf8Runs++;
    else if (run.length > 2 && run.some((byte) => byte !== run[0])) longRuns++;
  }
  return longRuns + utf8Runs <= runs / 10;
}

function* runsOfHighBytes(bytes: Pieces): Generator<Uint8Array> {
  for (const piece of bytes) {
    for (let end = 0; end < piece.length; end++) {
      const start = end;
      while (end < piece.length && piece[end] >= 0x80) end++;
      if (end > start) yield piece.subarray(start, end);
    }
  }
}
