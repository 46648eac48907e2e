// Blanks the outputs of a sub-query that nothing uses, so that their columns are not fetched.
//
// An unused output still counts where rows are compared whole: `SELECT a FROM (SELECT DISTINCT a, b FROM t)` has a row
// for each pair. So DISTINCT, UNION, INTERSECT and EXCEPT keep theirs.
import { constant } from "../../tree/build.ts";
import type { Expr, Query } from "../../tree/nodes.ts";
import { contains, isAggregate, resultExpressions, rowExpressions, visit } from "../../tree/walk.ts";
import type { SelectToPlan } from "../rule.ts";
import { usedOutputs } from "../subqueries.ts";

export function pruneOutputs({ core, query }: SelectToPlan): void {
  for (const item of core.from) {
    if (item.relation.kind === "query") keepOnly(item.relation.query, usedOutputs(query, item));
  }
  const pruneExists = (expr: Expr): void => {
    if (expr.kind === "subquery" && expr.form === "EXISTS") keepOnly(expr.query, new Set());
  };
  for (const expr of [...rowExpressions(core), ...resultExpressions(core, query)]) visit(expr, { expr: pruneExists });
}

function keepOnly(query: Query, used: Set<number>): void {
  if (query.operators.some((operator) => operator !== "UNION ALL")) return;
  for (const core of query.cores.filter(({ isDistinct }) => !isDistinct)) {
    core.outputs = core.outputs.map((output, i) => {
      // An aggregate stays, since it decides whether there are groups and which row a bare column comes from.
      const isNeeded = used.has(i) || query.orderBy.some(({ by }) => by === i) || contains(output, isAggregate);
      return isNeeded ? output : constant("NULL");
    });
  }
}
