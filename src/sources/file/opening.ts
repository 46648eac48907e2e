// How to open a SQLite file so that reading it changes nothing, and works where nothing can be written.
import type { Stats } from "node:fs";
import { SqliteUniverseError } from "../../core/errors.ts";
import { fileError, type Files } from "./files.ts";

export interface Opening {
  /** The file's real path. */
  path: string;
  /** The query of a SQLite URI. */
  parameters: string;
  /** Present if it is read without locks. It says whether a writer came by meanwhile. */
  hasChanged?: () => boolean;
}

export function realPathOf(fs: Files, path: string): string {
  try {
    if (!fs.statSync(path).isFile()) throw new SqliteUniverseError("NOT_FOUND", "it is a folder, not a SQLite file.");
    fs.accessSync(path, fs.constants.R_OK);
    return fs.realpathSync(path);
  } catch (error) {
    throw fileError(error);
  }
}

export function openingFor(fs: Files, path: string, isWrite: boolean): Opening {
  if (isWrite) return { path, parameters: "mode=rw" };
  const statOf = (suffix: string): Stats | undefined => fs.statSync(path + suffix, { throwIfNoEntry: false });
  const hasLog = statOf("-wal") !== undefined;
  if (isWritable(fs, path) && isWritable(fs, path.replace(/[^\\/]*$/, ""))) {
    // The last read-write connection would fold the log into the file. But only such a one clears up a log of its own.
    return { path, parameters: hasLog && statOf("-wal")!.size > 0 ? "mode=ro" : "mode=rw" };
  }
  if (hasLog ? statOf("-shm") : !isInWalMode(fs, path)) return { path, parameters: "mode=ro" };

  // No program has it open, or there would be a -shm file, and one cannot be made. Without locks SQLite needs none.
  const state = (): string => ["", "-wal", "-shm"].map(statOf).map((stats) => [stats?.mtimeMs, stats?.size]).join();
  const before = state();
  const lockless = hasLog ? `vfs=${path.startsWith("/") ? "unix" : "win32"}-none` : "immutable=1";
  return { path, parameters: `mode=ro&${lockless}`, hasChanged: () => state() !== before };
}

function isWritable(fs: Files, path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return (fs.statSync(path).mode & 0o222) !== 0; // The superuser may write to anything, but is not meant to.
  } catch {
    return false;
  }
}

function isInWalMode(fs: Files, path: string): boolean {
  const file = fs.openSync(path, "r");
  try {
    const header = new Uint8Array(20);
    fs.readSync(file, header);
    return header[19] === 2;
  } finally {
    fs.closeSync(file);
  }
}
