// Pragmas that take a table's name, in their two forms: `pragma_table_info('a/t')` and `PRAGMA table_info("a/t")`.
import { parametersOf } from "../../sql/parameters.ts";
import { type Ast, type Edit, endOf, replacing } from "../../sql/parse.ts";
import { foldName, literal } from "../../sql/quote.ts";
import { isPragmaTable } from "../tree/functions.ts";
import { type Parsed, rewritten } from "./parsed.ts";
import type { FunctionUse } from "./references.ts";

/** The first argument of a pragma's function, if that is a text which is known before the statement runs. */
export function pragmaArgument(statement: Parsed, { name, args: [first] }: FunctionUse): string | undefined {
  const text = first?.type === "ParenthesizedExpr" ? first.exprs[0] : first;
  const value = text?.type === "VariableExpr"
    ? parametersOf(statement).find(({ offset }) => offset === text.span.offset)?.value
    : text?.type === "StringLiteral" && text.value;
  return isPragmaTable(name) && typeof value === "string" ? value : undefined;
}

/** Gives a pragma's function another name as its argument. A parameter stays, since the others are numbered by it. */
export function renamingArgument({ args: [first] }: FunctionUse, name: string): Edit[] {
  if (first.type === "StringLiteral") return [replacing(first.span, literal(name))];
  return [
    { offset: first.span.offset, length: 0, text: `coalesce(${literal(name)},` },
    { offset: endOf(first.span), length: 0, text: ")" },
  ];
}

/** The table or index that a PRAGMA statement asks about. */
export function pragmaSubject(node: Ast.Stmt): Ast.Name | undefined {
  if (node.type !== "PragmaStmt" || node.name.dbName) return undefined;
  const value = node.body?.value;
  const takesName = /^(table|index|foreign_key)_/i.test(node.name.objName.text);
  return takesName && value?.type === "NameExpr" ? value.name : undefined;
}

/** `PRAGMA table_info(t)` as a SELECT, if `isWanted` holds for its folded `t`. */
export function pragmaAsSelect(statement: Parsed, isWanted: (name: string) => boolean): Parsed {
  const { node, sql } = statement;
  const subject = pragmaSubject(node);
  if (node.type !== "PragmaStmt" || !subject || !isWanted(foldName(subject.text))) return statement;
  const pragma = `pragma_${node.name.objName.text}`;
  if (!isPragmaTable(pragma)) return statement;
  const text = `SELECT * FROM ${pragma}(${literal(subject.text)})`;
  return rewritten(statement, [{ offset: 0, length: sql.length, text }]);
}
