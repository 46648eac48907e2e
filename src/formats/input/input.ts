// The bytes of a file, wherever it is.
import type { Download } from "../../net/download.ts";
import type { ByteStream } from "../../platform/gunzip.ts";
import { pastLimit } from "../problems.ts";

/** Each call starts again from the beginning. */
export type Bytes = () => ByteStream;

export interface Ranges {
  size: number;
  /** From `start` up to but not including `end`. The bytes must not be changed. */
  read(start: number, end: number): Promise<Uint8Array> | Uint8Array;
}

export interface Input {
  /** Its path, for the extension. */
  name: string;
  bytes: Bytes;
  /** Random access, for a format that has its index at the end. */
  ranges(): Promise<Ranges>;
  /** For a file on the web: its download, or with `url` that of another file at the same origin. */
  download?(url?: URL): Promise<Download>;
}

/** A file that can only be read from its start. For random access it is held in memory. */
export function sequentialInput(name: string, bytes: Bytes, maxBytes: number): Input {
  return { name, bytes, ranges: once(async () => rangesOf(await wholeOf(bytes, maxBytes))) };
}

export function rangesOf(whole: Uint8Array): Ranges {
  return { size: whole.length, read: (start, end) => whole.subarray(start, end) };
}

/** `check` sees all that has come so far, after each piece. */
export async function wholeOf(
  bytes: Bytes,
  maxBytes: number,
  check?: (soFar: Uint8Array) => void,
): Promise<Uint8Array> {
  let whole = new Uint8Array();
  let size = 0;
  for await (const piece of atMost(bytes(), maxBytes)) {
    const needed = size + piece.length;
    if (needed > whole.length) {
      const larger = new Uint8Array(Math.min(2 * needed, Math.floor(maxBytes)));
      larger.set(whole.subarray(0, size));
      whole = larger;
    }
    whole.set(piece, size);
    size = needed;
    check?.(whole.subarray(0, size));
  }
  return whole.subarray(0, size);
}

export async function* atMost(stream: ByteStream, maxBytes: number): AsyncGenerator<Uint8Array> {
  let size = 0;
  for await (const piece of stream) {
    if ((size += piece.length) > maxBytes) throw tooLarge(maxBytes);
    yield piece;
  }
}

export function tooLarge(maxBytes: number): Error {
  return pastLimit(`it is larger than ${maxBytes} bytes`, "bytes");
}

const START_BYTES = 512;

/** The first bytes of a file, a character each, to match signatures against. */
export async function startOf(bytes: Bytes): Promise<string> {
  let start = "";
  for await (const piece of bytes()) {
    start += String.fromCharCode(...piece.subarray(0, START_BYTES));
    if (start.length >= START_BYTES) break;
  }
  return start;
}

export function once<T>(work: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () => result ??= work();
}
