// Saves a result as a file, or as a table of a SQLite file. Only with --overwrite does it replace either.
import fs from "node:fs";
import { during, hasCode, invalid, messageOf, SqliteUniverseError } from "../../src/core/errors.ts";
import { fileError } from "../../src/sources/file/files.ts";
import { isSelect } from "../../src/sql/parse.ts";
import { quoteName } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import { givesRows } from "../script.ts";
import { counted, tell, tellWarnings } from "../terminal.ts";
import type { FormatName } from "./formats.ts";
import { type OutputOptions, withQueryProgress, writeResults } from "./results.ts";

export interface SaveOptions extends OutputOptions {
  overwrite?: boolean;
}

const FORMATS_BY_EXTENSION = new Map<string, FormatName>([
  ["csv", "csv"],
  ["tsv", "tsv"],
  ["json", "json"],
  ["jsonl", "jsonl"],
  ["ndjson", "jsonl"],
  ["md", "markdown"],
]);

/** `out.sqlite`, or `out.sqlite/orders`. */
const DATABASE = /^(.+\.(?:sqlite3?|db))(?:\/([^/]+))?$/i;
const DEFAULT_TABLE = "result";

export async function save(
  sqlite: SqliteUniverse,
  statements: string[],
  target: string,
  options: SaveOptions,
): Promise<void> {
  const [, path, table = DEFAULT_TABLE] = DATABASE.exec(target) ?? [];
  if (path !== undefined && !fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const rows = await saveTable(sqlite, statements, path, table, options);
    return tell(`Saved ${counted(rows, "row")} in ${path}, as the table ${table}.`);
  }
  const format = options.format ?? FORMATS_BY_EXTENSION.get(target.replace(/.*\./s, "").toLowerCase());
  if (!format) {
    const endings = [...FORMATS_BY_EXTENSION.keys(), "sqlite"].map((extension) => `.${extension}`).join(", ");
    throw invalid(`Cannot tell how to save ${target}. End its name with one of ${endings}, or give --format.`);
  }
  const results = statements.filter(givesRows).length;
  if (results > 1) throw invalid("A file takes one result. Run each SELECT by itself.");
  if (results === 0) throw invalid(`No statement gives rows to save in ${target}.`);
  const rows = await saveFile(
    target,
    options,
    (write) => writeResults(sqlite, statements, { ...options, format }, write),
  );
  tell(`Saved ${counted(rows, "row")} in ${target}.`);
}

/** The text gathers in a file that has no name, so that a process that is killed meanwhile leaves nothing behind. */
async function saveFile<T>(
  target: string,
  { overwrite }: SaveOptions,
  fill: (write: (text: string) => Promise<void>) => Promise<T>,
): Promise<T> {
  const onDisk = <T>(work: () => T): T => writing(target, work);
  const old = onDisk(() => checkReplaceable(target, overwrite));
  const path = old ? fs.realpathSync(target) : target;
  const part = `${path}.${crypto.randomUUID().slice(0, 8)}.part`;
  const gathered = onDisk(() => fs.openSync(part, "wx+", 0o600));
  try {
    fs.rmSync(part);
    const result = await fill((text) => Promise.resolve(onDisk(() => fs.writeFileSync(gathered, text))));
    onDisk(() => {
      copy(gathered, part, old?.mode);
      checkReplaceable(target, overwrite);
      fs.renameSync(part, path);
    });
    return result;
  } finally {
    fs.closeSync(gathered);
    fs.rmSync(part, { force: true });
  }
}

function checkReplaceable(path: string, overwrite = false): fs.Stats | undefined {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw invalid("it is not an ordinary file.");
  if (!stats || overwrite) return stats;
  throw new SqliteUniverseError("ALREADY_EXISTS", "it exists. Choose another name, or add --overwrite.");
}

function copy(from: number, path: string, mode?: number): void {
  const to = fs.openSync(path, "wx", mode && mode & 0o777);
  try {
    const buffer = new Uint8Array(1 << 20);
    for (let at = 0, size; (size = fs.readSync(from, buffer, 0, buffer.length, at)) > 0; at += size) {
      fs.writeFileSync(to, buffer.subarray(0, size));
    }
  } finally {
    fs.closeSync(to);
  }
}

function writing<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const isMissing = (error as { code?: string }).code === "ENOENT";
    throw during(`Cannot write ${path}`, isMissing ? invalid("there is no such folder.") : fileError(error));
  }
}

async function saveTable(
  sqlite: SqliteUniverse,
  [select, ...others]: string[],
  path: string,
  table: string,
  { overwrite, format, signal }: SaveOptions,
): Promise<number> {
  if (others.length > 0 || !isSelect(select)) throw invalid("A table is saved from one SELECT.");
  if (format) throw invalid(`${path} is a SQLite file, so leave out --format.`);
  const name = `${quoteName(`file://${path.replace(/[%?#*[]/g, percentEncoded)}`)}.${quoteName(table)}`;
  // With foreign keys on, the rows that refer to the old table could go with it.
  const drop = ["PRAGMA foreign_keys = off", `DROP TABLE IF EXISTS ${name}`];
  const statements = [...overwrite ? drop : [], `CREATE TABLE ${name} AS ${select}`];
  const isNew = !fs.existsSync(path);
  if (isNew) writing(path, () => fs.writeFileSync(path, "", { flag: "wx" }));
  try {
    const results = await withQueryProgress(signal, (options) => sqlite.batch(statements, "write", options));
    tellWarnings(results.flatMap(({ warnings = [] }) => warnings));
  } catch (error) {
    if (isNew && fs.statSync(path).size === 0) fs.rmSync(path);
    if (!hasCode(error, "SQL_ERROR", "ALREADY_EXISTS") || !/already exists/.test(messageOf(error))) throw error;
    const advice = `Name another, as in ${path}/other, or add --overwrite.`;
    throw new SqliteUniverseError("ALREADY_EXISTS", `${path} has a table ${table}. ${advice}`);
  }
  return (await sqlite.execute(`SELECT count(*) FROM ${name}`)).rows[0][0] as number;
}

function percentEncoded(character: string): string {
  return `%${character.charCodeAt(0).toString(16)}`;
}
