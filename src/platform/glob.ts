// The files on this machine that a pattern such as `logs/**/*.csv` matches.
import { SqliteUniverseError } from "../core/errors.ts";
import { fileError, type Files } from "../sources/file/files.ts";

const MAX_FILES = 10_000;
/** SQLite keeps these beside a database. */
const COMPANION = /-(wal|shm|journal)$/;

/** The lock file of an open workbook, and what Spark, Hadoop and Windows leave among a table's files. */
const STRAY =
  /^(~\$|_(SUCCESS|(common_)?metadata|temporary|delta_log|spark_metadata)$|_(started|committed)_|(Thumbs\.db|desktop\.ini)$)/;

/** In order of their paths. Nothing if the path is no pattern, as when a real file has that very name. */
export async function filesMatching(pattern: string): Promise<string[] | undefined> {
  const fs = await import("node:fs");
  if (!isPattern(pattern) || fs.existsSync(pattern)) return undefined;
  const files = gathered(matches(fs, "", pattern.split("/")));
  if (files.length === 0) throw new SqliteUniverseError("NOT_FOUND", "there is no such file, and no file matches it.");
  return files;
}

export async function isFolder(path: string): Promise<boolean> {
  const fs = await import("node:fs");
  return fs.existsSync(path) && fs.statSync(path).isDirectory();
}

/** Those at any depth. Nothing if the path is no folder. */
export async function filesIn(path: string): Promise<string[] | undefined> {
  if (!await isFolder(path)) return undefined;
  const fs = await import("node:fs");
  const folder = path.replace(/\/*$/, "/");
  if (fs.existsSync(`${folder}_delta_log`)) {
    throw new SqliteUniverseError(
      "UNSUPPORTED",
      "it is a Delta table, whose files also hold the rows that were deleted.",
    );
  }
  return gathered(matches(fs, folder, ["**"]));
}

export async function withoutEmpty(files: string[]): Promise<string[]> {
  const { statSync } = await import("node:fs");
  return files.filter((file) => statSync(file, { throwIfNoEntry: false })?.size !== 0);
}

function gathered(paths: Iterable<string>): string[] {
  const files = new Set<string>();
  for (const path of paths) {
    if (files.add(path).size <= MAX_FILES) continue;
    throw new SqliteUniverseError("LIMIT_EXCEEDED", `it matches more than ${MAX_FILES} files. Narrow the pattern.`);
  }
  return [...files].sort();
}

function isPattern(text: string): boolean {
  return /\*|\[.+\]/.test(text);
}

/** As in a shell, a wildcard passes over hidden names, and `**` follows no link. */
function* matches(fs: Files, folder: string, [part, ...rest]: string[]): Generator<string> {
  if (part === "**") {
    yield* matches(fs, folder, rest.length > 0 ? rest : ["*"]);
    for (const name of namesIn(fs, folder, "*")) {
      if (fs.lstatSync(folder + name).isDirectory()) yield* matches(fs, `${folder}${name}/`, [part, ...rest]);
    }
    return;
  }
  const isLiteral = !isPattern(part) || fs.existsSync(folder + part);
  for (const name of isLiteral ? [part] : namesIn(fs, folder, part)) {
    const stats = fs.statSync(folder + name || "/", { throwIfNoEntry: false });
    if (rest.length > 0 && stats?.isDirectory()) yield* matches(fs, `${folder}${name}/`, rest);
    if (rest.length === 0 && stats?.isFile() && !COMPANION.test(name)) yield folder + name;
  }
}

function namesIn(fs: Files, folder: string, pattern: string): string[] {
  const expression = pattern.replace(
    /\*+|\[(!?)([^\]\\]+)\]|[^\w]/g,
    (text, not, set) => set ? `[${not && "^"}${set}]` : text[0] === "*" ? ".*" : `\\${text}`,
  );
  try {
    const wanted = new RegExp(`^${pattern.startsWith(".") ? "" : "(?!\\.)"}${expression}$`, "s");
    return fs.readdirSync(folder || ".").filter((name) => wanted.test(name) && !STRAY.test(name));
  } catch (error) {
    throw fileError(error);
  }
}
