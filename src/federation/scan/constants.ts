// The values of constants. SQLite works them out, so that they are exactly what a query would compare with.
import type { Cell } from "../../core/values.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { coreOf, queryOf } from "../tree/build.ts";
import { footprintOf, isConstant } from "../tree/footprint.ts";
import type { Expr, Query } from "../tree/nodes.ts";
import { printQuery } from "../tree/print.ts";
import { contains } from "../tree/walk.ts";

let db: Database | undefined;

/** Nothing for an expression that is no constant, or that fails. */
export function constantValue(expr: Expr): Cell | undefined {
  if (expr.kind === "literal" && /^(-?\d{1,15}|'[^']*')$/.test(expr.sql)) {
    return expr.sql.startsWith("'") ? expr.sql.slice(1, -1) : Number(expr.sql) + 0;
  }
  if (!isConstant(expr) || contains(expr, (part) => part.kind === "call" && part.role !== "scalar")) return undefined;
  return firstColumn(queryOf(coreOf([expr], [])))?.[0];
}

/** The values of a query that takes a constant apart, as a long IN list does. */
export function constantList(query: Query): Cell[] | undefined {
  const { outerItems, isVolatile, hasSubquery } = footprintOf(query);
  const isList = query.cores.every(({ from: [item, ...others] }) =>
    others.length === 0 && item?.relation.kind === "function" && item.relation.name === "json_each"
  );
  return isList && outerItems.size === 0 && !isVolatile && !hasSubquery ? firstColumn(query) : undefined;
}

function firstColumn(query: Query): Cell[] | undefined {
  try {
    return (db ??= new Database(sharedEngine)).select(printQuery(query)).map(([value]) => value);
  } catch {
    // If the statement gets as far as evaluating it, it fails then.
    return undefined;
  }
}
