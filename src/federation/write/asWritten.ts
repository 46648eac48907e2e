// A statement that its target runs as the user wrote it, but for names, arguments and the spelling of some functions.
import { parametersOf } from "../../sql/parameters.ts";
import { applyEdits, type Ast, type Edit, endOf, replacing, textOf, traverse } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { withArgumentsWrittenIn } from "../bind/verbatim.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { keepingNames } from "../parse/rename.ts";
import { isAggregateName } from "../tree/functions.ts";
import { USER_FUNCTION_PREFIX } from "../tree/nodes.ts";
import type { UserFunctions } from "../userFunctions.ts";
import { type Dialect, handlingOf, isDoubtful, spell, type Use } from "./dialect.ts";

interface WrittenUse extends Use {
  node: Ast.AstNode;
  args: readonly Ast.Expr[];
}

/** The calls in a statement that its target may not compute as a SELECT would, the outer ones first. */
export function doubtfulUses(statement: Parsed, functions: UserFunctions): WrittenUse[] {
  const matters = (name: string): boolean => functions.has(name) || isDoubtful(name);
  const mayBeOrdered = (name: string): boolean => isAggregateName(name, 1) && /\bORDER\b/i.test(statement.sql);
  if (!statement.references.calls.some(({ name }) => matters(name) || mayBeOrdered(name))) return [];
  const parameters = new Map(parametersOf(statement).map(({ offset, value }) => [offset, value]));
  const stringOf = (arg: Ast.Expr): string | undefined => {
    if (arg.type === "ParenthesizedExpr" && arg.exprs.length === 1) return stringOf(arg.exprs[0]);
    const value = arg.type === "VariableExpr"
      ? parameters.get(arg.span.offset)
      : arg.type === "StringLiteral" && arg.value;
    return typeof value === "string" && !value.includes("\0") ? value : undefined;
  };
  const uses: WrittenUse[] = [];
  const add = (node: Ast.AstNode, written: string, args: readonly Ast.Expr[] = [], isWindow = false): void => {
    const name = foldName(written);
    const isOrdered = node.type === "FunctionCallExpr" && node.orderBy !== undefined;
    if (!matters(name) && !isOrdered) return;
    const isBare = node.type === "FunctionCallExpr" && !isOrdered && !node.filterOver &&
      node.distinctness !== "Distinct";
    const prefix = functions.has(name) ? USER_FUNCTION_PREFIX : "";
    uses.push({ node, name: prefix + name, args, strings: args.map(stringOf), isWindow, isOrdered, isBare });
  };
  traverse(statement.node, {
    nodes: {
      FunctionCallExpr: (node) => add(node, node.name.name, node.args, node.filterOver?.overClause !== undefined),
      FunctionCallStarExpr: (node) => add(node, node.name.name),
      LikeExpr: (node) => add(node, node.op, [node.rhs, node.lhs, ...node.escape ? [node.escape] : []]),
      TableCallSelectTable: (node) => {
        if (foldName(node.tblName.objName.text) === "generate_series") add(node, "generate_series");
      },
    },
  });
  return uses.sort(({ node: { span: a } }, { node: { span: b } }) => a.offset - b.offset || b.length - a.length);
}

/** The statement with each function that has to be spelt another way for the target spelt so. */
export function respelt(given: Parsed, functions: UserFunctions, dialect: Dialect): Parsed {
  const spelt = (statement: Parsed): WrittenUse[] =>
    doubtfulUses(statement, functions).filter((use) => handlingOf(use, dialect) === "spelt");
  if (spelt(given).length === 0) return given;
  const statement = withArgumentsWrittenIn(given);
  const { sql, references } = statement;
  const uses = spelt(statement);
  let next = 0;
  /** For the outermost uses that begin before `end`. */
  const editsUpTo = (end: number): Edit[] => {
    const edits: Edit[] = [];
    while (next < uses.length && uses[next].node.span.offset < end) {
      const use = uses[next++];
      const inner = editsUpTo(endOf(use.node.span));
      const text = spell(use, { sql: use.args.map((arg) => edited(sql, arg, inner)), ...contentsOf(use.args) });
      edits.push(replacing(use.node.span, use.node.type === "LikeExpr" && use.node.not ? `(NOT ${text})` : text));
    }
    return edits;
  };
  const edits = editsUpTo(Infinity);
  const isInside = (offset: number): boolean => edits.some((edit) => offset > edit.offset && offset < endOf(edit));
  const unnamed = references.unnamed.filter(({ span }) => !isInside(span.offset));
  return derived(applyEdits(sql, keepingNames(sql, { ...references, unnamed }, edits)));
}

function edited(sql: string, { span }: Ast.Expr, edits: Edit[]): string {
  const own = edits.filter((edit) => edit.offset >= span.offset && endOf(edit) <= endOf(span));
  return applyEdits(textOf(sql, span), own.map((edit) => ({ ...edit, offset: edit.offset - span.offset })));
}

function contentsOf(args: readonly Ast.Expr[]): { hasAggregate: boolean; hasRandom: boolean } {
  const found = { hasAggregate: false, hasRandom: false };
  const see = (node: Ast.FunctionCallExpr | Ast.FunctionCallStarExpr): void => {
    const name = foldName(node.name.name);
    found.hasAggregate ||= node.filterOver !== undefined ||
      isAggregateName(name, "args" in node ? node.args?.length ?? 0 : 0);
    found.hasRandom ||= /^random(blob)?$/.test(name);
  };
  for (const arg of args) traverse(arg, { nodes: { FunctionCallExpr: see, FunctionCallStarExpr: see } });
  return found;
}
