// `CAST(2.0 AS NUMERIC)` is 2.0, but a staged column of that affinity stores 2. The two compare alike, so that column
// serves for comparisons and their indexes, and every other use gets a second one that keeps the value.
import type { Read } from "../plan/plan.ts";
import { isOperation, outputIndex, outputRef } from "../tree/build.ts";
import type { Expr, Item, Query } from "../tree/nodes.ts";
import { replaceIn, replaceInCore, visit } from "../tree/walk.ts";

/** `query` is the part of a write that its target runs, and `reads` are staged for it. */
export function keepWholeReals(query: Query, reads: Read[]): void {
  const readsByItem = new Map<number, Read>();
  const queries = new Set<Query>();
  visit(query, {
    query: (it) => queries.add(it),
    item: ({ id, relation }) => relation.kind === "read" && readsByItem.set(id, reads[relation.id - 1]),
  });
  const isCast = ({ query: { cores: [{ outputs, from }] } }: Read, index: number): boolean =>
    isNumericCast(outputs[index], from);
  if (!reads.some((read) => read.types.some((type, i) => type.affinity === "NUMERIC" && isCast(read, i)))) return;

  const twins = new Map<string, number>();
  const replacer = (expr: Expr): Expr | undefined => {
    if (isOperation(expr, "=", "<>", "<", "<=", ">", ">=", "BETWEEN")) {
      return { ...expr, args: expr.args.map((arg) => arg.kind === "column" ? arg : replaceIn(arg, replacer)) };
    }
    const read = expr.kind === "column" && expr.type.affinity === "NUMERIC" && readsByItem.get(expr.item);
    if (!read || !isCast(read, outputIndex(expr))) return undefined;
    const [{ outputs }] = read.query.cores;
    const [key, type] = [`${read.id}.${expr.name}`, { ...expr.type, affinity: "BLOB" } as const];
    if (!twins.has(key)) {
      twins.set(key, outputs.push(outputs[outputIndex(expr)]) - 1);
      read.types.push(type);
    }
    return { kind: "cast", affinity: "NUMERIC", args: [outputRef(expr.item, twins.get(key)!, type)] };
  };
  for (const each of queries) for (const core of each.cores) replaceInCore(core, each, replacer);
}

function isNumericCast(expr: Expr, from: Item[]): boolean {
  if (expr.kind === "cast") return expr.affinity === "NUMERIC";
  if (expr.kind === "collate") return isNumericCast(expr.args[0], from);
  const relation = expr.kind === "column" ? from.find(({ id }) => id === expr.item)?.relation : undefined;
  const query = expr.kind === "subquery" && expr.form === "scalar"
    ? expr.query
    : relation?.kind === "query" && relation.query;
  const index = expr.kind === "column" ? outputIndex(expr) : 0;
  return !!query && query.cores.every((core) => isNumericCast(core.outputs[index], core.from));
}
