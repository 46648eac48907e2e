import { tryParse } from "../sql/parse.ts";
import { literal } from "../sql/quote.ts";

/**
 * The libSQL server counts some PRAGMAs that only read as writes, and refuses them to a read-only token. It answers
 * the SELECT that means the same. Any other statement is returned as it is.
 */
export function pragmaAsSelect(sql: string): string {
  const pragma = /^[^']{0,200}\bPRAGMA\b/i.test(sql) ? tryParse(sql) : undefined;
  if (pragma?.type !== "PragmaStmt" || !/^main$/i.test(pragma.name.dbName?.text ?? "main")) return sql;
  const name = pragma.name.objName.text.toLowerCase();
  const value = pragma.body?.value;
  if (!value) return ["user_version", "application_id"].includes(name) ? `SELECT * FROM pragma_${name}` : sql;
  const table = value.type === "NameExpr" ? value.name.text : undefined;
  return name === "foreign_key_list" && table !== undefined ? `SELECT * FROM pragma_${name}(${literal(table)})` : sql;
}
