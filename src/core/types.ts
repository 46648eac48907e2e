/** A value that SQLite returns. An integer is a `bigint` only past 2^53. */
export type Value = null | number | bigint | string | Uint8Array;

/** A value that can be bound. A whole number or a boolean binds as INTEGER, and a `Date` as its epoch milliseconds. */
export type InValue = Value | boolean | Date | ArrayBuffer;

/** Arguments by position, or by name with or without their `:`, `@` or `$`. */
export type InArgs = InValue[] | Record<string, InValue>;

/** One SQL statement, with its arguments if it has any. */
export type InStatement = string | { sql: string; args?: InArgs };

/** How a batch's transaction begins. A batch in `"read"` mode refuses to write. */
export type TransactionMode = "read" | "write" | "deferred";

/** What a statement returns. */
export interface ResultSet {
  /** The names of the result's columns. */
  columns: string[];
  /** The declared type of each column, or `""` for an expression. */
  columnTypes: string[];
  /** One array of values for each row. */
  rows: Value[][];
  /** How many rows this statement inserted, updated or deleted. */
  rowsAffected: number;
  /** After a write, the rowid of the last row inserted. */
  lastInsertRowid?: number | bigint;
  /** Guesses and slow ways round that went into this result. It is absent when there was none. */
  warnings?: Warning[];
}

/** What a warning is about. Codes are stable; `docs/errors-and-limits.md` explains each. */
export type WarningCode =
  | "PLAN_REFUSED"
  | "NOT_PLANNED"
  | "EXPENSIVE_READ"
  | "TABLE_MISSING"
  | "COLUMN_MISSING"
  | "MERGED_CELLS"
  | "DIGITS_LOST"
  | "COLUMN_CONVERTED"
  | "COLUMN_IS_TEXT"
  | "AMBIGUOUS_DATES"
  | "TOTALS_ROW"
  | "LAYOUT_GUESSED"
  | "ENCODING_GUESSED"
  | "LINES_SKIPPED"
  | "MORE_PAGES"
  | "OTHER_SHEETS"
  | "FORMULAS_UNSAVED"
  | "NO_SNAPSHOT"
  | "TORN_BACKUP"
  | "BACKUP_HELD"
  | "BASE_UNUSABLE"
  | "PUBLISHED_COPY"
  | "COLUMNS_LEFT_OUT"
  | "INDEX_LEFT_OUT"
  | "TABLE_SIMPLIFIED"
  | "SETTING_LEFT_OUT"
  | "UNKNOWN_OPTION"
  | "SOURCE_UNREADABLE";

/** Something that did not stop the work, and that its user should know. The message names the remedy. */
export interface Warning {
  /** What kind of warning this is. */
  code: WarningCode;
  /** What happened, and what to do about it. */
  message: string;
}

/** What every database of this project offers. */
export interface SqliteInterface {
  /** Runs one statement. */
  execute(statement: InStatement, args?: InArgs): ResultSet | Promise<ResultSet>;
  /** Runs statements in one transaction: all of them take effect, or none. */
  batch(statements: InStatement[], mode?: TransactionMode): ResultSet[] | Promise<ResultSet[]>;
}

/** A database that is reached over a network or through a file. */
export interface AsyncSqlite extends SqliteInterface {
  /** Runs one statement. */
  execute(statement: InStatement, args?: InArgs): Promise<ResultSet>;
  /** Runs statements in one transaction: all of them take effect, or none. */
  batch(statements: InStatement[], mode?: TransactionMode): Promise<ResultSet[]>;
}

/**
 * Anything that can be read from: a {@link SqliteInterface}, any version of `std/sqlite`, or a `@libsql/client`.
 * Its methods may be synchronous, and its rows may be arrays or libSQL row objects.
 */
export interface Source {
  /** Runs one statement. */
  // deno-lint-ignore no-explicit-any -- each library declares its own statement type
  execute(statement: any): unknown;
  /** Runs statements in one transaction. */
  // deno-lint-ignore no-explicit-any -- as above
  batch(statements: any[], mode?: TransactionMode): unknown;
}

/** An open database of `node:sqlite`, better-sqlite3, npm libsql or `bun:sqlite`, or a D1 binding. */
export interface DatabaseHandle {
  /** Compiles a statement. */
  prepare(sql: string): unknown;
  /** Runs statements. */
  exec(sql: string): unknown;
}

/** The part of `fetch` that this project calls. */
export type Fetch = (url: string, init: RequestInit) => Response | Promise<Response>;
