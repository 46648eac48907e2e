/**
 * One SQL statement over SQLite tables that live in different places. A table is named `"<endpoint>/<table>"`.
 *
 * @example
 * ```ts
 * const { rows } = await sqliteUniverse.execute(`
 *   SELECT p.title, count(*) FROM "@example/blog/posts" p
 *   JOIN "csv://example.com/visits.csv" v ON v.path = p.path GROUP BY 1`);
 * ```
 *
 * @module
 */
import "./src/federation/preload.ts";
import { blobPattern } from "./patterns/blob.ts";
import { csvPattern } from "./patterns/csv.ts";
import { d1Pattern } from "./patterns/d1.ts";
import { datasettePattern } from "./patterns/datasette.ts";
import { exportPattern } from "./patterns/export.ts";
import { filePattern } from "./patterns/file.ts";
import { jsonPattern } from "./patterns/json.ts";
import { libsqlPattern } from "./patterns/libsql.ts";
import { parquetPattern } from "./patterns/parquet.ts";
import { sqlitePattern } from "./patterns/sqlite.ts";
import { httpsPattern, localhostPattern } from "./patterns/url.ts";
import { valPattern } from "./patterns/val.ts";
import { xlsxPattern } from "./patterns/xlsx.ts";
import { identityOf, withIdentity } from "./src/core/identity.ts";
import type { Pattern } from "./src/core/routing.ts";
import { createUniverse, type SqliteUniverse } from "./src/federation/engine.ts";
import type { UniverseOptions } from "./src/federation/settings.ts";

export { type ErrorCode, SqliteUniverseError } from "./src/core/errors.ts";
export type { Limits } from "./src/core/limits.ts";
export type { Handler, Pattern } from "./src/core/routing.ts";
export type { InStatement, InValue, ResultSet, Source, SqliteInterface, Value, Warning } from "./src/core/types.ts";
export type { ScannedTable, TableFilter, TableScan } from "./src/core/scannedTable.ts";
export type { Progress } from "./src/federation/call.ts";
export type { Explanation } from "./src/federation/explain.ts";
export type { TableInfo, TableList } from "./src/federation/tables.ts";
export { outsideSource } from "./src/sources/outside.ts";
export { blobPattern, d1Pattern, exportPattern, jsonPattern, libsqlPattern, valPattern };
export type { SqliteUniverse, UniverseOptions };

type PatternName =
  | "https"
  | "val"
  | "json"
  | "csv"
  | "parquet"
  | "xlsx"
  | "sqlite"
  | "datasette"
  | "blob"
  | "export"
  | "libsql"
  | "file"
  | "localhost";

/** Each kind of endpoint, with its default settings. `docs/sources.md` describes them. */
export const patterns: Readonly<Record<PatternName, Pattern>> = Object.freeze({
  https: httpsPattern(),
  val: valPattern(),
  json: jsonPattern(),
  csv: csvPattern(),
  parquet: parquetPattern(),
  xlsx: xlsxPattern(),
  sqlite: sqlitePattern(),
  datasette: datasettePattern(),
  blob: blobPattern(),
  export: exportPattern(),
  libsql: libsqlPattern(),
  file: filePattern(),
  localhost: localhostPattern(),
});

/** The patterns that reach only what anyone can reach over HTTPS, and use no credential. */
export const defaultPatterns: readonly Pattern[] = Object.freeze([
  patterns.https,
  patterns.val,
  patterns.json,
  patterns.csv,
  patterns.parquet,
  patterns.xlsx,
  patterns.sqlite,
  patterns.datasette,
]);

/**
 * A universe with sources and settings of your own.
 *
 * @example
 * ```ts
 * const sqlite = sqliteUniverseWithOptions({
 *   interfaces: { exact: { app: createSqlite() }, patterns: [...defaultPatterns, patterns.file] },
 * });
 * await sqlite.execute('CREATE TABLE "app/plans" AS SELECT * FROM "file://plans.csv"');
 * ```
 */
export function sqliteUniverseWithOptions(options: UniverseOptions = {}): SqliteUniverse {
  const { interfaces } = options;
  const universe = createUniverse({
    ...options,
    interfaces: { ...interfaces, patterns: interfaces?.patterns ?? defaultPatterns },
  });
  return withIdentity(universe, () => {
    const sources = Object.entries(interfaces?.exact ?? {}).map(([name, source]) => [name, identityOf(source)]);
    return [sources, options.views, options.tables, options.functions];
  });
}

/** The universe of the default patterns. It cannot reach your database, blobs, files or credentials. */
export const sqliteUniverse: SqliteUniverse = sqliteUniverseWithOptions();
