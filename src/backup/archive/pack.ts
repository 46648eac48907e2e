// From a database file to the bytes of a backup, and what the first of those bytes tell.
import { concatBytes } from "../../core/bytes.ts";
import { type Bytes, TempFile } from "../temp/tempFile.ts";
import type { Workspace } from "../temp/workspace.ts";
import { commentIn, gunzip, gzip, isGzip, PACKED_PIECE_BYTES, withComment } from "./gzip.ts";
import { decodeLabel, encodeLabel, type Label, MAX_LABEL_CHARS } from "./label.ts";
import { hasOurMark, HEADER_BYTES } from "./manifest.ts";

/** This uses the file up: afterwards it can only be closed. */
export async function pack(file: TempFile, { disk, signal, onProgress }: Workspace): Promise<TempFile> {
  function* pieces(): Generator<Bytes> {
    let bytes = 0;
    for (const piece of file.drain()) {
      onProgress?.({ phase: "store", bytes: bytes += piece.length, totalBytes: file.size });
      yield piece;
    }
  }
  return await TempFile.of(gzip(pieces(), signal), disk);
}

export function labelled(packed: Iterable<Bytes>, label: Label, { disk }: Workspace): Promise<TempFile> {
  return TempFile.of(withComment(packed, encodeLabel(label)), disk);
}

/** Gives nothing unless this project wrote the blob. Only its start is fetched. */
export async function readLabel(blob: AsyncIterable<Uint8Array> | null): Promise<Label | undefined> {
  const start = await firstBytes(blob ?? [], MAX_LABEL_CHARS + PACKED_PIECE_BYTES);
  const header = isGzip(start) && await firstBytes(gunzip([start]), HEADER_BYTES).catch(() => undefined);
  return header && hasOurMark(header) ? decodeLabel(commentIn(start)) : undefined;
}

/** At least `size` bytes, if there are so many. The rest is not fetched. */
async function firstBytes(stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>, size: number): Promise<Bytes> {
  const pieces: Uint8Array[] = [];
  for await (const piece of stream) {
    pieces.push(piece.subarray(0, size));
    if ((size -= piece.length) <= 0) break;
  }
  return concatBytes(pieces);
}
