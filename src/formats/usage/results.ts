// What becomes of the result columns of a statement's SELECTs.
import type { ColumnName } from "../../core/routing.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import type { Operands } from "./operands.ts";
import { columnNameOf, isNaturalJoin, type Parents, selectOf, withoutParentheses } from "./syntax.ts";

/** A plain sub-query or CTE only offers its columns. Those that are taken up are named further out. */
export function isShown(result: Ast.AstNode, parents: Parents): boolean {
  const core = parents.get(result)!;
  if (core.type !== "SelectFrom") return true; // RETURNING
  const select = selectOf(core, parents);
  const holder = parents.get(select)!;
  const isOffer = holder.type === "SelectSelectTable" || holder.type === "ExistsExpr" ||
    (holder.type === "CommonTableExpr" && !holder.columns);
  return !isOffer || core.distinctness === "Distinct" || select.compounds !== undefined;
}

/** The columns that a SELECT's column meets: in the rest of a compound, left of IN, or in the table that it is stored in. */
export function neighboursOf(core: Ast.SelectFrom, place: number, parents: Parents, operands: Operands): ColumnName[] {
  const select = selectOf(core, parents);
  const holder = parents.get(select)!;
  const found = [...select.compounds ? [select] : [], ...holder.type === "InSelectExpr" ? [holder.lhs] : []]
    .flatMap((operand) => operands.originsOf(operand, place).columns);
  if (holder.type !== "SelectInsertBody") return found;
  const { tblName: { alias, objName }, columns } = parents.get(holder) as Ast.InsertStmt;
  return [...found, { name: columns?.[place]?.text ?? "*", place, qualifier: (alias ?? objName).text }];
}

export function isStored(core: Ast.SelectFrom, parents: Parents): boolean {
  return /^(SelectInsertBody|AsSelectCreateTableBody)$/.test(parents.get(selectOf(core, parents))!.type);
}

/**
 * Gives a test of whether a node lies in a result column that nothing takes up, such as a view's that the statement
 * leaves out. What that does with a file's column should have no say in how it is read.
 */
export function idleResults(parents: Parents): (node: Ast.AstNode) => boolean {
  const nodes = [...parents.keys()];
  const isTaken = (result: Ast.AstNode): boolean => isShown(result, parents) || isUsedByPlace(result, parents);
  const takesAll = nodes.some((node) =>
    isNaturalJoin(node) || node.type === "InTableExpr" ||
    (node.type.endsWith("StarResultColumn") && isTaken(node))
  );
  if (takesAll) return () => false;
  const mentioned = new Set(nodes.flatMap((node) => {
    const name = node.type === "Name" && parents.get(node)!.type === "UsingJoinConstraint"
      ? node.text
      : columnNameOf(node);
    return name === undefined ? [] : foldName(name);
  }));

  const isIdleResult = (node: Ast.AstNode): boolean =>
    node.type === "ExprResultColumn" && node.alias !== undefined && !mentioned.has(foldName(node.alias.name.text)) &&
    !isTaken(node);
  const idle = new Set<Ast.AstNode | undefined>();
  for (const [node, parent] of parents) if (idle.has(parent) || isIdleResult(node)) idle.add(node);
  return (node) => idle.has(node);
}

/** As by `GROUP BY 1`. */
function isUsedByPlace(result: Ast.AstNode, parents: Parents): boolean {
  const core = parents.get(result) as Ast.SelectFrom;
  const terms = [...core.groupBy ?? [], ...(selectOf(core, parents).orderBy ?? []).map(({ expr }) => expr)];
  return terms.some(isPlace);
}

function isPlace(term: Ast.Expr): boolean {
  const expr = withoutParentheses(term);
  return expr.type === "CollateExpr" || expr.type === "UnaryExpr" ? isPlace(expr.expr) : expr.type === "NumericLiteral";
}
