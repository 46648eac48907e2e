// From the bytes of a file to its text, in pieces, so that a large file is never one string.
// deno-lint-ignore-file no-control-regex -- the signatures of binary files
import { badOption } from "./options.ts";
import { badFile, countLineBreaks } from "./problems.ts";

/** The pieces of a text. Each call starts again from the beginning. */
export type Text = () => Iterable<string>;

/** Small enough that the rows of one piece are garbage while they are still young, which keeps collection cheap. */
const PIECE_BYTES = 1 << 16;

const OTHER_FORMATS: [start: RegExp, what: string][] = [
  [/^SQLite format 3\0/, 'a SQLite database. Name it as "file://<path>/<table>"'],
  [/^PK\x03\x04/, "a zip archive or an Excel workbook. Unpack it, or save it as CSV"],
  [/^\xd0\xcf\x11\xe0/, "an Excel workbook. Save it as CSV"],
  [/^\xff\xfe\0\0|^\0\0\xfe\xff/, "in UTF-32. Save it as UTF-8"],
  [/^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i, "a web page or XML. Use the address of the raw file"],
  [/^(\xef\xbb\xbf)?\s*```/, "wrapped in a Markdown code fence. Remove the ``` lines"],
];

/** `advice` ends the message about a file whose encoding cannot be told. */
export function textOf(bytes: Uint8Array, { encoding: given, advice }: { encoding?: string; advice: string }): Text {
  const start = String.fromCharCode(...bytes.subarray(0, 256));
  const other = OTHER_FORMATS.find(([signature]) => signature.test(start));
  if (other) throw badFile(`the file is ${other[1]}.`);

  const declared = given ?? markedEncoding(start);
  const encoding = declared ?? "utf-8";
  if (isValid(bytes, encoding)) return () => pieces(bytes, encoding);
  if (declared === undefined && isWestern(bytes)) return () => pieces(bytes, "windows-1252");
  const [before] = [...pieces(bytes, encoding)].join("").split("\ufffd", 1);
  throw badFile(`line ${countLineBreaks(before) + 1} is not valid ${encoding.toUpperCase()}. ${advice}`);
}

/** By a byte-order mark, or by the zero that UTF-16 puts beside each ASCII character. */
function markedEncoding(start: string): string | undefined {
  if (start.startsWith("\xef\xbb\xbf")) return "utf-8";
  if (/^\xff\xfe|^([^\0]\0){2}/.test(start)) return "utf-16le";
  if (/^\xfe\xff|^(\0[^\0]){2}/.test(start)) return "utf-16be";
}

function* pieces(bytes: Uint8Array, encoding: string, fatal = false): Generator<string> {
  const decoder = new TextDecoder(encoding, { fatal });
  // Streaming also keeps Node 20 from a shortcut that reads Windows-1252 as Latin-1.
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    yield decoder.decode(bytes.subarray(at, at + PIECE_BYTES), { stream: true });
  }
  yield decoder.decode();
}

function isValid(bytes: Uint8Array, encoding: string): boolean {
  try {
    for (const _ of pieces(bytes, encoding, true));
    return true;
  } catch (error) {
    if (error instanceof RangeError) throw badOption(`there is no encoding "${encoding}".`);
    return false;
  }
}

/**
 * Any bytes are valid Windows-1252, so it is assumed only where they look like it. There, accents stand among ASCII
 * letters. Cyrillic, Greek and East Asian code pages fill whole words with high bytes, and a damaged UTF-8 file still
 * has its valid pairs.
 */
function isWestern(bytes: Uint8Array): boolean {
  let [runs, longRuns, utf8Runs] = [0, 0, 0];
  for (let start = 0; start < bytes.length; start++) {
    if (bytes[start] < 0x80) continue;
    let end = start + 1;
    while (bytes[end] >= 0x80) end++;
    const run = bytes.subarray(start, end);
    runs++;
    if (run.length > 1 && run[0] >= 0xc2 && run[1] < 0xc0) utf8Runs++;
    else if (run.length > 2 && run.some((byte) => byte !== run[0])) longRuns++;
    start = end;
  }
  return longRuns + utf8Runs <= runs / 10;
}
