// Blobs that are files. They are read and written a piece at a time, and a reader sees each whole or not at all.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { writeWhole } from "../file/drafts.ts";
import { type BlobStore, type SetPieces, takingPieces } from "./blobStore.ts";

export type Files = typeof import("node:fs/promises");

const READ_BYTES = 1 << 20;
const ONLY_OWNER = 0o600;

/** A store whose keys are paths. Of all that start with a path, it lists only that file. */
export const BLOB_FILES: BlobStore = {
  get: (path) => withFiles(async (fs) => new Response(await contentsOf(fs, path))),
  set: settingFiles((path) => path),
  delete: (path) => withFiles((fs) => fs.rm(path, { force: true })),
  list: (path = "") => withFiles((fs) => fs.lstat(path).then(() => [{ key: path }], () => [])),
};

/** The `set` of a store that keeps each blob in a file. */
export function settingFiles(pathOf: (key: string) => string): BlobStore["set"] {
  const writing = (overwrite: boolean): SetPieces => (key, pieces) =>
    writeAtomically(pathOf(key), pieces, { mode: ONLY_OWNER, overwrite });
  return takingPieces(writing(true), writing(false));
}

export async function withFiles<T>(work: (fs: Files) => Promise<T>): Promise<T> {
  try {
    return await work(await import("node:fs/promises"));
  } catch (cause) {
    if (cause instanceof SqliteUniverseError) throw cause;
    const isFull = /ENOSPC|EDQUOT/.test(String(Object(cause).code));
    const code = isMissing(cause) ? "NOT_FOUND" : isFull ? "LIMIT_EXCEEDED" : "UNAVAILABLE";
    throw new SqliteUniverseError(code, messageOf(cause), { cause });
  }
}

export function isMissing(error: unknown): boolean {
  return Object(error).code === "ENOENT";
}

async function contentsOf(fs: Files, path: string): Promise<BodyInit> {
  const stats = await fs.stat(path);
  if (stats.isFile() && stats.size < READ_BYTES) return await fs.readFile(path) as BodyInit;
  const file = await fs.open(path);
  return new ReadableStream<Uint8Array>({
    async pull(controller): Promise<void> {
      const piece = new Uint8Array(READ_BYTES);
      const { bytesRead } = await file.read(piece, 0, piece.length, null).catch(async (error) => {
        await file.close();
        throw error;
      });
      if (bytesRead > 0) return controller.enqueue(piece.subarray(0, bytesRead));
      await file.close();
      controller.close();
    },
    cancel: () => file.close(),
  }, { highWaterMark: 0 });
}

/** Makes the folder if it is missing. After a failure nothing is left of the file. */
export function writeAtomically(
  path: string,
  pieces: Iterable<Uint8Array>,
  { mode, overwrite }: { mode?: number; overwrite: boolean },
): Promise<void> {
  return withFiles(async (fs) => {
    await fs.mkdir((await import("node:path")).dirname(path), { recursive: true });
    await writeWhole(path, { overwrite }, async (draft) => {
      const file = await fs.open(draft, "wx", mode);
      try {
        for (const piece of pieces) await file.writeFile(piece);
      } finally {
        await file.close();
      }
    });
  });
}
