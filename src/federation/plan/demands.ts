// Whether a source's profile takes a part of a statement.
import { shareOf } from "../../exact/fit.ts";
import type { Profile } from "../../exact/profile.ts";
import { isOperation } from "../tree/build.ts";
import { neededAtSource } from "../tree/functions.ts";
import type { Expr, Item, Query } from "../tree/nodes.ts";
import { Printer } from "../tree/print.ts";
import { argsOf, visit } from "../tree/walk.ts";
import { padsLeftSide } from "./conditions.ts";

/** Levels that the wire form and the paging put around a read. */
const SPARE_DEPTH = 30;
/** Of a statement that travels in a URL. The wire form, and the other parts of the read, need the rest. */
const LARGEST_SHARE = 0.5;
/** Limits from here on are SQLite's own, which the statement has passed already. */
const SQLITE_COLUMNS = 2000;

export function takes(profile: Profile, node: Query | Item | Expr): boolean {
  const { missingSyntax, missingFunctions, columns, compoundTerms } = profile;
  const isTight = columns < SQLITE_COLUMNS || profile.isSqlInUrl;
  if (!isTight && missingSyntax.length + missingFunctions.length === 0) return true;
  let isTaken = true;
  visit(node, {
    query({ cores }): void {
      isTaken &&= cores.length <= compoundTerms && cores[0].outputs.length <= columns;
      if (!missingSyntax.includes("HAVING without GROUP BY")) return;
      isTaken &&= cores.every(({ having, groupBy }) => having.length === 0 || groupBy.length > 0);
    },
    item: (item) => isTaken &&= !(padsLeftSide(item) && item !== node && missingSyntax.includes("RIGHT JOIN")),
    expr(expr): void {
      const isOrdered = expr.kind === "call" && expr.role === "aggregate" && expr.parts.join().includes("ORDER BY");
      isTaken &&= !(isOrdered && missingSyntax.includes("ORDER BY in an aggregate")) &&
        !missingFunctions.includes(neededAtSource(expr) ?? "") && (!isTight || isWithinLimits(expr, profile));
    },
  });
  return isTaken && (!isTight || shareOfText(node, profile) <= LARGEST_SHARE);
}

function isWithinLimits(expr: Expr, { patternBytes, statementValues, expressionDepth }: Profile): boolean {
  const args = argsOf(expr);
  const isMatch = isOperation(expr, "LIKE", "NOT LIKE", "GLOB", "NOT GLOB");
  const pattern = isMatch ? args[1] : expr.kind === "call" && /^(like|glob)$/.test(expr.name) ? args[0] : undefined;
  const isLongPattern = pattern && new Blob([new Printer().expr(pattern)]).size > patternBytes;
  return !isLongPattern && args.length <= statementValues && depthOf(expr) + SPARE_DEPTH <= expressionDepth;
}

/** A chain of ANDs or ORs is one node here, and as deep as it is long in SQLite. */
function depthOf(expr: Expr): number {
  const args = argsOf(expr);
  return (isOperation(expr, "AND", "OR") ? args.length : 1) + args.reduce((most, it) => Math.max(most, depthOf(it)), 0);
}

/** Elsewhere a long literal travels as an argument. */
function shareOfText(node: Query | Item | Expr, profile: Profile): number {
  if (!profile.isSqlInUrl) return 0;
  const printer = new Printer({ isForSource: true });
  return shareOf(
    "cores" in node ? printer.query(node) : "kind" in node ? printer.expr(node) : printer.from([node]),
    profile,
  );
}
