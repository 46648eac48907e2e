// A statement's syntax tree as a list, in which each node knows its parent.
import type { Ast } from "../../sql/parse.ts";

const NATURAL_JOIN = 4;

export type Parents = Map<Ast.AstNode, Ast.AstNode | undefined>;

/** Its keys are all the nodes, each before its children. */
export function parentsIn(root: Ast.AstNode): Parents {
  const parents: Parents = new Map([[root, undefined]]);
  for (const node of parents.keys()) {
    for (const value of Object.values(node)) {
      for (const part of Array.isArray(value) ? value : [value]) if (part?.type) parents.set(part, node);
    }
  }
  return parents;
}

/** The name of the column that an expression is, if it is one. */
export function columnNameOf(node: Ast.AstNode): string | undefined {
  return node.type === "Id" ? node.name : node.type === "QualifiedExpr" ? node.column.text : undefined;
}

export function withoutParentheses(expr: Ast.Expr): Ast.Expr {
  return expr.type === "ParenthesizedExpr" && expr.exprs.length === 1 ? withoutParentheses(expr.exprs[0]) : expr;
}

export function coresOf({ select, compounds = [] }: Ast.Select): Ast.OneSelect[] {
  return [select, ...compounds.map((compound) => compound.select)];
}

export function selectOf(core: Ast.SelectFrom, parents: Parents): Ast.Select {
  const parent = parents.get(core)!;
  return (parent.type === "Select" ? parent : parents.get(parent)) as Ast.Select;
}

export function isNaturalJoin(node: Ast.AstNode): boolean {
  return node.type === "TypedJoinJoinOperator" && ((node.joinType ?? 0) & NATURAL_JOIN) !== 0;
}

/** Whether it is `SELECT * FROM t`, whose columns are at the same places as those of `t`. */
export function hasOnlyStar({ columns, from }: Ast.SelectFrom): boolean {
  return columns.length === 1 && columns[0].type !== "ExprResultColumn" && !from?.joins?.length;
}

export function starredTable(core: Ast.SelectFrom): Ast.TableSelectTable | undefined {
  return hasOnlyStar(core) && core.from?.select?.type === "TableSelectTable" ? core.from.select : undefined;
}
