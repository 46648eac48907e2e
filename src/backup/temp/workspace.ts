// Where a database is kept while it is dumped, backed up, restored or compared: in temporary files where this process
// may write them, and otherwise, as on Val Town and in a browser, in memory.
import { invalid, SqliteUniverseError } from "../../core/errors.ts";
import { resolveLimits } from "../../core/limits.ts";
import { type Disk, findDisk } from "../../platform/disk.ts";
import type { WorkOptions } from "../options.ts";

export interface Workspace extends WorkOptions {
  disk?: Disk;
  maxBytes: number;
}

export async function workspaceFor({ maxBytes, signal, onProgress }: WorkOptions): Promise<Workspace> {
  if (maxBytes !== undefined && !(typeof maxBytes === "number" && maxBytes > 0)) {
    throw invalid(`maxBytes must be a positive number, not ${maxBytes}.`);
  }
  const disk = await findDisk();
  return { disk, maxBytes: maxBytes ?? (disk ? Infinity : resolveLimits().bytes), signal, onProgress };
}

export function tooLarge(maxBytes: number): SqliteUniverseError {
  if (maxBytes === Infinity) return noRoom();
  const message =
    `unpacked, it is larger than the limit of ${maxBytes} bytes. Raise maxBytes, or limits.bytes in a query.`;
  return new SqliteUniverseError("LIMIT_EXCEEDED", message);
}

export function noRoom(cause?: unknown): SqliteUniverseError {
  const message = "there is no room for it in the folder for temporary files. Set TMPDIR to a larger one.";
  return new SqliteUniverseError("LIMIT_EXCEEDED", message, { cause });
}
