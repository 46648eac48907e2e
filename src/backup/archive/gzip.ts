// Gzip, a piece at a time.
import { throwIfAborted } from "../../core/abort.ts";
import { concatBytes, encodeUtf8 } from "../../core/bytes.ts";
import { messageOf } from "../../core/errors.ts";
import { Pacer } from "../../core/pacer.ts";
import type { Bytes } from "../temp/tempFile.ts";
import { badBackup } from "./archive.ts";

/** Gzip expands at most a thousandfold, so no step of unpacking gives more than some 16 MB. */
export const PACKED_PIECE_BYTES = 16_384;

const [FLAGS_OFFSET, HAS_COMMENT, FIXED_HEADER_BYTES] = [3, 0x10, 10];

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

export function hasComment(start: Uint8Array, comment: string): boolean {
  return start[FLAGS_OFFSET] === HAS_COMMENT &&
    encodeUtf8(`${comment}\0`).every((byte, i) => byte === start[FIXED_HEADER_BYTES + i]);
}

export async function* gzip(pieces: Iterable<Bytes>, comment?: string, signal?: AbortSignal): AsyncGenerator<Bytes> {
  let header = comment === undefined ? undefined : new Uint8Array();
  for await (const piece of through(new CompressionStream("gzip"), pieces, signal)) {
    if (!header) yield piece;
    else if ((header = concatBytes([header, piece])).length >= FIXED_HEADER_BYTES) {
      header[FLAGS_OFFSET] |= HAS_COMMENT;
      yield* [header.subarray(0, FIXED_HEADER_BYTES), encodeUtf8(`${comment}\0`), header.subarray(FIXED_HEADER_BYTES)];
      header = undefined;
    }
  }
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
