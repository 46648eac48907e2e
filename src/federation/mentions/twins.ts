// Gives the text as written for a value, and carries a column's twin out of the sub-queries that pass the column on.
import { affinityOf } from "../../exact/schema.ts";
import { call, constant, outputIndex, outputRef } from "../tree/build.ts";
import type { ColumnRef, Expr, Query } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { isNull, passesOn } from "./functions.ts";
import { distinctAsGroups, setAsGroups } from "./groups.ts";
import { isConverted, type Lineage, mergedValue } from "./lineage.ts";

/** The text as written, or the value with a marker in place of its NULL. */
type Hidden = "twin" | "key";

export class Twins {
  /** For an output of a query, the outputs that hold its hidden columns. */
  readonly #carried = new Map<Query, Map<string, number>>();

  constructor(private readonly lineage: Lineage) {}

  has(expr: Expr): boolean {
    const origin = this.lineage.originOf(expr);
    return isConverted(origin) && origin.hasTwin;
  }

  /** The same as `of`, where the statement itself asks for the text. */
  mention(expr: Expr): Expr {
    if (!this.has(expr)) return expr;
    const twin = { ...this.of(expr) };
    this.lineage.asWritten.add(twin);
    return twin;
  }

  /** The expression, with each converted column that may be its value as it is written. It takes `expr` over. */
  of(expr: Expr): Expr {
    if (expr.kind === "literal" || !this.has(expr)) return expr;
    if (expr.kind === "column") return this.#hidden(expr, "twin");
    if (expr.kind === "subquery") {
      return { ...expr, query: this.lineage.withOutput(expr.query, 0, (output) => this.of(output)) };
    }
    const merged = mergedValue(expr);
    if (merged) return this.of(merged);
    return { ...expr, args: expr.args.map((arg, i) => passesOn(expr, i) ? this.of(arg) : arg) };
  }

  /** The value, or where a marker stands for it the marker. As a column, it can be indexed. */
  keyOf(expr: Expr): Expr {
    const origin = this.lineage.originOf(expr);
    if (!isConverted(origin) || origin.markers.length === 0) return expr;
    if (expr.kind === "column") return this.#hidden(expr, "key");
    return call("coalesce", "scalar", expr, this.of(this.lineage.copy(expr)));
  }

  #hidden(column: ColumnRef, which: Hidden): Expr {
    const query = this.lineage.queryOf(column);
    if (!query) {
      const { twin, key } = this.lineage.tableColumnOf(column)!.column.meaning!;
      if (which === "key") return { ...column, name: key! };
      return { ...column, name: twin!.name, type: { affinity: affinityOf(twin!.type), collation: "BINARY" } };
    }
    const relation = this.lineage.relationOf(column);
    const isRecursive = relation.kind === "shared" && relation.cte.isRecursive;
    // One more output would keep apart rows that the recursion merges.
    if (isRecursive && query.operators.includes("UNION")) return column;
    const index = this.#carry(query, outputIndex(column), which);
    return outputRef(column.item, index, { ...outputType(query, index), ...isRecursive && { isUnsettled: true } });
  }

  #carry(query: Query, index: number, which: Hidden): number {
    const carried = this.#carried.get(query) ?? new Map<string, number>();
    this.#carried.set(query, carried);
    if (carried.has(which + index)) return carried.get(which + index)!;
    setAsGroups(query, this.lineage);
    distinctAsGroups(query, this.lineage);
    const place = query.cores[0].outputs.length;
    carried.set(which + index, place);
    // A recursion asks for the twin again before all its arms have one.
    for (const { outputs } of query.cores) outputs.push(constant("NULL"));
    for (const { outputs } of query.cores) {
      const value = this.lineage.copy(outputs[index]);
      // The arms of a glob have to keep one type.
      const twinOf = (it: Expr): Expr => it.kind === "cast" && isNull(it) ? { ...it, affinity: "TEXT" } : this.of(it);
      outputs[place] = which === "key" ? this.keyOf(value) : twinOf(value);
    }
    return place;
  }
}
