// What becomes of the result columns of a statement's SELECTs.
import type { Ast } from "../../sql/parse.ts";
import { foldName } from "../../sql/quote.ts";
import { columnNameOf, isNaturalJoin, type Parents, selectOf } from "./syntax.ts";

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

/** Whether it is compared with another SELECT's, or with the left side of IN. */
export function isCompared(result: Ast.AstNode, parents: Parents): boolean {
  const core = parents.get(result)!;
  if (core.type !== "SelectFrom") return false;
  const select = selectOf(core, parents);
  return parents.get(select)!.type === "InSelectExpr" ||
    (select.compounds ?? []).some(({ operator }) => operator !== "UnionAll");
}

/**
 * Gives a test of whether a node lies in a result column that nothing takes up, such as a view's that the statement
 * leaves out. What that does with a file's column should have no say in how it is read.
 */
export function idleResults(parents: Parents): (node: Ast.AstNode) => boolean {
  const nodes = [...parents.keys()];
  const takesAll = nodes.some((node) =>
    isNaturalJoin(node) || node.type === "InTableExpr" ||
    (node.type.endsWith("StarResultColumn") && isShown(node, parents))
  );
  if (takesAll) return () => false;
  const mentioned = new Set(nodes.flatMap((node) => {
    const name = node.type === "Name" && parents.get(node)!.type === "UsingJoinConstraint"
      ? node.text
      : columnNameOf(node);
    return name === undefined ? [] : foldName(name);
  }));

  function isIdleResult(node: Ast.AstNode): boolean {
    if (node.type !== "ExprResultColumn" || !node.alias || mentioned.has(foldName(node.alias.name.text))) return false;
    if (isShown(node, parents)) return false;
    const core = parents.get(node) as Ast.SelectFrom;
    const terms = [...core.groupBy ?? [], ...(selectOf(core, parents).orderBy ?? []).map(({ expr }) => expr)];
    return !terms.some(({ type }) => type === "NumericLiteral");
  }

  const idle = new Set<Ast.AstNode | undefined>();
  for (const [node, parent] of parents) if (idle.has(parent) || isIdleResult(node)) idle.add(node);
  return (node) => idle.has(node);
}
