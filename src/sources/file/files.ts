// The file system, as this project sees it.
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";

export type Files = typeof import("node:fs");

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
