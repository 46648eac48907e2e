// The statements in a form or a link.
import { invalid, SqliteUniverseError } from "../../src/core/errors.ts";
import type { InArgs } from "../../src/core/types.ts";
import { argumentsOf, fieldsOf } from "../../src/server/queries/parameters.ts";
import { isRead, tryParse } from "../../src/sql/parse.ts";
import { splitStatements } from "../script.ts";
import { isInspection } from "../universe/inspect.ts";

export interface Statement {
  sql: string;
  args: InArgs;
}

export function sqlOf(parameters: URLSearchParams): string {
  return parameters.get("sql")?.replaceAll("\r\n", "\n").trim() ?? "";
}

/** The first statement keeps what is before it, so that the place of an error counts from the editor's start. */
export function statementsOf(parameters: URLSearchParams): Statement[] {
  const parts = splitStatements(sqlOf(parameters));
  if (parts.length === 0) throw invalid("There is no statement to run.");
  return parts.map((sql) => ({ sql, args: argumentsOf(fieldsOf(sql, parameters)) }));
}

/** What cannot be parsed cannot run either, and is better told so by the universe. */
export function mayChange({ sql }: Statement): boolean {
  return !isInspection(sql) && !isRead(sql) && tryParse(sql) !== undefined;
}

/** It is checked here, since an endpoint may ignore a batch's mode. */
export function refuseWrites(statements: Statement[], reason: string): void {
  if (statements.some(mayChange)) throw new SqliteUniverseError("READ_ONLY", reason);
}
