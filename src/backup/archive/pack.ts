// From an archive to the bytes of a backup, and what the first of those bytes tell.
import { concatBytes } from "../../core/bytes.ts";
import { type Bytes, TempFile } from "../temp/tempFile.ts";
import type { Workspace } from "../temp/workspace.ts";
import type { Archive } from "./archive.ts";
import { gunzip, gzip, hasComment, isGzip, PACKED_PIECE_BYTES } from "./gzip.ts";
import { hasOurMark, HEADER_BYTES, writeManifest } from "./manifest.ts";

/** The manifest says so too, but reading that takes the whole blob. */
const TORN_COMMENT = "torn";

/** What can be learned of a blob from its start. */
export interface Marks {
  /** Whether this project wrote it. */
  isOurs: boolean;
  isTorn: boolean;
}

/** This uses the archive up: afterwards it can only be closed. */
export async function pack(archive: Archive, { disk, signal, onProgress }: Workspace): Promise<TempFile> {
  writeManifest(archive);
  function* pieces(): Generator<Bytes> {
    let bytes = 0;
    for (const piece of archive.file.drain()) {
      onProgress?.({ phase: "store", bytes: bytes += piece.length, totalBytes: archive.file.size });
      yield piece;
    }
  }
  return await TempFile.of(gzip(pieces(), archive.sawChanges ? TORN_COMMENT : undefined, signal), disk);
}

export async function readMarks(blob: AsyncIterable<Uint8Array> | Iterable<Uint8Array> | null): Promise<Marks> {
  const start = await firstBytes(blob ?? [], PACKED_PIECE_BYTES);
  const header = isGzip(start) && await firstBytes(gunzip([start]), HEADER_BYTES).catch(() => undefined);
  const isOurs = header ? hasOurMark(header) : false;
  return { isOurs, isTorn: isOurs && hasComment(start, TORN_COMMENT) };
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
