// Saves a result as a file, or as a table of a SQLite file. Only with --overwrite does it replace either.
import fs from "node:fs";
import { dirname } from "node:path";
import { finished } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { during, hasCode, invalid, messageOf, SqliteUniverseError } from "../../src/core/errors.ts";
import type { ReportFormat } from "../../src/formats/reports/reports.ts";
import { type DraftOptions, sweep, writeWhole } from "../../src/sources/file/drafts.ts";
import { fileError } from "../../src/sources/file/files.ts";
import { isSelect } from "../../src/sql/parse.ts";
import { quoteName } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import { givesRows } from "../script.ts";
import { counted, tell, tellWarnings } from "../terminal.ts";
import type { FormatName } from "./formats.ts";
import { type OutputOptions, withQueryProgress, writeReport, writeResults } from "./results.ts";

export interface SaveOptions extends OutputOptions {
  overwrite?: boolean;
}

const FORMATS_BY_EXTENSION = new Map<string, FormatName | ReportFormat>([
  ["csv", "csv"],
  ["tsv", "tsv"],
  ["json", "json"],
  ["jsonl", "jsonl"],
  ["ndjson", "jsonl"],
  ["md", "markdown"],
  ["xlsx", "xlsx"],
  ["parquet", "parquet"],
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
  await sweep(dirname(path ?? target));
  if (path !== undefined && !fs.statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    const rows = await saveTable(sqlite, statements, path, table, options);
    return tell(`Saved ${counted(rows, "row")} in ${path}, as the table ${table}.`);
  }
  const isPacked = /\.gz$/i.test(target);
  const extension = target.replace(/\.gz$/i, "").replace(/.*\./s, "").toLowerCase();
  const format = options.format ?? FORMATS_BY_EXTENSION.get(extension);
  if (!format) {
    const endings = [...FORMATS_BY_EXTENSION.keys(), "csv.gz", "sqlite"].map((extension) => `.${extension}`).join(", ");
    throw invalid(`Cannot tell how to save ${target}. End its name with one of ${endings}, or give --format.`);
  }
  const results = statements.filter(givesRows).length;
  if (results > 1) throw invalid("A file takes one result. Run each SELECT by itself.");
  if (results === 0) throw invalid(`No statement gives rows to save in ${target}.`);
  const fill: Fill<number> = (write) =>
    format === "xlsx" || format === "parquet"
      ? writeReport(sqlite, statements, { ...options, format }, write)
      : writeResults(sqlite, statements, { ...options, format }, write);
  const rows = await saveFile(target, options, isPacked ? gzipping(fill) : fill);
  tell(`Saved ${counted(rows, "row")} in ${target}.`);
}

/** Is given what appends to a file. */
type Fill<T> = (write: (data: string | Uint8Array) => Promise<void>) => Promise<T>;

function gzipping<T>(fill: Fill<T>): Fill<T> {
  return async (write) => {
    const gzip = createGzip();
    const ready: Uint8Array[] = [];
    gzip.on("data", (bytes) => ready.push(bytes));
    const flush = async (): Promise<void> => {
      for (const bytes of ready.splice(0)) await write(bytes);
    };
    try {
      const result = await fill((data) => new Promise((resolve) => gzip.write(data, resolve)).then(flush));
      await finished(gzip.end());
      await flush();
      return result;
    } finally {
      gzip.destroy();
    }
  };
}

async function saveFile<T>(
  target: string,
  { overwrite = false }: SaveOptions,
  fill: Fill<T>,
): Promise<T> {
  const old = await writing(target, () => checkReplaceable(target, overwrite));
  return await drafting(old ? fs.realpathSync(target) : target, { overwrite }, async (draft) => {
    const file = await writing(target, () => fs.openSync(draft, "wx", old && old.mode & 0o777));
    try {
      return await fill((data) => writing(target, () => fs.writeFileSync(file, data)));
    } finally {
      fs.closeSync(file);
    }
  });
}

function checkReplaceable(path: string, overwrite: boolean): fs.Stats | undefined {
  const stats = fs.statSync(path, { throwIfNoEntry: false });
  if (stats && !stats.isFile()) throw invalid("it is not an ordinary file.");
  if (stats && !overwrite) throw new SqliteUniverseError("ALREADY_EXISTS", "it exists.");
  return stats;
}

/** A failure of `write` or `ifTaken` is passed on as it is, since it may be the query's. */
async function drafting<T>(path: string, options: DraftOptions<T>, write: (draft: string) => Promise<T>): Promise<T> {
  let failure: unknown;
  const noting = (step: typeof write): typeof write => (draft) =>
    step(draft).catch((error) => {
      if (error instanceof Error) error.message = error.message.replaceAll(draft, path);
      throw failure = error;
    });
  try {
    return await writeWhole(path, { ...options, ifTaken: options.ifTaken && noting(options.ifTaken) }, noting(write));
  } catch (error) {
    throw error === failure ? error : cannotWrite(path, error);
  }
}

function writing<T>(path: string, work: () => T): Promise<T> {
  try {
    return Promise.resolve(work());
  } catch (error) {
    return Promise.reject(cannotWrite(path, error));
  }
}

function cannotWrite(path: string, error: unknown): SqliteUniverseError {
  const cause = hasCode(error, "ALREADY_EXISTS")
    ? new SqliteUniverseError("ALREADY_EXISTS", "it exists. Choose another name, or add --overwrite.")
    : Object(error).code === "ENOENT"
    ? invalid("there is no such folder.")
    : fileError(error);
  return during(`Cannot write ${path}`, cause);
}

async function saveTable(
  sqlite: SqliteUniverse,
  [select, ...others]: string[],
  path: string,
  table: string,
  { overwrite, format, signal, strict }: SaveOptions,
): Promise<number> {
  if (others.length > 0 || !isSelect(select)) throw invalid("A table is saved from one SELECT.");
  if (format) throw invalid(`${path} is a SQLite file, so leave out --format.`);

  const nameIn = (file: string): string =>
    `${quoteName(`file://${file.replace(/[%?#*[]/g, percentEncoded)}`)}.${quoteName(table)}`;

  async function createIn(file: string, rows = select): Promise<number> {
    const name = nameIn(file);
    // With foreign keys on, the rows that refer to the old table could go with it.
    const drop = ["PRAGMA foreign_keys = off", `DROP TABLE IF EXISTS ${name}`];
    const statements = [...overwrite ? drop : [], `CREATE TABLE ${name} AS ${rows}`];
    try {
      const results = await withQueryProgress(
        { signal, strict },
        (options) => sqlite.batch(statements, "write", options),
      );
      tellWarnings(results.flatMap(({ warnings = [] }) => warnings));
    } catch (error) {
      if (!hasCode(error, "SQL_ERROR", "ALREADY_EXISTS") || !/already exists/.test(messageOf(error))) throw error;
      const advice = `Name another, as in ${path}/other, or add --overwrite.`;
      throw new SqliteUniverseError("ALREADY_EXISTS", `${path} has a table ${table}. ${advice}`);
    }
    return (await sqlite.execute(`SELECT count(*) FROM ${name}`)).rows[0][0] as number;
  }

  if (fs.existsSync(path)) return await createIn(path);
  // SQLite would apply a journal that is left from a deleted file to one that we move here, but not to an empty one.
  if (["-wal", "-journal"].some((suffix) => fs.existsSync(path + suffix))) {
    await writing(path, () => fs.writeFileSync(path, "", { flag: "wx" }));
    return await createIn(path);
  }
  // --overwrite is about the table, so a database that another program makes meanwhile is added to, not replaced.
  const ifTaken = (draft: string): Promise<number> => createIn(path, `SELECT * FROM ${nameIn(draft)}`);
  return await drafting(path, { overwrite: false, ifTaken }, async (draft) => {
    await writing(path, () => fs.writeFileSync(draft, ""));
    return await createIn(draft);
  });
}

function percentEncoded(character: string): string {
  return `%${character.charCodeAt(0).toString(16)}`;
}
