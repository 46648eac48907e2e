// Datasette takes only a SELECT with text arguments, and refuses the word "pragma" even inside a string.
import { inlineArguments } from "../../sql/parameters.ts";
import { applyEdits, replacing, tokens, tryParse } from "../../sql/parse.ts";
import { literal } from "../../sql/quote.ts";
import type { LibsqlStatement } from "../stateless.ts";

/** A statement that means the same, in a form that it takes. */
export function forDatasette(statement: LibsqlStatement): string {
  const sql = asSelect(inlineArguments(statement));
  if (!/pragma/i.test(sql)) return sql;
  const strings = [...tokens(sql)].filter(({ kind, text }) => kind === "STRING" && /pragma/i.test(text));
  return applyEdits(sql, strings.map((it) => replacing(it, `(${it.text.replace(/(prag)(ma)/gi, "$1'||'$2")})`)));
}

function asSelect(sql: string): string {
  if (/^\s*VALUES\b/i.test(sql)) return `SELECT * FROM (${sql})`;
  const pragma = /^\s*PRAGMA\b/i.test(sql) ? tryParse(sql) : undefined;
  if (pragma?.type !== "PragmaStmt" || !/^\w+$/.test(pragma.name.objName.text)) return sql;
  const value = pragma.body?.value;
  const argument = value?.type === "Id" ? value.name : value?.type === "StringLiteral" ? value.value : undefined;
  return `SELECT * FROM pragma_${pragma.name.objName.text}(${argument === undefined ? "" : literal(argument)})`;
}
