// Binds the expressions whose syntax varies: function calls with their windows, and CASE.
import type { Ast } from "../../sql/parse.ts";
import { foldName, literal, sameName } from "../../sql/quote.ts";
import { call, constant } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import { DATE_FUNCTIONS, isAggregateName } from "../tree/functions.ts";
import { type Call, type Expr, Unplannable } from "../tree/nodes.ts";
import type { Scope } from "./scope.ts";

type Bind = (node: Ast.Expr) => Expr;

export function bindCase(node: Ast.CaseExpr, bind: Bind): Expr {
  const text = new Template(bind).text("CASE ");
  if (node.base) text.expr(node.base).text(" ");
  for (const { when, then } of node.whenThenPairs) {
    text.text("WHEN ").expr(when).text(" THEN ").expr(then).text(" ");
  }
  if (node.elseExpr) text.text("ELSE ").expr(node.elseExpr).text(" ");
  return { kind: "operation", operator: "CASE", args: text.args, parts: text.text("END").parts };
}

export function outerAggregate(): Unplannable {
  return new Unplannable("a sub-query holds an aggregate of the query around it");
}

export function instant(now: Date): Expr {
  return constant(literal(now.toISOString()));
}

export function bindCall(
  node: Ast.FunctionCallExpr | Ast.FunctionCallStarExpr,
  scope: Scope,
  bind: Bind,
  { now, isPlanned }: { now: Date; isPlanned: boolean },
): Call {
  const name = foldName(node.name.name);
  const { args = [], distinctness = undefined, orderBy = undefined } = node.type === "FunctionCallExpr" ? node : {};
  const { filterClause, overClause } = node.filterOver ?? {};
  const isDistinct = distinctness === "Distinct";

  const text = new Template(bind);
  text.text(isDistinct ? "(DISTINCT " : node.type === "FunctionCallStarExpr" ? "(*" : "(").list("", args);
  if (orderBy?.type === "WithinGroupFunctionCallOrder") throw new Unplannable("it has WITHIN GROUP");
  text.sorted(" ORDER BY ", orderBy?.columns).text(")");
  if (filterClause) text.text(" FILTER (WHERE ").expr(filterClause).text(")");
  if (overClause) text.window(overClause.type === "WindowOver" ? overClause.window : { base: overClause.name }, scope);

  const role = overClause ? "window" : isAggregateName(name, args.length) || filterClause ? "aggregate" : "scalar";
  const bound: Call = { kind: "call", name, role, isDistinct, arity: args.length, args: text.args, parts: text.parts };
  if (role === "aggregate" && isPlanned) checkOwnAggregate(bound, scope);
  return DATE_FUNCTIONS.has(name) ? withFixedClock(bound, now) : bound;
}

function checkOwnAggregate(aggregate: Call, { entries }: Scope): void {
  const { outerItems } = footprintOf(aggregate);
  const usesAny = (expr: Expr): boolean => [...footprintOf(expr).outerItems].some((id) => outerItems.has(id));
  const isOwn = entries.some(({ columns }) => columns.some(({ expr }) => usesAny(expr)));
  if (outerItems.size > 0 && !isOwn) throw outerAggregate();
}

/** With one instant in place of `'now'`, a date filter is a constant and can go to any source. */
function withFixedClock({ name, args }: Call, now: Date): Call {
  const timeIndex = name === "strftime" ? 1 : 0;
  // In place of a time, `'subsec'` is short for `'now', 'subsec'`.
  const time = args[timeIndex];
  if (time?.kind === "literal" && /^'subsec(ond)?'$/i.test(time.sql)) args = args.toSpliced(timeIndex, 0, instant(now));
  const fixed = args.map((arg, i) =>
    i >= timeIndex && arg.kind === "literal" && sameName(arg.sql, "'now'") ? instant(now) : arg
  );
  return call(name, "scalar", ...fixed, ...args.length === timeIndex ? [instant(now)] : []);
}

export function directionOf({ order, nulls }: Ast.SortedColumn): string {
  return (order === "Desc" ? " DESC" : "") + (nulls ? ` NULLS ${nulls.toUpperCase()}` : "");
}

/** Builds the `parts` and `args` of a node whose syntax varies. */
class Template {
  readonly parts = [""];
  readonly args: Expr[] = [];

  constructor(private readonly bind: Bind) {}

  text(text: string): this {
    this.parts[this.parts.length - 1] += text;
    return this;
  }

  expr(node: Ast.Expr): this {
    this.args.push(this.bind(node));
    this.parts.push("");
    return this;
  }

  list(head: string, nodes: readonly Ast.Expr[] = []): this {
    nodes.forEach((node, i) => this.text(i === 0 ? head : ", ").expr(node));
    return this;
  }

  sorted(head: string, terms: readonly Ast.SortedColumn[] = []): this {
    terms.forEach((term, i) => this.text(i === 0 ? head : ", ").expr(term.expr).text(directionOf(term)));
    return this;
  }

  /** Writes a window out in full, with what it inherits from named ones. */
  window(window: Partial<Ast.Window>, { windows }: Scope): this {
    let { partitionBy, orderBy, frameClause, base } = window;
    for (const { name, window: named } of windows.toReversed()) {
      if (!base || !sameName(name.text, base.text)) continue;
      partitionBy ??= named.partitionBy;
      orderBy ??= named.orderBy;
      frameClause ??= named.frameClause;
      base = named.base;
    }
    this.text(" OVER (").list("PARTITION BY ", partitionBy).sorted(" ORDER BY ", orderBy);
    if (frameClause) {
      const { mode, start, end, exclude } = frameClause;
      this.text(` ${keywords(mode)}${end ? " BETWEEN" : ""}`).#bound(start);
      if (end) this.text(" AND").#bound(end);
      if (exclude) this.text(` EXCLUDE ${keywords(exclude)}`);
    }
    return this.text(")");
  }

  #bound(bound: Ast.FrameBound): void {
    if ("expr" in bound) this.text(" ").expr(bound.expr);
    this.text(` ${keywords(bound.type.replace("FrameBound", ""))}`);
  }
}

/** `CurrentRow` as `CURRENT ROW`. */
function keywords(name: string): string {
  return name.replace(/(?<=.)[A-Z]/g, " $&").toUpperCase();
}
