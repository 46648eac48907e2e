// Restores a whole backup to a file that does not exist yet, by writing out its pages. That is many times faster than
// loading its rows, and the file is as small as its contents allow.
import { throwIfAborted } from "../../core/abort.ts";
import { writeAtomically } from "../../sources/account/blobFiles.ts";
import { literal } from "../../sql/quote.ts";
import type { Archive } from "../archive/archive.ts";
import { hasOriginal, piecesOfOriginal } from "../archive/originalFile.ts";
import { TempFile } from "../temp/tempFile.ts";
import { markWal, withUriOf } from "../temp/vfs.ts";
import type { Workspace } from "../temp/workspace.ts";

export function canWriteNewFile({ db, setAside }: Archive): boolean {
  return setAside.length === 0 || hasOriginal(db);
}

export async function writeNewFile({ db, settings }: Archive, path: string, workspace: Workspace): Promise<void> {
  const { disk, signal, onProgress } = workspace;
  const file = new TempFile(disk);
  function* pieces(): Generator<Uint8Array> {
    let bytes = 0;
    for (const piece of file.drain()) {
      onProgress?.({ phase: "load", bytes: bytes += piece.length, totalBytes: file.size });
      throwIfAborted(signal);
      yield piece;
    }
  }
  try {
    if (hasOriginal(db)) { for (const piece of piecesOfOriginal(db)) file.write(piece); }
    // This gives up the pages that held the manifest. Unlike a plain VACUUM, it keeps every rowid.
    else withUriOf(file, (uri) => db.exec(`VACUUM INTO ${literal(uri)}`));
    markWal(file, settings?.isWal === true);
    await writeAtomically(path, pieces(), { overwrite: false });
  } finally {
    file.close();
  }
}
