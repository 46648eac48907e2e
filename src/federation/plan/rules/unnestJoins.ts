// Turns a join in parentheses into a sub-query, which the other rules can move, filter and narrow.
//
// SQLite reads it as one too, and each column keeps its type. But a sub-query cannot see the items beside it, so
// `a JOIN (json_each(a.tags) j JOIN b ...)` stays as it is.
import { constant, coreOf, outputRef, queryOf } from "../../tree/build.ts";
import { footprintOf } from "../../tree/footprint.ts";
import type { ColumnRef, Expr } from "../../tree/nodes.ts";
import { leafItems, replaceInCore } from "../../tree/walk.ts";
import type { SelectToPlan } from "../rule.ts";

export function unnestJoins({ core, query }: SelectToPlan): void {
  for (const item of core.from) {
    const { relation } = item;
    if (relation.kind !== "join" || footprintOf({ ...item, on: [] }).outerItems.size > 0) continue;
    const leaves = leafItems(relation.items);
    // A function's values would lose their mark as JSON, and a virtual table its search.
    const isSpecial = leaves.some(({ relation: it }) =>
      it.kind === "function" || (it.kind === "table" && it.remote.table.module)
    );
    if (isSpecial) continue;

    const outputs: ColumnRef[] = [];
    const fromOutputs = (expr: Expr): Expr | undefined => {
      if (expr.kind !== "column" || !leaves.some(({ id }) => id === expr.item)) return undefined;
      const known = outputs.findIndex(({ item, name }) => item === expr.item && name === expr.name);
      return outputRef(item.id, known >= 0 ? known : outputs.push(expr) - 1, expr.type);
    };
    item.relation = { kind: "values", rows: [] };
    replaceInCore(core, query, fromOutputs);
    const inner = coreOf(outputs.length > 0 ? outputs : [constant("1")], relation.items);
    item.relation = { kind: "query", query: queryOf(inner) };
  }
}
