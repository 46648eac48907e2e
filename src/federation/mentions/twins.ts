// Gives the text as written for a value, and carries a column's twin out of the sub-queries that pass the column on.
import { affinityOf } from "../../exact/schema.ts";
import { constant, outputIndex, outputRef } from "../tree/build.ts";
import type { ColumnRef, Expr, Query } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import { isNull, passesOn } from "./functions.ts";
import { distinctAsGroups, setAsGroups } from "./groups.ts";
import { isConverted, type Lineage, mergedValue } from "./lineage.ts";

export class Twins {
  /** For an output of a query, the output that holds its twin. */
  readonly #carried = new Map<Query, Map<number, number>>();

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
    if (expr.kind === "column") return this.#ofColumn(expr);
    if (expr.kind === "subquery") {
      return { ...expr, query: this.lineage.withOutput(expr.query, 0, (output) => this.of(output)) };
    }
    const merged = mergedValue(expr);
    if (merged) return this.of(merged);
    return { ...expr, args: expr.args.map((arg, i) => passesOn(expr, i) ? this.of(arg) : arg) };
  }

  #ofColumn(column: ColumnRef): Expr {
    const query = this.lineage.queryOf(column);
    if (!query) {
      const { name, type } = this.lineage.tableColumnOf(column)!.column.meaning!.twin!;
      return { ...column, name, type: { affinity: affinityOf(type), collation: "BINARY" } };
    }
    const relation = this.lineage.relationOf(column);
    const isRecursive = relation.kind === "shared" && relation.cte.isRecursive;
    // One more output would keep apart rows that the recursion merges.
    if (isRecursive && query.operators.includes("UNION")) return column;
    const index = this.#carry(query, outputIndex(column));
    return outputRef(column.item, index, { ...outputType(query, index), ...isRecursive && { isUnsettled: true } });
  }

  #carry(query: Query, index: number): number {
    const carried = this.#carried.get(query) ?? new Map<number, number>();
    this.#carried.set(query, carried);
    if (carried.has(index)) return carried.get(index)!;
    setAsGroups(query, this.lineage);
    distinctAsGroups(query, this.lineage);
    const place = query.cores[0].outputs.length;
    carried.set(index, place);
    // A recursion asks for the twin again before all its arms have one.
    for (const { outputs } of query.cores) outputs.push(constant("NULL"));
    for (const { outputs } of query.cores) {
      const value = this.lineage.copy(outputs[index]);
      // The arms of a glob have to keep one type.
      outputs[place] = value.kind === "cast" && isNull(value) ? { ...value, affinity: "TEXT" } : this.of(value);
    }
    return place;
  }
}
