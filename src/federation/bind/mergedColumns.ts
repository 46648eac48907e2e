// After `a FULL JOIN b USING (n)`, a bare `n` has the value of `coalesce(a.n, b.n)`, and yet compares as the column `a.n`
// does. No expression can say that, so the join becomes a sub-query that has such a column.
import { call, collate, coreOf, infix, outputRef, queryOf } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { type Core, type Expr, type Item, type Query, type Relation, Unplannable } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { typeOf } from "../tree/typing.ts";
import { leafItems, replaceInCore, visit } from "../tree/walk.ts";

/** The first of these columns that is not NULL, with the affinity and collation of the very first. */
export function mergedColumn(columns: Expr[]): Expr {
  if (columns.length === 1) return columns[0];
  const [first] = columns;
  const { affinity, collation } = typeOf(first);
  const value = call("coalesce", "scalar", ...columns);
  // SQLite gives such a column NUMERIC in place of REAL. IN tells them apart: only REAL converts text on its left.
  const model: Expr = affinity === "REAL" ? { kind: "cast", affinity: "NUMERIC", args: [first] } : first;
  // A scalar sub-query has the value of its first row, and the affinity of its last SELECT. CAST would change the value.
  const cores = [coreOf([value], []), coreOf([model], [])];
  const query = { cores, operators: ["UNION ALL"], orderBy: [] };
  const typed: Expr = affinity === "NONE" ? value : { kind: "subquery", form: "scalar", args: [], query };
  return { kind: "collate", collation, args: [typed], isMergedColumn: true };
}

/** The left column's collation decides, though a merged column on the right has an explicit one. */
export function usingCondition(left: Expr, right: Expr): Expr {
  return infix("=", isMerged(right) && !isMerged(left) ? collate(left, typeOf(left).collation) : left, right);
}

function isMerged(expr: Expr): boolean {
  return expr.kind === "collate" && expr.isMergedColumn === true;
}

/** Within the join, a merged column's COLLATE stays explicit, and so would overrule the collation of any other column. */
export function checkJoinCondition(condition: Expr): void {
  let hasMerged = false;
  const collations = new Set<string>();
  visit(condition, {
    expr(expr) {
      hasMerged ||= isMerged(expr);
      if (expr.kind === "column" || expr.kind === "collate") collations.add(typeOf(expr).collation);
    },
  });
  if (hasMerged && [...collations].some((collation) => collation !== "BINARY")) {
    throw new Unplannable("an ON compares the USING column of a FULL JOIN under a collation");
  }
}

/** Moves a SELECT's FROM clause into a sub-query, if the SELECT uses a merged column. */
export function wrapMergedColumns(core: Core, query: Query, newItem: (relation: Relation) => Item): void {
  const { from } = core;
  if (!hasFullJoin(from)) return;
  const ids = new Set(leafItems(from).map(({ id }) => id));
  const isOwn = (expr: Expr): boolean =>
    (expr.kind === "column" || isMerged(expr)) && [...footprintOf(expr).outerItems].some((id) => ids.has(id));

  core.from = [];
  let isNeeded = false;
  replaceInCore(core, query, (expr) => void (isNeeded ||= isMerged(expr) && isOwn(expr)));
  if (!isNeeded) return void (core.from = from);

  const outputs: Expr[] = [];
  const wrapper = newItem({ kind: "query", query: queryOf(coreOf(outputs, from)) });
  const indexes = new Map<string, number>();
  replaceInCore(core, query, (expr) => {
    if (!isOwn(expr)) return undefined;
    if (footprintOf(expr).hasSearch) throw new Unplannable("it searches a table of a FULL JOIN with USING");
    const text = fingerprint(expr);
    if (!indexes.has(text)) indexes.set(text, outputs.push(expr) - 1);
    return outputRef(wrapper.id, indexes.get(text)!, typeOf(expr));
  });
  core.from = [wrapper];
}

function hasFullJoin(items: Item[]): boolean {
  return items.some(({ join, relation }) =>
    join === "full" || (relation.kind === "join" && hasFullJoin(relation.items))
  );
}
