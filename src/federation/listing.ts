// What tables a source has, and their columns. It asks in SQL, so it works through any wrapper of a universe.
import { messageOf } from "../core/errors.ts";
import type { InArgs, InStatement, ResultSet, Source } from "../core/types.ts";
import { describeTable, isInternal } from "../exact/schema.ts";
import { tokens } from "../sql/parse.ts";
import { quoteName } from "../sql/quote.ts";
import type { ExecuteOptions } from "./call.ts";

/** The part of a universe that a listing needs. */
export interface Queryable extends Source {
  execute(statement: InStatement, args?: InArgs, options?: ExecuteOptions): Promise<ResultSet>;
}

/** A column, as `tables()` lists it. */
export interface ListedColumn {
  /** Its name. */
  name: string;
  /** Its declared type, or `""` if it has none. */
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

/** What is known of a source before it is asked anything. */
export interface SourceLabel {
  name: string;
  /** Such as "SQLite file" or "libSQL server". */
  kind: string;
  /** Its path or URL, without credentials. */
  where: string;
}

export interface ListedSource<Table = ListedTable> extends SourceLabel {
  /** Why it, or one of its tables, cannot be read. */
  error?: string;
  tables: Table[];
}

export type DescribedTable = ListedTable & { columns: ListedColumn[] };
export type DescribedSource = ListedSource<DescribedTable>;

/** A name, in quotes only if SQL needs them. */
export function asTyped(name: string): string {
  return /^[\p{L}_][\p{L}\w]*$/u.test(name) && [...tokens(name)][0].kind === "ID" ? name : quoteName(name);
}

/** `prefix` is what stands before the name of each table. */
export async function tablesAt(
  sqlite: Queryable,
  endpoint: string,
  prefix: (table: string) => string = () => `${asTyped(endpoint)}.`,
  options?: ExecuteOptions,
): Promise<ListedTable[]> {
  const sql = `SELECT type, tbl_name, sql FROM ${quoteName(endpoint)}.sqlite_schema WHERE sql NOT NULL`;
  const objects = (await sqlite.execute(sql, [], options)).rows.map(([type, table, sql]) => ({
    type,
    // A universe puts the endpoint before each name.
    name: String(table).slice(endpoint === "" ? 0 : endpoint.length + 1),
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

export function listedViews(views: Record<string, string>): ListedTable[] {
  return Object.entries(views).map(([name, sql]) => (
    { name, from: asTyped(name), type: "view", definitions: [`CREATE VIEW ${asTyped(name)} AS ${sql}`] }
  ));
}

/** One source that cannot be read does not hide the others. */
export function listed(label: SourceLabel, tables: Promise<ListedTable[]>): Promise<ListedSource> {
  return tables.then(
    (tables) => ({ ...label, tables }),
    (error) => ({ ...label, error: messageOf(error), tables: [] }),
  );
}

/** An ordinary table's columns are in its definition. Any other takes a query. */
async function columnsOf(sqlite: Queryable, table: ListedTable, options?: ExecuteOptions): Promise<ListedColumn[]> {
  const { name, from, definitions: [sql = ""] } = table;
  if (/^CREATE TABLE\b/i.test(sql)) {
    const described = await describeTable(sqlite, { type: "table", name, tableName: name, sql }).catch(() => {});
    if (described) return described.columns.map(({ name, declaredType }) => ({ name, type: declaredType }));
  }
  const { columns, columnTypes } = await sqlite.execute(`SELECT * FROM ${from} LIMIT 0`, [], options);
  return columns.map((name, i) => ({ name, type: columnTypes[i] }));
}

export async function withColumns(
  sqlite: Queryable,
  source: ListedSource,
  options?: ExecuteOptions,
): Promise<DescribedSource> {
  const described: DescribedSource = { ...source, tables: [] };
  for (const table of source.tables) {
    const columns = await columnsOf(sqlite, table, options).catch((error) => {
      described.error ??= messageOf(error);
      return [];
    });
    described.tables.push({ ...table, columns });
  }
  return described;
}
