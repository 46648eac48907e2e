// Writes DISTINCT, UNION, INTERSECT and EXCEPT as GROUP BY. Rows can then be merged by other values than they show, and
// a twin can go along without keeping any apart.
import { around, call, chain, constant, infix, prefix, queryOf } from "../tree/build.ts";
import type { Expr, Query } from "../tree/nodes.ts";
import { choice } from "../tree/readings.ts";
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

/** How a column of a compound compares, if its arms spell it differently. */
export interface MixedColumn {
  keyOf(output: Expr): Expr;
  /** The arms whose text is no file's. Among themselves they compare as they are written. */
  textArms: number[];
}

/** Where rows of a UNION match only by their keys, those with a spelling of their own are kept. */
export function setAsGroups(query: Query, lineage: Lineage, mixed = new Map<number, MixedColumn>()): void {
  const count = query.operators.findLastIndex((operator) => operator !== "UNION ALL") + 1;
  if (count === 0) return;
  const operators = ["UNION", ...query.operators.splice(0, count)];
  const cores = query.cores.splice(0, count + 1);
  const width = cores[0].outputs.length;
  // Arms are of one kind if they have such text in the same columns. A later kind has more of it.
  const textColumns = cores.map((_, arm) => [...mixed].flatMap(([i, { textArms }]) => textArms.includes(arm) ? i : []));
  const kinds = textColumns.toSorted((a, b) => a.length - b.length).map(String);
  const kindOf = (arm: number): Expr => constant(String(kinds.indexOf(String(textColumns[arm]))));
  cores.forEach(({ outputs }, arm) => outputs.push(constant(String(arm)), kindOf(arm)));

  let [core] =
    wrappedCompound({ cores, operators: operators.slice(1).map(() => "UNION ALL"), orderBy: [] }, lineage).cores;
  const armIn = (arms: number[]): Expr => membership(core.outputs[width], arms.map((arm) => constant(String(arm))));
  const keys = (): Expr[] => core.outputs.slice(0, width).map((output, i) => mixed.get(i)?.keyOf(output) ?? output);
  const spellings = (): Expr[] =>
    [...mixed].filter(([, it]) => it.textArms.length > 0).map(([i, { textArms }]) =>
      choice(armIn(textArms), core.outputs[i], constant("NULL"))
    );
  /** A window function cannot stand in a WHERE. */
  const keepOnly = (condition: Expr): void => {
    core.outputs.push(condition);
    [core] = lineage.wrapped(queryOf(core)).cores;
    core.where.push(core.outputs.pop()!);
  };

  const givers = [...operators.keys()].filter((arm) => operators[arm].startsWith("UNION"));
  const tests = [...operators.keys()].filter((arm) => !givers.includes(arm)).map((arm) => {
    const [loosely, exactly] = [keys(), [...keys(), ...spellings()]].map((parts) => greatest(armIn([arm]), parts));
    const hasMatch = textColumns[arm].length > 0
      ? choice(infix("=", core.outputs[width + 1], kindOf(arm)), exactly, loosely)
      : loosely;
    const comesLater = infix(">", core.outputs[width], constant(String(arm)));
    return chain("OR", [comesLater, operators[arm] === "EXCEPT" ? prefix("NOT", hasMatch) : hasMatch]);
  });
  if (tests.length > 0) keepOnly(chain("AND", [armIn(givers), ...tests]));
  if (new Set(givers.map((arm) => String(textColumns[arm]))).size > 1) {
    keepOnly(infix("=", core.outputs[width + 1], greatest(core.outputs[width + 1], keys())));
  }
  query.cores.unshift({ ...core, outputs: core.outputs.slice(0, width), groupBy: [...keys(), ...spellings()] });
}

function greatest(value: Expr, partition: Expr[]): Expr {
  const parts = ["(", ...around(partition.length, ") OVER (PARTITION BY ", ", ", ")")];
  return { ...call("max", "window", value), args: [value, ...partition], parts };
}

export function membership(left: Expr, list: Expr[]): Expr {
  const parts = ["", ...around(list.length, " IN (", ", ", ")")];
  return { kind: "operation", operator: "IN", args: [left, ...list], parts };
}

/** In a sub-query, a REAL column in one arm would turn the integers of the others to reals. */
export function wrappedCompound(query: Query, lineage: Lineage): Query {
  query.cores[0].outputs.forEach((_, i) => {
    if (!outputType(query, i).isUnsettled) return;
    for (const { outputs } of query.cores) outputs[i] = prefix("+", outputs[i]);
  });
  return lineage.wrapped(query);
}
