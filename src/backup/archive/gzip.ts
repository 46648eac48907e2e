// Gzip, a piece at a time.
import { throwIfAborted } from "../../core/abort.ts";
import { decodeUtf8, encodeUtf8 } from "../../core/bytes.ts";
import { messageOf } from "../../core/errors.ts";
import { Pacer } from "../../core/pacer.ts";
import type { Bytes } from "../temp/tempFile.ts";
import { badBackup } from "./archive.ts";

/** Gzip expands at most a thousandfold, so no step of unpacking gives more than some 16 MB. */
export const PACKED_PIECE_BYTES = 16_384;

export const TRAILER_BYTES = 8;

const [FLAGS_OFFSET, HAS_COMMENT, FIXED_HEADER_BYTES] = [3, 0x10, 10];

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export function commentIn(start: Uint8Array): string | undefined {
  if (start[FLAGS_OFFSET] !== HAS_COMMENT) return undefined;
  return decodeUtf8(start.subarray(FIXED_HEADER_BYTES, start.indexOf(0, FIXED_HEADER_BYTES)));
}

/** The first piece must hold all of a header that has no comment. */
export function* withComment(packed: Iterable<Bytes>, comment: string): Generator<Bytes> {
  let isFirst = true;
  for (let piece of packed) {
    if (isFirst) {
      yield piece.subarray(0, FIXED_HEADER_BYTES).with(FLAGS_OFFSET, HAS_COMMENT);
      yield encodeUtf8(`${comment}\0`);
      [piece, isFirst] = [piece.subarray(FIXED_HEADER_BYTES), false];
    }
    yield piece;
  }
}

export function gzip(pieces: Iterable<Bytes>, signal?: AbortSignal): AsyncIterable<Bytes> {
  return through(new CompressionStream("gzip"), pieces, signal);
}

/** It fails unless the checksum at the end matches. */
export async function* gunzip(pieces: Iterable<Bytes>, signal?: AbortSignal): AsyncGenerator<Bytes> {
  try {
    yield* through(new DecompressionStream("gzip"), inSmallPieces(pieces), signal);
  } catch (error) {
    throwIfAborted(signal);
    throw badBackup(`it is cut short or corrupt (${messageOf(error) || "gzip cannot unpack it"}).`, error);
  }
}

function* inSmallPieces(pieces: Iterable<Bytes>): Generator<Bytes> {
  for (const piece of pieces) {
    for (let at = 0; at < piece.length; at += PACKED_PIECE_BYTES) yield piece.subarray(at, at + PACKED_PIECE_BYTES);
  }
}

function through(codec: GenericTransformStream, pieces: Iterable<Bytes>, signal?: AbortSignal): ReadableStream<Bytes> {
  const [iterator, pacer] = [pieces[Symbol.iterator](), new Pacer()];
  return new ReadableStream<Bytes>({
    async pull(controller): Promise<void> {
      await pacer.pause();
      throwIfAborted(signal);
      const { done, value } = iterator.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }).pipeThrough(codec);
}
