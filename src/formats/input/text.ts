// From the bytes of a text file, in whatever encoding, to valid UTF-8.
import { encodeUtf8 } from "../../core/bytes.ts";
import type { Warning } from "../../core/types.ts";
import type { OptionRules } from "../options.ts";
import { countLineBreaks, Doubt } from "../problems.ts";
import { decoderFor } from "./decoders.ts";
import { type Bytes, startOf } from "./input.ts";

export const TEXT_OPTIONS: OptionRules = { encoding: [/./, "a name such as windows-1252"] };

class InvalidText extends Error {}

/** Lends `read` the text as UTF-8. It is taken to be that at first, and is read again if it turns out not to be. */
export async function withUtf8<T>(
  bytes: Bytes,
  given: string | undefined,
  read: (text: Bytes, warnings: Warning[]) => Promise<T>,
): Promise<T> {
  const declared = given ?? markedEncoding(await startOf(bytes));
  const encoding = declared ?? "utf-8";
  try {
    return await read(() => utf8Of(bytes, encoding), []);
  } catch (error) {
    if (!(error instanceof InvalidText)) throw error;
  }
  const { guessEncoding } = await import("./guessEncoding.ts");
  const { isWestern, ranked, warnings } = await guessEncoding(bytes);
  if (isWestern && declared === undefined) return await read(() => utf8Of(bytes, "windows-1252"), warnings);
  const message = `line ${await firstInvalidLine(bytes, encoding)} is not valid ${encoding.toUpperCase()}.`;
  throw new Doubt(message, ranked.map((name) => `encoding=${name}`));
}

/** By a byte-order mark, or by the zero that UTF-16 puts beside each ASCII character. */
function markedEncoding(start: string): string | undefined {
  if (start.startsWith("\xef\xbb\xbf")) return "utf-8";
  const order = /^(\xff\xfe|(?:[^\0]\0){2})|^\xfe\xff|^(?:\0[^\0]){2}/.exec(start);
  return order ? order[1] ? "utf-16le" : "utf-16be" : undefined;
}

async function* utf8Of(bytes: Bytes, encoding: string): AsyncGenerator<Uint8Array> {
  const decoder = decoderFor(encoding);
  // Streaming also keeps Node 20 from a shortcut that reads Windows-1252 as Latin-1.
  const decode = (piece?: Uint8Array): string => {
    try {
      return decoder.decode(piece, { stream: piece !== undefined });
    } catch {
      throw new InvalidText();
    }
  };
  let [isFirst, endsInAscii] = [true, true];
  for await (const piece of bytes()) {
    if (piece.length === 0) continue;
    if (decoder.encoding !== "utf-8") yield encodeUtf8(decode(piece));
    else {
      if (!endsInAscii || !isAscii(piece)) decode(piece);
      endsInAscii = piece.at(-1)! < 0x80;
      yield isFirst && piece[0] === 0xef && piece[1] === 0xbb && piece[2] === 0xbf ? piece.subarray(3) : piece;
    }
    isFirst = false;
  }
  yield encodeUtf8(decode());
}

function isAscii(bytes: Uint8Array): boolean {
  const count = bytes.byteOffset % 4 === 0 ? bytes.length >> 2 : 0;
  const words = new Int32Array(bytes.buffer, count && bytes.byteOffset, count);
  let bits = 0;
  for (let i = 0; i < count; i++) bits |= words[i];
  for (let i = count * 4; i < bytes.length; i++) bits |= bytes[i];
  return (bits & 0x80808080) === 0;
}

async function firstInvalidLine(bytes: Bytes, encoding: string): Promise<number> {
  const decoder = decoderFor(encoding, false);
  let [line, last] = [1, ""];
  for await (const piece of bytes()) {
    const [valid, rest] = decoder.decode(piece, { stream: true }).split("\ufffd", 2);
    line += countLineBreaks(last + valid) - countLineBreaks(last);
    if (rest !== undefined) break;
    last = valid.slice(-1);
  }
  return line;
}
