// What a statement does with each column of its tables. An output that nothing takes up does nothing.
import type { Use } from "../../exact/scanned.ts";
import type { Column } from "../../exact/schema.ts";
import { constantValue } from "../scan/constants.ts";
import { isOperation, outputIndex } from "../tree/build.ts";
import type { Expr, Query } from "../tree/nodes.ts";
import { isReading } from "../tree/readings.ts";
import { argsOf, leafItems, rowExpressions } from "../tree/walk.ts";
import { isExtreme, passesOn, takesNumber, takesOrder, takesText } from "./functions.ts";
import type { Lineage } from "./lineage.ts";

/** `written` is a mention that asks for the text as written. */
export type AnyUse = Use | "written";

export function usesIn(root: Query, lineage: Lineage): Map<Column, Set<AnyUse>> {
  const found = new Map<Column, Set<AnyUse>>();
  const seen = new Map<Query, Set<string>>();

  function follow(expr: Expr, use: AnyUse): void {
    if (use === "value" && lineage.asWritten.has(expr)) follow(expr, "written");
    if (expr.kind === "column") {
      const query = lineage.queryOf(expr);
      if (query) return followOutput(query, outputIndex(expr), use);
      const { column } = lineage.tableColumnOf(expr) ?? {};
      const isTwin = column?.meaning?.twin?.name === expr.name;
      if (column && (use === "written" || isTwin === (use === "text"))) {
        found.set(column, (found.get(column) ?? new Set<AnyUse>()).add(use));
      }
      return;
    }
    if (expr.kind === "subquery") {
      followRows(expr.query);
      const outputs = expr.form === "EXISTS" ? [] : expr.query.cores[0].outputs;
      if (use === "value" || expr.form === "scalar") outputs.forEach((_, i) => followOutput(expr.query, i, use));
    }
    argsOf(expr).forEach((arg, i) => {
      const isPassed = passesOn(expr, i) || isReading(expr) || (isExtreme(expr) && use === "calculated");
      if (use === "value" || isPassed) follow(arg, use);
      if (use === "value") usesOf(expr, i).forEach((own) => follow(arg, own));
    });
  }

  function isNew(query: Query, key: string): boolean {
    const keys = seen.get(query) ?? new Set();
    return !keys.has(key) && seen.set(query, keys.add(key)).has(query);
  }

  function followOutput(query: Query, index: number, use: AnyUse): void {
    if (isNew(query, `${index} ${use}`)) { for (const { outputs } of query.cores) follow(outputs[index], use); }
  }

  /** All that decides which rows a query has, and their order. */
  function followRows(query: Query): void {
    if (!isNew(query, "rows")) return;
    const isSet = query.operators.some((operator) => operator !== "UNION ALL");
    for (const core of query.cores) {
      for (const { relation } of leafItems(core.from)) {
        if (relation.kind === "query") followRows(relation.query);
        if (relation.kind === "shared") followRows(relation.cte.query);
      }
      const merged = isSet || core.isDistinct ? core.outputs : [];
      for (const expr of [...rowExpressions(core), ...core.having, ...merged]) follow(expr, "value");
      for (const condition of [...core.where, ...core.having]) follow(condition, "calculated");
    }
    for (const { by } of query.orderBy) {
      for (const use of ["value", "ordered"] as const) {
        typeof by === "number" ? followOutput(query, by, use) : follow(by, use);
      }
    }
    for (const bound of [query.limit, query.offset]) if (bound) follow(bound, "value");
  }

  followRows(root);
  root.cores[0].outputs.forEach((_, i) => followOutput(root, i, "value"));
  return found;
}

function usesOf(expr: Expr, index: number): Use[] {
  if (takesText(expr, index)) return ["text"];
  if (expr.kind === "cast") return ["cast"];
  const isNumber = (arg: Expr): boolean => arg.kind !== "column" && /^(number|bigint)$/.test(typeof numberIn(arg));
  const isCondition = isOperation(expr, "CASE")
    ? expr.parts[0] === "CASE WHEN " && /WHEN $/.test(expr.parts[index])
    : expr.kind === "call" &&
      (/WHERE $/.test(expr.parts[index]) || (/^i?if$/.test(expr.name) && !passesOn(expr, index)));
  const meetsNumber = expr.kind === "operation" && /^([<>=]+|IS( NOT)?|(NOT )?(IN|BETWEEN))$/.test(expr.operator) &&
    expr.args.slice(0, 3).some(isNumber);
  return [
    ...takesNumber(expr, index) || isCondition || meetsNumber ? ["calculated" as const] : [],
    ...takesOrder(expr, index) ? ["ordered" as const] : [],
  ];
}

function numberIn(expr: Expr): unknown {
  const value = constantValue(expr);
  return typeof value === "object" && value !== null && "value" in value ? value.value : value;
}
