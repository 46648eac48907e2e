import { SqliteUniverseError } from "../../core/errors.ts";
import type { Limits } from "../../core/limits.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { parametersOf } from "../../sql/parameters.ts";
import { applyEdits, type Ast, type Edit, parseStatement, tokens } from "../../sql/parse.ts";
import { findReferences, type References } from "./references.ts";

/** A user's statement, parsed and within the limits. */
export interface Parsed extends BoundStatement {
  node: Ast.Stmt;
  references: References;
  /** The universe's views that were written into it. */
  views?: string[];
  /** Set if it was made by editing another. */
  origin?: { statement: Parsed; edits: Edit[] };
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

/** A statement after edits that leave its parameters as they are. */
export function rewritten(statement: Parsed, edits: Edit[]): Parsed {
  if (edits.length === 0) return statement;
  const { args, views, references } = statement;
  const edited = { ...derived(applyEdits(statement.sql, edits)), args, views, origin: { statement, edits } };
  const labels = new Map(references.tables.map(({ key, label }) => [key, label]));
  for (const table of edited.references.tables) table.label = labels.get(table.key) ?? table.label;
  return edited;
}

/** Where a place in an edited text was before the edits. Nowhere, if an edit added it. */
export function offsetBefore(edits: Edit[], offset: number): number | undefined {
  for (const edit of edits.toSorted((a, b) => a.offset - b.offset)) {
    if (edit.offset >= offset) break;
    if (edit.length === 0 && offset < edit.offset + edit.text.length) return undefined;
    offset = Math.max(edit.offset, offset - edit.text.length + edit.length);
  }
  return offset;
}

/** The same, back to the text that the user wrote. */
export function writtenOffset({ origin }: Parsed, edits: Edit[], offset: number): number | undefined {
  const before = offsetBefore(edits, offset);
  return origin && before !== undefined ? writtenOffset(origin.statement, origin.edits, before) : before;
}

/** The tables in a view or a trigger are read by their own database, whenever it is used. */
export function storesQuery({ type }: Ast.Stmt): boolean {
  return type === "CreateViewStmt" || type === "CreateTriggerStmt";
}

function tooMuch(what: string, isSetting = true): SqliteUniverseError {
  return new SqliteUniverseError("LIMIT_EXCEEDED", `The statement ${what}${isSetting ? ", or raise the limit" : ""}.`);
}
