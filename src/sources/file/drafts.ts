// Files that appear whole or not at all, and the scratch folders in which they are made. A folder is named after its
// process, so that the next one can remove what a killed one left.
import { isGranted } from "../../core/environment.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Files } from "./files.ts";

const PREFIX = ".sqlite-universe-";
const SCRATCH_NAME = /^\.sqlite-universe-([0-9a-f]{8})-(\d+)-\w{6}$/;
/** Nobody can ask whether a process on another machine still runs, so its folder is given this long. */
const ABANDONED_MS = 7 * 24 * 60 * 60 * 1000;
const UNKNOWN_MACHINE = "00000000";

export interface ScratchFolder {
  path: string;
  remove(): void;
}

/** A new folder in `parent`, which only its owner can look into. */
export async function scratchFolder(parent: string): Promise<ScratchFolder> {
  const [fs, { pid }] = await Promise.all([import("node:fs"), import("node:process")]);
  await sweep(parent);
  const path = fs.mkdtempSync(`${parent}/${PREFIX}${await thisMachine()}-${pid}-`);
  return { path, remove: () => fs.rmSync(path, { recursive: true, force: true }) };
}

export interface DraftOptions<T> {
  overwrite: boolean;
  /** What to do with the draft, in place of failing with ALREADY_EXISTS. */
  ifTaken?(draft: string): Promise<T>;
}

/**
 * Has `write` make a file at a scratch path beside `path`, and then gives it its name. Without `overwrite` that fails
 * with ALREADY_EXISTS if the name is taken by then. Other errors are the file system's own.
 */
export async function writeWhole<T>(
  path: string,
  { overwrite, ifTaken }: DraftOptions<T>,
  write: (draft: string) => T | Promise<T>,
): Promise<T> {
  const [fs, { dirname }] = await Promise.all([import("node:fs"), import("node:path")]);
  const folder = await scratchFolder(dirname(path));
  try {
    const draft = `${folder.path}/draft`;
    const result = await write(draft);
    // Or a power cut could leave the name with nothing behind it.
    const file = await fs.promises.open(draft, "r+").catch(() => fs.promises.open(draft));
    await file.sync().finally(() => file.close());
    if (overwrite) fs.renameSync(draft, path);
    else if (!renameUnlessTaken(fs, draft, path)) {
      if (ifTaken) return await ifTaken(draft);
      throw new SqliteUniverseError("ALREADY_EXISTS", "it exists.");
    }
    return result;
  } finally {
    folder.remove();
  }
}

/** Of several programs that link to one name, the system lets one succeed. A rename would let them all. */
function renameUnlessTaken(fs: Files, draft: string, path: string): boolean {
  try {
    try {
      fs.linkSync(draft, path);
    } catch (error) {
      if (codeOf(error) === "EEXIST") throw error;
      // FAT and some shared folders have no links. There the name is taken first, by an empty file.
      fs.closeSync(fs.openSync(path, "wx"));
      fs.renameSync(draft, path);
    }
    return true;
  } catch (error) {
    if (codeOf(error) === "EEXIST") return false;
    throw error;
  }
}

/** Removes the scratch folders in `parent` whose processes have ended. It never fails. */
export async function sweep(parent: string): Promise<void> {
  const fs = await import("node:fs");
  for (const name of await fs.promises.readdir(parent).catch(() => [])) {
    const [, machine, pid] = SCRATCH_NAME.exec(name) ?? [];
    if (!machine) continue;
    const path = `${parent}/${name}`;
    try {
      const isHere = machine !== UNKNOWN_MACHINE && machine === await thisMachine();
      if (!fs.lstatSync(path).isDirectory()) continue;
      if (isHere ? await hasEnded(Number(pid)) : isAbandoned(fs, path)) fs.rmSync(path, { recursive: true });
    } catch {
      // It is another user's, or another sweep was quicker.
    }
  }
}

async function hasEnded(pid: number): Promise<boolean> {
  try {
    (await import("node:process")).default.kill(pid, 0); // This signal only asks.
    return false;
  } catch (error) {
    return codeOf(error) === "ESRCH";
  }
}

function isAbandoned(fs: Files, folder: string): boolean {
  return [".", ...fs.readdirSync(folder)]
    .every((name) => Date.now() - fs.lstatSync(`${folder}/${name}`).mtimeMs > ABANDONED_MS);
}

let machine: Promise<string> | undefined;

/** Stands for all the processes whose ids mean what this one's do. A container has its own ids. */
function thisMachine(): Promise<string> {
  return machine ??= (async () => {
    if (!["sys", "run", "read"].every((name) => isGranted({ name }))) return UNKNOWN_MACHINE;
    const [fs, { hostname }] = await Promise.all([import("node:fs/promises"), import("node:os")]);
    let hash = 1;
    for (const character of hostname() + await fs.readlink("/proc/self/ns/pid").catch(() => "")) {
      hash = Math.imul(hash ^ character.charCodeAt(0), 0x01000193) >>> 0;
    }
    return hash.toString(16).padStart(8, "0");
  })();
}

function codeOf(error: unknown): unknown {
  return Object(error).code;
}
