import { type Span, type Stmt, tokenName, withOptions } from "npm:sqlite3-parser@0.7.1";
import { SqliteUniverseError } from "../core/errors.ts";

export type * as Ast from "npm:sqlite3-parser@0.7.1";
export { traverse } from "npm:sqlite3-parser@0.7.1";

const parser = withOptions({ digitSeparator: "_" });

/** Parses exactly one statement. */
export function parseStatement(sql: string): Stmt {
  const parsed = parser.parseStmt(sql);
  if (parsed.status === "ok") return parsed.root;
  const { message, span } = parsed.errors[0];
  const linesBefore = sql.slice(0, span.offset).split("\n");
  const position = `line ${linesBefore.length}, column ${linesBefore.at(-1)!.length + 1}`;
  const isBareName = /^(:\/\/|@[\w-]+\/)/.test(sql.slice(span.offset));
  const hint = isBareName ? ". A table's full name goes in double quotes." : "";
  throw new SqliteUniverseError("SYNTAX_ERROR", `Syntax error at ${position}: ${message}${hint}`, {
    offset: span.offset,
  });
}

/** For SQL from a source's schema, which may be in a dialect that the parser does not know. */
export function tryParse(sql: string): Stmt | undefined {
  const parsed = parser.parseStmt(sql);
  return parsed.status === "ok" ? parsed.root : undefined;
}

/** A stretch of SQL text. */
export type Range = Pick<Span, "offset" | "length">;

export interface Token extends Range {
  /** The name in SQLite's grammar, such as `SELECT`, `STRING`, `VARIABLE` or `LP`. */
  kind: string;
  text: string;
}

/** The tokens of a text, without white space and comments. */
export function* tokens(sql: string): Generator<Token> {
  for (const { type, text, span } of parser.tokenize(sql)) {
    yield { kind: tokenName(type) ?? "ILLEGAL", text, offset: span.offset, length: span.length };
  }
}

const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`|\[[^\]]*\]|--[^\n]*|\/\*[^]*?(?:\*\/|$)/g;

/** Whether a pattern occurs outside strings, quoted names and comments. It is far quicker than going through the tokens. */
export function hasUnquoted(sql: string, pattern: RegExp): boolean {
  return pattern.test(sql) && pattern.test(sql.replace(QUOTED, "_"));
}

export function textOf(sql: string, { offset, length }: Range): string {
  return sql.slice(offset, offset + length);
}

export function endOf({ offset, length }: Range): number {
  return offset + length;
}

export interface Edit extends Range {
  text: string;
}

export function replacing({ offset, length }: Range, text: string): Edit {
  return { offset, length, text };
}

/** Applies edits that do not overlap. */
export function applyEdits(sql: string, edits: Edit[]): string {
  let result = "";
  let position = 0;
  for (const edit of edits.toSorted((a, b) => a.offset - b.offset || a.length - b.length)) {
    result += sql.slice(position, edit.offset) + edit.text;
    position = endOf(edit);
  }
  return result + sql.slice(position);
}

/** Whether this is a SELECT or VALUES statement. */
export function isSelect(sql: string): boolean {
  const [first] = tokens(sql);
  return first?.kind === "WITH" ? tryParse(sql)?.type === "SelectStmt" : ["SELECT", "VALUES"].includes(first?.kind);
}

const READING_PRAGMAS = /^(table_(list|x?info)|index_(list|x?info)|foreign_key_list)$/i;

/** Whether a statement surely changes nothing, so that running it twice is harmless. */
export function isRead(sql: string): boolean {
  const [first] = tokens(sql);
  if (first?.kind !== "PRAGMA") return first?.kind === "EXPLAIN" || isSelect(sql);
  const pragma = tryParse(sql);
  return pragma?.type === "PragmaStmt" && READING_PRAGMAS.test(pragma.name.objName.text);
}

/** Whether a statement begins or ends a transaction. Going back to a savepoint does neither. */
export function isTransactionControl(sql: string): boolean {
  const [first, second] = tokens(sql);
  return ["BEGIN", "COMMIT", "END", "ROLLBACK"].includes(first?.kind) && second?.kind !== "TO";
}
