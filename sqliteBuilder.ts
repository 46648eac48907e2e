/**
 * The `Statement` template tag, which keeps values out of SQL text.
 *
 * @module
 */
import { SqliteUniverseError, translate } from "./src/core/errors.ts";
import { lazily } from "./src/core/lazily.ts";
import type { DatabaseHandle, InValue, Source, Value } from "./src/core/types.ts";
import { toResultSet } from "./src/exact/batch.ts";
import { asSource } from "./src/sources/asSource.ts";
import { quoteName } from "./src/sql/quote.ts";

/** SQL with its arguments. It can be passed wherever a statement can. */
export class StatementInstance {
  /**
   * @param sql The text, with a `?` for each argument.
   * @param args The arguments, in order.
   */
  constructor(readonly sql: string, readonly args: InValue[] = []) {}

  /** This statement, then `separator`, then `other`. */
  combineWith(other: StatementInstance, separator = " "): StatementInstance {
    return new StatementInstance(this.sql + separator + other.sql, [...this.args, ...other.args]);
  }

  /**
   * Runs the statement on `sqlite`, or on the account database, and returns an object for each row.
   * Of two columns with one name, the last wins.
   */
  async execute<Row = Record<string, Value>>(options: { sqlite?: Source | DatabaseHandle } = {}): Promise<Row[]> {
    // Any other way to name a database would run the statement on the account's.
    if (asSource(options) || Object.keys(options).some((name) => name !== "sqlite")) {
      throw new SqliteUniverseError("INVALID_ARGUMENT", "Give a statement its database as execute({ sqlite }).");
    }
    const source = asSource(options.sqlite) ?? options.sqlite as Source ?? await defaultDatabase();
    try {
      const { columns, rows } = toResultSet(await source.execute({ sql: this.sql, args: this.args }));
      return rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]])) as Row);
    } catch (error) {
      throw translate(error);
    }
  }
}

/** What a statement's template can hold: a value to bind, or a statement to splice in. */
export type StatementPart = InValue | StatementInstance;

/**
 * Builds a statement. Values are bound, and statements are spliced in.
 *
 * @example
 * ```ts
 * const recent = Statement`year >= ${2020}`;
 * const query = Statement`SELECT * FROM ${Statement.identifier("books")} WHERE ${recent}`;
 * query.sql; // 'SELECT * FROM "books" WHERE year >= ?'
 * ```
 */
export function Statement(texts: TemplateStringsArray, ...parts: StatementPart[]): StatementInstance {
  if (!Array.isArray(texts) || texts.includes(undefined)) {
    throw new SqliteUniverseError("INVALID_ARGUMENT", "Statement is a tag for a valid template: Statement`SELECT 1`.");
  }
  return interleave(texts, parts);
}

/** The name of a table or column, quoted. */
Statement.identifier = (name: string): StatementInstance => new StatementInstance(quoteName(name));

/** Values or statements with commas between them, as `IN (...)` takes. */
Statement.list = (parts: readonly StatementPart[]): StatementInstance =>
  interleave([...parts.map((_, i) => i === 0 ? "" : ", "), ""], parts);

/** Text that becomes SQL as it stands. Never give it a user's input. */
Statement.raw = (sql: string): StatementInstance => new StatementInstance(sql);

async function defaultDatabase(): Promise<Source> {
  const url = new URL("./src/sources/account/database.ts", import.meta.url);
  return (await lazily<typeof import("./src/sources/account/database.ts")>(url)).accountDatabase();
}

function interleave(texts: readonly string[], parts: readonly StatementPart[]): StatementInstance {
  const sql = parts.map((part, i) => texts[i] + (part instanceof StatementInstance ? part.sql : "?")).join("");
  const args = parts.flatMap((part) => part instanceof StatementInstance ? part.args : [part]);
  return new StatementInstance(sql + texts[parts.length], args);
}
