// Decides which CTEs become plain sub-queries, which the planner can see through, and which are shared.
import { type Ast, traverse } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import type { CteDefinition } from "./scope.ts";

/** How often a CTE that is NOT MATERIALIZED, as a view is, may be written out. */
const MOST_COPIES = 16;

/** The CTEs that are visible within a SELECT that has a WITH clause. */
export function visibleCtes(select: Ast.Select, outer: CteDefinition[]): CteDefinition[] {
  const own = select.with!.ctes;
  const mentions = tablesNamedIn(select);
  const ctes = [...outer];
  const names = [...outer.map(({ node }) => node), ...own].map(({ tblName }) => tblName.text);
  const inlined = new Set<Ast.CommonTableExpr>();
  // From the last, since each copy of a CTE repeats the earlier ones that it uses.
  for (const node of own.toReversed()) {
    const count = (names: string[]): number => names.filter((name) => sameName(name, node.tblName.text)).length;
    const [uses, inBody] = [count(mentions), tablesNamedIn(node.select)];
    const isAsked = node.materialized === "No" && uses <= MOST_COPIES && count(inBody) === 0;
    if (node.materialized === "Yes" || !(uses <= 1 || isAsked || isPlainSelect(node.select, names))) continue;
    inlined.add(node);
    for (let copy = 1; copy < uses; copy++) mentions.push(...inBody);
  }
  for (const node of own) ctes.push({ node, ctes, isInlined: inlined.has(node) });
  return ctes;
}

function tablesNamedIn(select: Ast.Select): string[] {
  const names: string[] = [];
  traverse(select, { nodes: { QualifiedName: ({ objName }) => void names.push(objName.text) } });
  return names;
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
