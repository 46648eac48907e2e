// How to open a SQLite file so that reading it changes nothing, and works where nothing can be written.
// Only SQLite may open the file itself: closing any other descriptor of it drops this process's locks.
import type { Stats } from "node:fs";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import type { ClientOptions } from "./client.ts";
import { fileError, type Files } from "./files.ts";
import { type FileState, openSession } from "./placement.ts";
import type { Link } from "./session.ts";

export interface OpenFile {
  link: Link;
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

export async function openFile(fs: Files, path: string, { isWrite, signal }: ClientOptions): Promise<OpenFile> {
  const statOf = (suffix: string): Stats | undefined => fs.statSync(path + suffix, { throwIfNoEntry: false });
  const [log, index] = [statOf("-wal"), statOf("-shm")];
  const isFolderWritable = isWritable(fs, path.replace(/[^\\/]*$/, ""));
  const state: FileState = {
    isWritable: isWrite || index !== undefined || (isWritable(fs, path) && isFolderWritable),
    isInUse: (index ?? statOf("-journal")) !== undefined,
  };
  const open = (isReadOnly: boolean, parameters?: string): Promise<Link> =>
    openSession({ path, isReadOnly, parameters }, state, signal);

  if (isWrite) return { link: await open(false) };
  // The last read-write connection would fold the log into the file. But only such a one clears up a log of its own.
  if (isWritable(fs, path) && isFolderWritable) return { link: await open(log !== undefined && log.size > 0) };
  if (log ? index : !await isInWalMode(await open(true, "nolock=1"))) return { link: await open(true) };

  // No program has it open, or there would be a -shm file, and one cannot be made. Without locks SQLite needs none.
  const stamp = (): string => ["", "-wal", "-shm"].map(statOf).map((stats) => [stats?.mtimeMs, stats?.size]).join();
  const before = stamp();
  const link = await open(true, log ? `vfs=${path.startsWith("/") ? "unix" : "win32"}-none` : "immutable=1");
  await link.call("exec", ["PRAGMA locking_mode = exclusive"]).catch(async (error) => {
    await link.call("close", [false]).catch(() => {});
    throw error;
  });
  return { link, hasChanged: () => stamp() !== before };
}

function isWritable(fs: Files, path: string): boolean {
  try {
    fs.accessSync(path, fs.constants.W_OK);
    return (fs.statSync(path).mode & 0o222) !== 0; // The superuser may write to anything, but is not meant to.
  } catch {
    return false;
  }
}

/** A connection that takes no locks cannot read a file in WAL mode. */
async function isInWalMode(lockless: Link): Promise<boolean> {
  try {
    await lockless.call("exec", ["PRAGMA schema_version"]);
    return false;
  } catch (error) {
    return /unable to open/.test(messageOf(error));
  } finally {
    await lockless.call("close", [false]);
  }
}
