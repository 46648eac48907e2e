// Drops the arms of a UNION ALL that a filter on their constant outputs rules out, as `_file = 'a.csv'` does for a glob.
//
// No row of such an arm would pass the filter. But the first arm gives the union its affinities and collations, so with
// `SELECT int_column ... UNION ALL SELECT text_column ...` it has to stay.
import { chain, constant, outputIndex } from "../../tree/build.ts";
import { footprintOf, isConstant, mayBeJson, soleItem } from "../../tree/footprint.ts";
import type { Expr, Query } from "../../tree/nodes.ts";
import { hasExplicitCollation, outputType } from "../../tree/typing.ts";
import { contains, replaceIn } from "../../tree/walk.ts";
import { conditionsOn } from "../conditions.ts";
import { evaluate } from "../evaluate.ts";
import type { SelectToPlan } from "../rule.ts";
import { outputsFor } from "../subqueries.ts";

export function pruneUnionArms({ core }: SelectToPlan): void {
  for (const item of core.from) {
    const union = item.relation.kind === "query" ? item.relation.query : undefined;
    if (!union || !isPlainUnion(union)) continue;
    const varies = (expr: Expr): boolean =>
      expr.kind === "column" && !union.cores.every(({ outputs }) => isPlainConstant(outputs[outputIndex(expr)]));
    const filters = conditionsOn(core, item).map(({ expr }) => expr)
      .filter((expr) => soleItem(expr) === item.id && !footprintOf(expr).needsSource && !contains(expr, varies));
    if (filters.length === 0) continue;
    const mayPass = evaluate(
      union.cores.map(({ outputs }) => replaceIn(chain("AND", filters), outputsFor(item, outputs))),
    );
    const kept = union.cores.filter((_, i) => mayPass?.[i] ?? true);
    if (kept.length === 0) union.limit = constant("0");
    union.cores = kept.length > 0 ? kept : union.cores.slice(0, 1);
    union.operators.length = union.cores.length - 1;
  }
}

function isPlainUnion(query: Query): boolean {
  const { cores, operators, limit, orderBy } = query;
  return cores.length > 1 && operators.every((it) => it === "UNION ALL") && !limit && orderBy.length === 0 &&
    cores[0].outputs.every((_, i) => !outputType(query, i).isUnsettled);
}

function isPlainConstant(output: Expr): boolean {
  return isConstant(output) && !hasExplicitCollation(output) && !mayBeJson(output) &&
    !contains(output, (part) => part.kind === "call" && part.role !== "scalar");
}
