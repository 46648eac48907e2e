// From a path or URL, as people type it, to the name by which the library knows it.
import fs from "node:fs";
import { formatOfName, isWholeName } from "../../src/formats/formats.ts";

/** A URL that ends in a file's extension, with the query and options that may follow. */
const WEB_FILE = /^https?:\/\/([^/]+\/[^?#]*\.(\w+?)(?:\.gz|\.zip)?(?:[?#].*)?)$/i;
/** Any other URL is a file only if it says its format. */
const WITH_FORMAT = /^https?:\/\/([^#]*#(?:.*[#&])?format=(\w+).*)$/is;

const SCHEMES_BY_EXTENSION: [RegExp, string][] = [
  [/^[ct]sv$/i, "csv"],
  [/jsonl?$/i, "json"],
  [/^parquet$/i, "parquet"],
  [/^xlsx$/i, "xlsx"],
  [/^(sqlite3?|db3?|gpkg|mbtiles)$/i, "sqlite"],
];

const KINDS: [RegExp, string][] = [
  [/^(-|stdin|\/dev\/stdin)([?#]|$)/i, "standard input"],
  [/^libsql:/i, "libSQL server"],
  [/^datasette:/i, "Datasette"],
  [/^d1:/i, "D1 database"],
  [/^@/, "val"],
  [/^blob:|\.(sqlite3?|db)\.gz$/i, "backup"],
  [/^https?:/i, "endpoint"],
  [/^file:[^#]*\/(#|$)/i, "folder"],
  [/^parquet:|\.parquet([?#]|$)/i, "Parquet file"],
  [/^xlsx:|\.xlsx([?#]|$)/i, "workbook"],
  [/^json:|jsonl?(\.gz)?([?#&]|$)/i, "JSON file"],
];

export function isUrlOrVal(where: string): boolean {
  return /^(\w+:\/\/|@)/.test(where);
}

export function isStandardInput(where: string): boolean {
  return KINDS[0][0].test(where);
}

/** `liked.csv` is `file://liked.csv`, and `https://example.com/a.csv` is `csv://example.com/a.csv`. */
export function endpointOf(where: string): string {
  if (isStandardInput(where)) return where;
  const [, location, extension = ""] = WEB_FILE.exec(where) ?? [];
  const [, scheme] = SCHEMES_BY_EXTENSION.find(([pattern]) => pattern.test(extension)) ?? [];
  if (scheme) return `${scheme}://${location}`;
  const [, address, format] = WITH_FORMAT.exec(where) ?? [];
  if (format) return `${formatOfName(`.${format}`)?.name ?? "csv"}://${address}`;
  if (isUrlOrVal(where)) return /^file:/i.test(where) && isFolder(where.slice(7)) ? where : where.replace(/\/+$/, "");
  return `file://${isFolder(where) ? where.replace(/\/?(#|$)/, "/$1") : where}`;
}

export function isFolder(where: string): boolean {
  const path = where.replace(/#.*/s, "");
  return fs.existsSync(path) && fs.statSync(path).isDirectory();
}

/** Whether it is a file that holds one table, as a CSV file does, and not a database. */
export function isOneTable(where: string): boolean {
  return isStandardInput(where) || isWholeName(endpointOf(where));
}

/** Whether it is a plain path at which there is no file. */
export function isMissing(where: string): boolean {
  return !isUrlOrVal(where) && !isStandardInput(where) && !/[*[%]/.test(where) &&
    !fs.existsSync(where.replace(/[?#].*/s, ""));
}

/** What it is, in a word or two. */
export function kindOf(where: string): string {
  const endpoint = endpointOf(where);
  return KINDS.find(([pattern]) => pattern.test(endpoint))?.[1] ?? (isOneTable(where) ? "CSV file" : "SQLite file");
}

/** A name for it: the last part of its path, without extensions. For `logs/*.csv`, that is the folder. */
export function stemOf(where: string): string {
  if (isStandardInput(where)) return "stdin";
  const parts = where.replace(/[?#].*/s, "").replace(/^\w+:\/\/([^/]*@)?/, "").split(/[/\\]/);
  return parts.map((part) => part.split(/[.*]/)[0]).findLast((stem) => stem !== "") ?? "data";
}

/** Without a password or a query, either of which may be a secret. */
export function withoutCredentials(where: string): string {
  return /^(?!file:)\w+:\/\//i.test(where) ? where.replace(/(?<=:\/\/)[^/]*@/, "").replace(/\?[^#]*/, "") : where;
}
