// Writes DISTINCT, UNION, INTERSECT and EXCEPT as GROUP BY. Rows can then be merged by other values than they show, and
// a twin can go along without keeping any apart.
import { call, chain, constant, infix, prefix } from "../tree/build.ts";
import type { Expr, Query } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import type { Lineage } from "./lineage.ts";

export function distinctAsGroups(query: Query, lineage: Lineage): void {
  query.cores = query.cores.map((core) => {
    if (!core.isDistinct) return core;
    const width = core.outputs.length;
    const sorted = query.orderBy.filter(({ by }) => typeof by !== "number");
    core.outputs.push(...sorted.map(({ by }) => by as Expr));
    const [outer] = lineage.wrapped({ cores: [{ ...core, isDistinct: false }], operators: [], orderBy: [] }).cores;
    outer.outputs.splice(width).forEach((by, i) => sorted[i].by = by);
    return { ...outer, groupBy: [...outer.outputs] };
  });
}

/** `keyOf` gives what an output is compared by. Of equal rows, one of the first arm that has any is shown. */
export function setAsGroups(query: Query, lineage: Lineage, keyOf = (output: Expr, _index: number) => output): void {
  const count = query.operators.findLastIndex((operator) => operator !== "UNION ALL") + 1;
  if (count === 0) return;
  const operators = query.operators.splice(0, count);
  const arms = { cores: query.cores.splice(0, count + 1), operators: operators.map(() => "UNION ALL"), orderBy: [] };
  arms.cores.forEach(({ outputs }, i) => outputs.push(constant(String(i))));
  const [core] = wrappedCompound(arms, lineage).cores;
  const arm = core.outputs.pop()!;
  const isIn = (i: number): Expr =>
    infix(">", call("sum", "aggregate", infix("=", arm, constant(String(i)))), constant("0"));
  const isKept = operators.reduce(
    (before, operator, i) =>
      chain(operator.startsWith("UNION") ? "OR" : "AND", [
        before,
        operator === "EXCEPT" ? prefix("NOT", isIn(i + 1)) : isIn(i + 1),
      ]),
    isIn(0),
  );
  // With one min(), SQLite takes the other outputs from the row that has it.
  const having = [infix(">=", call("min", "aggregate", arm), constant("0")), isKept];
  query.cores.unshift({ ...core, groupBy: core.outputs.map(keyOf), having });
}

/** In a sub-query, a REAL column in one arm would turn the integers of the others to reals. */
export function wrappedCompound(query: Query, lineage: Lineage): Query {
  query.cores[0].outputs.forEach((_, i) => {
    if (!outputType(query, i).isUnsettled) return;
    for (const { outputs } of query.cores) outputs[i] = prefix("+", outputs[i]);
  });
  return lineage.wrapped(query);
}
