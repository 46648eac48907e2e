import type { Call, Core, Expr, Item, Query, SharedCte } from "./nodes.ts";

export function argsOf(expr: Expr): Expr[] {
  return "args" in expr ? expr.args : [];
}

/** Whether this expression or one within it passes the test. It does not look into sub-queries. */
export function contains(expr: Expr, test: (expr: Expr) => boolean): boolean {
  return test(expr) || argsOf(expr).some((arg) => contains(arg, test));
}

/** Items, with the contents of parenthesised joins in place of those joins. */
export function leafItems(items: Item[]): Item[] {
  return items.flatMap((item) => item.relation.kind === "join" ? leafItems(item.relation.items) : [item]);
}

function itemExpressions({ relation, on }: Item): Expr[] {
  if (relation.kind === "join") return [...on, ...relation.items.flatMap(itemExpressions)];
  return [...on, ..."args" in relation ? relation.args : relation.kind === "values" ? relation.rows.flat() : []];
}

/** The expressions that are evaluated for each row of the join. */
export function rowExpressions(core: Core): Expr[] {
  return [...core.from.flatMap(itemExpressions), ...core.where, ...core.groupBy];
}

/** The expressions that are evaluated for each row of the result. A query's ORDER BY counts for its first core. */
export function resultExpressions(core: Core, query: Query): Expr[] {
  const orderBy = core === query.cores[0] ? query.orderBy.flatMap(({ by }) => typeof by === "number" ? [] : [by]) : [];
  return [...core.outputs, ...core.having, ...orderBy];
}

export function isAggregate(expr: Expr): boolean {
  return expr.kind === "call" && expr.role === "aggregate";
}

export function aggregatesIn(expr: Expr): Call[] {
  return isAggregate(expr) ? [expr as Call] : argsOf(expr).flatMap(aggregatesIn);
}

export function isGrouped(core: Core, query: Query): boolean {
  return core.groupBy.length > 0 || resultExpressions(core, query).some((expr) => contains(expr, isAggregate));
}

export function hasWindow(core: Core, query: Query): boolean {
  const isWindow = (expr: Expr): boolean => expr.kind === "call" && expr.role === "window";
  return resultExpressions(core, query).some((expr) => contains(expr, isWindow));
}

export interface Visitor {
  query?(query: Query): void;
  item?(item: Item): void;
  expr?(expr: Expr): void;
  /** Called after the CTE's body, once for each. */
  cte?(cte: SharedCte): void;
}

/** Visits everything within a node, outer parts first. A visitor may change a node before its parts are visited. */
export function visit(node: Query | Item | Expr, visitor: Visitor): void {
  const seen = new Set<number>();
  const visitExpr = (expr: Expr): void => {
    visitor.expr?.(expr);
    argsOf(expr).forEach(visitExpr);
    if (expr.kind === "subquery") visitQuery(expr.query);
  };
  const visitRelation = (item: Item): void => {
    visitor.item?.(item);
    const { relation } = item;
    if (relation.kind === "join") relation.items.forEach(visitRelation);
    if (relation.kind === "query") visitQuery(relation.query);
    if (relation.kind === "shared" && !seen.has(relation.cte.id)) {
      seen.add(relation.cte.id);
      visitQuery(relation.cte.query);
      visitor.cte?.(relation.cte);
    }
  };
  const visitQuery = (query: Query): void => {
    visitor.query?.(query);
    for (const core of query.cores) {
      core.from.forEach(visitRelation);
      rowExpressions(core).forEach(visitExpr);
      resultExpressions(core, query).forEach(visitExpr);
    }
    for (const bound of [query.limit, query.offset]) if (bound) visitExpr(bound);
  };
  if ("cores" in node) visitQuery(node);
  else if ("kind" in node) visitExpr(node);
  else {
    visitRelation(node);
    itemExpressions(node).forEach(visitExpr);
  }
}

/** Gives an expression's replacement, or nothing to look at its parts. */
export type Replacer = (expr: Expr) => Expr | undefined;

/** An expression with parts replaced, outermost first. Sub-queries within it are changed in place. */
export function replaceIn(expr: Expr, replacer: Replacer): Expr {
  const replacement = replacer(expr);
  if (replacement) return replacement;
  if (expr.kind === "subquery") replaceInQuery(expr.query, replacer);
  return "args" in expr ? { ...expr, args: expr.args.map((arg) => replaceIn(arg, replacer)) } : expr;
}

/** Replaces in all that can refer to a core's items. */
export function replaceInCore(core: Core, query: Query, replacer: Replacer): void {
  const replace = (expr: Expr): Expr => replaceIn(expr, replacer);
  const replaceInItem = (item: Item): void => {
    const { relation } = item;
    item.on = item.on.map(replace);
    if ("args" in relation) relation.args = relation.args.map(replace);
    if (relation.kind === "values") relation.rows = relation.rows.map((row) => row.map(replace));
    if (relation.kind === "join") relation.items.forEach(replaceInItem);
    if (relation.kind === "query") replaceInQuery(relation.query, replacer);
  };
  core.from.forEach(replaceInItem);
  for (const clause of ["outputs", "where", "groupBy", "having"] as const) core[clause] = core[clause].map(replace);
  if (core !== query.cores[0]) return;
  for (const term of query.orderBy) if (typeof term.by !== "number") term.by = replace(term.by);
}

function replaceInQuery(query: Query, replacer: Replacer): void {
  for (const core of query.cores) replaceInCore(core, query, replacer);
}
