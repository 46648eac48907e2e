// Decides which CTEs become plain sub-queries, which the planner can see through, and which are shared.
import { type Ast, traverse } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import type { CteDefinition } from "./scope.ts";

/** The CTEs that are visible within a SELECT that has a WITH clause. */
export function visibleCtes(select: Ast.Select, outer: CteDefinition[]): CteDefinition[] {
  const mentions: string[] = [];
  traverse(select, { nodes: { QualifiedName: ({ objName }) => void mentions.push(objName.text) } });
  const ctes = [...outer];
  const names = [...outer.map(({ node }) => node), ...select.with!.ctes].map(({ tblName }) => tblName.text);
  for (const node of select.with!.ctes) {
    const isUsedOnce = mentions.filter((name) => sameName(name, node.tblName.text)).length <= 1;
    const isInlined = node.materialized !== "Yes" && (isUsedOnce || isPlainSelect(node.select, names));
    ctes.push({ node, ctes, isInlined });
  }
  return ctes;
}

/** Whether it only joins and filters tables, so that each use may as well read just the rows that it needs. */
function isPlainSelect(select: Ast.Select, cteNames: string[]): boolean {
  const { select: core, compounds, limit } = select;
  let isPlain = core.type === "SelectFrom" && !core.distinctness && !core.groupBy && !compounds && !limit;
  traverse(core, {
    nodes: {
      Select: () => void (isPlain = false),
      FunctionCallExpr: () => void (isPlain = false),
      FunctionCallStarExpr: () => void (isPlain = false),
      QualifiedName: ({ objName }) => void (isPlain &&= !cteNames.some((name) => sameName(name, objName.text))),
    },
  });
  return isPlain && !select.with;
}
