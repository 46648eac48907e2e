// Cuts a stream of bytes at line breaks, so that the tokenizer never meets half a line.
import type { ByteStream } from "../../platform/gunzip.ts";
import { rowTooLong } from "../problems.ts";

const [LF, CR, END_OF_FILE] = [0x0a, 0x0d, 0x1a];

export interface Lines {
  /** They end with a line break, and are void once the next are asked for. */
  bytes: Uint8Array;
  isLast: boolean;
  /** The reader sets this to where it stopped. What follows is given again, with more behind it. */
  used: number;
}

/** Starts at `firstLine`. A row of more than `maxBytes` is refused. */
export async function* linesOf(stream: ByteStream, firstLine: number, maxBytes: number): AsyncGenerator<Lines> {
  let buffer = new Uint8Array();
  let size = 0;
  /** Where the last whole line ends, and how much of what is before that the reader has left. */
  let end = 0;
  let unused = 0;
  let toSkip = firstLine - 1;

  function cut(to: number, isLast: boolean): Lines {
    let start = 0;
    for (; toSkip > 0 && start < to; start++) {
      if (buffer[start] === LF || (buffer[start] === CR && (start + 1 === to || buffer[start + 1] !== LF))) toSkip--;
    }
    return { bytes: buffer.subarray(start, to), isLast, used: 0 };
  }

  for await (const piece of stream) {
    if (size + piece.length >= buffer.length) {
      const larger = new Uint8Array(2 * (size + piece.length) + 1);
      larger.set(buffer.subarray(0, size));
      buffer = larger;
    }
    buffer.set(piece, size);
    size += piece.length;
    // A CR at the very end may be the first half of a CR LF.
    const lastBreak = (piece.lastIndexOf(LF) + 1) || (piece.subarray(0, -1).lastIndexOf(CR) + 1);
    // A row that spans many pieces is tried again only when it has doubled, which keeps the work linear.
    if (lastBreak > 0) end = size - piece.length + lastBreak;
    if (end > unused && (size >= 2 * unused || size > maxBytes)) {
      const lines = cut(end, false);
      yield lines;
      const done = lines.bytes.byteOffset + lines.used;
      buffer.copyWithin(0, done, size);
      size -= done;
      end = unused = lines.bytes.length - lines.used;
    }
    if (size > maxBytes) throw rowTooLong(maxBytes, unused > 0 ? "a row, whose quote may never be closed," : "a row");
  }
  // DOS ended a file with Ctrl-Z.
  if (buffer[size - 1] === END_OF_FILE) size--;
  if (size === 0) return;
  if (buffer[size - 1] !== LF) buffer[size++] = LF;
  yield cut(size, true);
}
