import { SqliteUniverseError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { parametersOf } from "../../sql/parameters.ts";
import { type Ast, parseStatement, tokens } from "../../sql/parse.ts";
import { findReferences, type References } from "./references.ts";

/** A user's statement, parsed and within the limits. */
export interface Parsed extends BoundStatement {
  node: Ast.Stmt;
  references: References;
}

export function parse(statement: BoundStatement, { sqlChars, nesting }: Required<Limits>): Parsed {
  const { sql } = statement;
  if (sql.length > sqlChars) {
    throw tooMuch(`has ${sql.length} characters, and limits.sqlChars is ${sqlChars}. Pass long values as arguments`);
  }
  let depth = 0;
  for (const { kind } of tokens(sql)) {
    if (kind === "RP") depth--;
    if (kind === "LP" && ++depth > nesting) {
      throw tooMuch(`nests deeper than limits.nesting, which is ${nesting}. Flatten it`);
    }
  }
  try {
    const node = parseStatement(sql);
    // Wrong arguments are reported before anything is sent.
    parametersOf(statement);
    return { ...statement, node, references: findReferences(node) };
  } catch (error) {
    throw error instanceof RangeError
      ? tooMuch("nests its operators deeper than SQLite allows. Use IN for a long OR", false)
      : error;
  }
}

/** A statement with no parameters that was made from parts of one that is within the limits. */
export function derived(sql: string): Parsed {
  const node = parseStatement(sql);
  return { sql, args: [], node, references: findReferences(node) };
}

function tooMuch(what: string, isSetting = true): SqliteUniverseError {
  return new SqliteUniverseError("LIMIT_EXCEEDED", `The statement ${what}${isSetting ? ", or raise the limit" : ""}.`);
}
