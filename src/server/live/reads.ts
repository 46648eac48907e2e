// Whether a statement surely changes nothing. A source may ignore a batch's mode, so this is all that guards it.
import { SqliteUniverseError } from "../../core/errors.ts";
import { type Ast, parseStatement, tokens } from "../../sql/parse.ts";
import { foldName, unquoted } from "../../sql/quote.ts";

/** Pragmas that only tell, even with an argument. */
const ASKING = /^(table_(list|x?info)|index_(list|x?info)|foreign_key_(list|check)|(integrity|quick)_check)$/;
/** Pragmas that only tell when they have no argument. */
const TELLING = new RegExp(
  "^(application_id|auto_vacuum|collation_list|compile_options|data_version|database_list|(defer_)?foreign_keys|" +
    "encoding|freelist_count|function_list|journal_mode|module_list|page_(count|size)|pragma_list|schema_version|" +
    "user_version)$",
);
/** Functions of SQLite and of its common extensions by which a SELECT writes, or runs other code. */
const ACTING = /^(load_extension|writefile|edit|eval|define|optimize|fts3_tokenizer|fileio_\w+)$/;
const ACTING_PRAGMA = /^pragma_(optimize|wal_checkpoint|incremental_vacuum)$/;

/** It throws for what does not parse as one statement, since nothing can be said of that. */
export function onlyReads(sql: string): boolean {
  try {
    return isReading(parseStatement(sql)) && !callsActingFunction(sql);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new SqliteUniverseError("LIMIT_EXCEEDED", "The statement nests deeper than SQLite allows.");
  }
}

function isReading(node: Ast.Stmt): boolean {
  // Some pragmas take effect as they are compiled, even under EXPLAIN.
  if (node.type === "ExplainStmt") return node.stmt.type === "SelectStmt";
  if (node.type !== "PragmaStmt") return node.type === "SelectStmt";
  const name = foldName(node.name.objName.text);
  return ASKING.test(name) || (TELLING.test(name) && !node.body);
}

function callsActingFunction(sql: string): boolean {
  let previous = "";
  for (const { kind, text } of tokens(sql)) {
    if (kind === "LP" && ACTING.test(previous)) return true;
    previous = text.length < 40 ? foldName(unquoted(text)) : "";
    if (ACTING_PRAGMA.test(previous)) return true;
  }
  return false;
}

/** `reason` is the message of the refusal. */
export function refuseWrites(statements: { sql: string }[], reason: string): void {
  if (!statements.every(({ sql }) => onlyReads(sql))) throw new SqliteUniverseError("READ_ONLY", reason);
}
