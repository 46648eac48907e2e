// SHOW TABLES and DESCRIBE, which are no SQLite statements.
import { invalid, SqliteUniverseError } from "../core/errors.ts";
import type { InArgs, InStatement, ResultSet, Value, Warning } from "../core/types.ts";
import { type Token, tokens } from "../sql/parse.ts";
import { literal, unquoted } from "../sql/quote.ts";
import type { ExecuteOptions } from "./call.ts";
import type { ObservedOptions, SqliteUniverse } from "./engine.ts";
import type { ListedSource } from "./listing.ts";
import { warningsOf } from "./tables.ts";

/** Lists the tables of one source, given by its name or its place, or those of all. */
type Lister = (source?: string) => Promise<ListedSource[]>;

interface Statement {
  sql: string;
  args: InArgs;
}

export function isInspection(sql: string): boolean {
  const [first] = tokens(sql);
  return /^(show|describe|desc)$/i.test(first?.text ?? "");
}

interface Listing {
  list(source?: string, options?: ExecuteOptions): Promise<ListedSource[]>;
  /** Awaited before statements are run. */
  prepare?(statements: Statement[], options?: ExecuteOptions): Promise<void>;
}

/** A universe that also answers SHOW TABLES and DESCRIBE. `params` are the arguments of any statement that brings none. */
export function withInspection(engine: SqliteUniverse, directory: Listing, params: InArgs = []): SqliteUniverse {
  const bound = (statement: InStatement, args?: InArgs): Statement =>
    typeof statement === "string"
      ? { sql: statement, args: args ?? params }
      : { sql: statement.sql, args: args ?? statement.args ?? params };
  // The queries by which an inspection looks around are no plan of it.
  const answer = (statement: Statement, { onPlan: _, ...options }: ObservedOptions = {}): Promise<ResultSet> =>
    inspect(statement, engine, (source) => directory.list(source, options), options);

  return {
    ...engine,
    async execute(given, args, options): Promise<ResultSet> {
      const statement = bound(given, args);
      await directory.prepare?.([statement], options);
      return await (isInspection(statement.sql)
        ? answer(statement, options)
        : engine.execute(statement, undefined, options));
    },
    /** SHOW TABLES and DESCRIBE see what all of the other statements leave. */
    async batch(given, mode, options): Promise<ResultSet[]> {
      const statements = given.map((statement) => bound(statement));
      await directory.prepare?.(statements, options);
      const others = (await engine.batch(statements.filter((it) => !isInspection(it.sql)), mode, options)).reverse();
      const results: ResultSet[] = [];
      for (const it of statements) results.push(isInspection(it.sql) ? await answer(it, options) : others.pop()!);
      return results;
    },
    async *stream(given, args, options): AsyncIterableIterator<ResultSet> {
      const statement = bound(given, args);
      await directory.prepare?.([statement], options);
      if (isInspection(statement.sql)) yield await answer(statement, options);
      else yield* engine.stream(statement, undefined, options);
    },
    async explain(given, options): ReturnType<SqliteUniverse["explain"]> {
      const statement = bound(given);
      if (isInspection(statement.sql)) throw new SqliteUniverseError("UNSUPPORTED", "Only a SELECT can be explained.");
      await directory.prepare?.([statement], options);
      return await engine.explain(statement, options);
    },
  };
}

function inspect(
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
  return result(["name", "type", "source"], rows, warningsOf(sources));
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
