// What tables there are, and their columns.
import { messageOf, SqliteUniverseError } from "../../src/core/errors.ts";
import { describeTable, isInternal } from "../../src/exact/schema.ts";
import type { ExecuteOptions } from "../../src/federation/call.ts";
import { tokens } from "../../src/sql/parse.ts";
import { quoteName } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import { type Declared, isUnmade } from "./declared.ts";
import { isMissing, kindOf, withoutCredentials } from "./places.ts";

export interface ListedColumn {
  name: string;
  type: string;
}

export interface ListedTable {
  name: string;
  /** What to write after FROM. */
  from: string;
  type: "table" | "view" | "file";
  /** The CREATE statements of a database's table or view, with its indexes and triggers. */
  definitions: string[];
}

export interface ListedSource<Table = ListedTable> {
  name: string;
  /** Such as "SQLite file" or "libSQL server". */
  kind: string;
  /** Its path or URL, without credentials. */
  where: string;
  /** Why it, or one of its tables, cannot be read. */
  error?: string;
  tables: Table[];
}

export type DescribedSource = ListedSource<ListedTable & { columns: ListedColumn[] }>;

/** A name, in quotes only if SQL needs them. */
export function asTyped(name: string): string {
  return /^[\p{L}_][\p{L}\w]*$/u.test(name) && [...tokens(name)][0].kind === "ID" ? name : quoteName(name);
}

/** Reads no file of one table. `prefix` is what stands before the names of a database's tables. */
export async function tablesOf(
  sqlite: SqliteUniverse,
  declared: Declared,
  prefix: (table: string) => string = () => `${asTyped(declared.name)}.`,
  options?: ExecuteOptions,
): Promise<ListedTable[]> {
  const { name: source, where, isTable } = declared;
  if (isUnmade(declared)) return [];
  if (isMissing(where)) throw new SqliteUniverseError("NOT_FOUND", `Cannot read "${where}": there is no such file.`);
  if (isTable) return [{ name: source, from: asTyped(source), type: "file", definitions: [] }];
  const sql = `SELECT type, tbl_name, sql FROM ${quoteName(source)}.sqlite_schema WHERE sql NOT NULL`;
  const objects = (await sqlite.execute(sql, [], options)).rows.map(([type, table, sql]) => ({
    type,
    // The library puts the endpoint before each name.
    name: String(table).slice(source.length + 1),
    sql: String(sql),
  }));
  return objects.filter(({ type, name }) => (type === "table" || type === "view") && !isInternal(name))
    .map(({ type, name, sql }): ListedTable => ({
      name,
      from: prefix(name) + asTyped(name),
      type: type as "table" | "view",
      definitions: [sql, ...objects.filter((it) => it.name === name && it.type !== type).map((it) => it.sql)],
    }))
    .sort((a, b) => a.name.localeCompare(b.name, "en"));
}

/** One source that cannot be read does not hide the others. */
export async function listed(source: Declared, tables: Promise<ListedTable[]>): Promise<ListedSource> {
  const head = { name: source.name, kind: kindOf(source.where), where: withoutCredentials(source.where) };
  return await tables.then((tables) => ({ ...head, tables }), (error) => ({
    ...head,
    error: messageOf(error),
    tables: [],
  }));
}

/** An ordinary table's columns are in its definition. Any other takes a query. */
export async function columnsOf(sqlite: SqliteUniverse, table: ListedTable): Promise<ListedColumn[]> {
  const { name, from, definitions: [sql = ""] } = table;
  if (/^CREATE TABLE\b/i.test(sql)) {
    const described = await describeTable(sqlite, { type: "table", name, tableName: name, sql }).catch(() => {});
    if (described) return described.columns.map(({ name, declaredType }) => ({ name, type: declaredType }));
  }
  const { columns, columnTypes } = await sqlite.execute(`SELECT * FROM ${from} LIMIT 0`);
  return columns.map((name, i) => ({ name, type: columnTypes[i] }));
}

export async function withColumns(sqlite: SqliteUniverse, source: ListedSource): Promise<DescribedSource> {
  const described: DescribedSource = { ...source, tables: [] };
  for (const table of source.tables) {
    const columns = await columnsOf(sqlite, table).catch((error) => void (described.error ??= messageOf(error)));
    described.tables.push({ ...table, columns: columns ?? [] });
  }
  return described;
}
