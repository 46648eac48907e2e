// SHOW TABLES and DESCRIBE, which are no SQLite statements.
import { invalid, SqliteUniverseError } from "../../src/core/errors.ts";
import type { InArgs, ResultSet, Value, Warning } from "../../src/core/types.ts";
import type { ExecuteOptions } from "../../src/federation/call.ts";
import { type Token, tokens } from "../../src/sql/parse.ts";
import { literal, unquoted } from "../../src/sql/quote.ts";
import type { SqliteUniverse } from "../../universe.ts";
import type { ListedSource } from "./listing.ts";

/** Lists the tables of one source, given by its name or its place, or those of all. */
export type Lister = (source?: string) => Promise<ListedSource[]>;

export interface Statement {
  sql: string;
  args: InArgs;
}

export function isInspection(sql: string): boolean {
  const [first] = tokens(sql);
  return /^(show|describe|desc)$/i.test(first?.text ?? "");
}

export function inspect(
  { sql, args }: Statement,
  sqlite: SqliteUniverse,
  list: Lister,
  options?: ExecuteOptions,
): Promise<ResultSet> {
  const [verb, ...rest] = [...tokens(sql)].filter(({ kind }) => kind !== "SEMI");
  if (/^show$/i.test(verb.text)) return showTables(rest, list);
  if (rest[0]?.kind === "TABLE") rest.shift();
  if (rest.length === 0) throw invalid("DESCRIBE takes a table, a file or a SELECT, as in DESCRIBE 'liked.csv'.");
  const subject = sql.slice(rest[0].offset, rest.at(-1)!.offset + rest.at(-1)!.length);
  const isQuery = ["SELECT", "WITH", "VALUES"].includes(rest[0].kind);
  return describe(isQuery ? `(${subject})` : subject, isQuery ? undefined : fullName(rest), args, sqlite, options);
}

async function showTables(words: Token[], list: Lister): Promise<ResultSet> {
  if (/^all$/i.test(words[0]?.text)) words.shift();
  const [tables, from, source, more] = words;
  if (!/^tables$/i.test(tables?.text) || (from && (!/^(from|in)$/i.test(from.text) || !source || more))) {
    throw new SqliteUniverseError("SYNTAX_ERROR", "Write SHOW TABLES, or SHOW TABLES FROM and a source or 'a path'.");
  }
  const sources = await list(source && unquoted(source.text));
  const rows = sources.flatMap(({ name, tables }) => tables.map(({ from, type }) => [from, type, name]));
  const warnings = sources.flatMap(({ name, error }): Warning[] =>
    error ? [{ code: "SOURCE_UNREADABLE", message: `The tables of "${name}" are left out. ${error}` }] : []
  );
  return result(["name", "type", "source"], rows, warnings);
}

async function describe(
  from: string,
  name: string | undefined,
  args: InArgs,
  sqlite: SqliteUniverse,
  options?: ExecuteOptions,
): Promise<ResultSet> {
  const { columns, columnTypes, warnings } = await sqlite.execute(`SELECT * FROM ${from} LIMIT 0`, args, options);
  // Only a database's table has constraints, and not every kind of database tells them.
  const constraints = name === undefined ? [] : await sqlite
    .execute(`SELECT name, "notnull", pk, dflt_value FROM pragma_table_xinfo(${literal(name)})`, [], options)
    .then(({ rows }) => rows, () => []);
  const rows = columns.map((column, i) => {
    const [, isNotNull, keyPosition, byDefault = null] = constraints.find(([name]) => name === column) ?? [];
    return [column, columnTypes[i], isNotNull ? "NO" : "YES", keyPosition ? "PRI" : null, byDefault];
  });
  return result(["column_name", "column_type", "null", "key", "default"], rows, warnings);
}

/** `m.Album` as `m/Album`, the form that a pragma takes. */
function fullName([first, dot, second]: Token[]): string {
  return dot?.kind === "DOT" && second ? `${unquoted(first.text)}/${unquoted(second.text)}` : unquoted(first.text);
}

function result(columns: string[], rows: Value[][], warnings: Warning[] = []): ResultSet {
  return {
    columns,
    columnTypes: columns.map(() => "TEXT"),
    rows,
    rowsAffected: 0,
    ...warnings.length > 0 && { warnings },
  };
}
