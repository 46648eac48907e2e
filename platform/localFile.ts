import { readAtMost } from "../core/bytes.ts";
import { messageOf, SqliteUniverseError } from "../core/errors.ts";

/** The path that follows `file://` in a name: as it is written if that exists, and otherwise decoded as a URL's is. */
export async function localPath(written: string): Promise<string> {
  const { existsSync } = await import("node:fs");
  const path = written.replace(/^\/(?=[a-z]:[\\/])/i, ""); // Windows has file:///C:/data.
  if (existsSync(path)) return path;
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** Reads a whole file or pipe, unless it is larger than `maxBytes`. */
export async function readLocalFile(path: string, maxBytes: number, tooLarge: () => Error): Promise<Uint8Array> {
  const fs = await import("node:fs");
  try {
    const stats = await fs.promises.stat(path);
    if (stats.isDirectory()) throw new SqliteUniverseError("NOT_FOUND", "it is a folder, not a file.");
    if (stats.size > maxBytes) throw tooLarge();
    if (stats.isFile()) return await fs.promises.readFile(path);
    return await readAtMost(fs.createReadStream(path), maxBytes, tooLarge);
  } catch (error) {
    throw fileError(error);
  }
}

/** Our error for one from the file system. */
export function fileError(cause: unknown): SqliteUniverseError {
  if (cause instanceof SqliteUniverseError) return cause;
  switch ((cause as { code?: string }).code) {
    case "ENOENT":
    case "ENOTDIR":
      return new SqliteUniverseError("NOT_FOUND", "there is no such file.", { cause });
    case "EACCES":
    case "EPERM":
      return new SqliteUniverseError("UNAUTHORIZED", "permission to open the file was denied.", { cause });
    default:
      return new SqliteUniverseError("UNAVAILABLE", messageOf(cause), { cause });
  }
}
