// Where a file is opened. POSIX locks belong to a process, so two copies of SQLite in one process do not see each
// other's locks, and closing a file in one drops those of the other. The app's later commits then go to a log that has
// been deleted. So a file is opened in a helper process, unless this process is known to be safe.
import { throwIfAborted } from "../../core/abort.ts";
import { isGranted } from "../../core/environment.ts";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { lazily } from "../../core/lazily.ts";
import type { FileAccess, NativeFile } from "./native.ts";
import type { Link } from "./session.ts";

export interface FileState {
  /** Whether any SQLite in this process could commit to it. */
  isWritable: boolean;
  /** Whether it has a journal or a log beside it, as it has while some connection uses it. */
  isInUse: boolean;
}

interface Runtime {
  Deno?: { build: { standalone?: boolean } };
  process?: { platform: string };
}

let isSoleSqlite = false;
let helperFailure: string | undefined;

/** For a program that is known to load no other SQLite, such as the command line. It then needs no helper. */
export function declareSoleSqlite(): void {
  isSoleSqlite = true;
}

export async function openSession(
  access: FileAccess,
  { isWritable, isInUse }: FileState,
  signal?: AbortSignal,
): Promise<Link> {
  const { Deno, process } = globalThis as Runtime;
  const may = (name: string): boolean => isGranted({ name });
  // On Windows a lock belongs to one handle.
  if (may("ffi") && (isSoleSqlite || process?.platform === "win32")) return await withLibsql(access);
  // A compiled program that started itself would run its own main module again.
  if (may("ffi") && may("run") && !Deno?.build.standalone && helperFailure === undefined) {
    try {
      const helper = await lazily<typeof import("./helper.ts")>(new URL("./helper.ts", import.meta.url));
      return helper.openInHelper(await helper.borrowHelper(signal), access);
    } catch (error) {
      throwIfAborted(signal);
      helperFailure = messageOf(error);
    }
  }
  if (may("ffi") && !isWritable) return await withLibsql(access);
  return await withBuiltIn(access, isInUse);
}

async function withLibsql(access: FileAccess): Promise<Link> {
  // Even a type's import would put the native package among those that Val Town downloads.
  const { openFile } = await lazily<{ openFile(access: FileAccess): NativeFile }>(
    new URL("./libsql.ts", import.meta.url),
  );
  return await linkTo(openFile(access));
}

/** All users of `node:sqlite` share one copy of SQLite, and it closes a file when it is told to. */
async function withBuiltIn(access: FileAccess, isInUse: boolean): Promise<Link> {
  const addon = isInUse && await sqliteAddon();
  if (addon) throw refusal(`it is in use, perhaps by ${addon} in this process, whose locks would be lost`);
  const { openFile } = await lazily<typeof import("./builtIn.ts")>(new URL("./builtIn.ts", import.meta.url));
  return await linkTo(
    await openFile(access).catch((error) => {
      throw error?.code === "ERR_UNKNOWN_BUILTIN_MODULE" ? refusal("it cannot be opened safely here") : error;
    }),
  );
}

/** The name of a native SQLite package that this process has loaded. */
async function sqliteAddon(): Promise<string | undefined> {
  const { default: Module } = await import("node:module");
  const loaded = Object.keys((Module as unknown as { _cache: object })._cache).filter((path) => path.endsWith(".node"));
  return /better.sqlite3|libsql|turso|sqlite3?|sqlcipher/i.exec(loaded.join())?.[0];
}

function refusal(reason: string): SqliteUniverseError {
  const remedy = helperFailure === undefined
    ? "let Deno start a helper process with --allow-run"
    : `let this package start its helper process, which it cannot from a bundle: ${helperFailure}`;
  return new SqliteUniverseError("UNSUPPORTED", `${reason}. Pass your open database as the source, or ${remedy}.`);
}

async function linkTo(file: NativeFile): Promise<Link> {
  const session = new (await import("./session.ts")).Session(file);
  return { call: (method, args) => Reflect.apply(session[method], session, args) };
}
