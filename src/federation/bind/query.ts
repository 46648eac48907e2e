// From the syntax of a SELECT, whose tables have distinct names, to its tree.
import type { BoundStatement } from "../../core/statement.ts";
import { parametersOf } from "../../sql/parameters.ts";
import { type Ast, textOf } from "../../sql/parse.ts";
import { literal, sameName } from "../../sql/quote.ts";
import { constant, coreOf, prefix, queryOf, split } from "../tree/build.ts";
import { type Core, type Expr, type OrderTerm, type Query, Unplannable } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { typeOf, UNTYPED } from "../tree/typing.ts";
import { directionOf } from "./calls.ts";
import { visibleCtes } from "./ctes.ts";
import { bindExpr, type Surroundings } from "./expressions.ts";
import { FromBinder, type Names, type Selects } from "./from.ts";
import { wrapMergedColumns } from "./mergedColumns.ts";
import { type CteDefinition, expandStar, type NamedQuery, type Scope, uniqueNames } from "./scope.ts";

export function bindQuery(select: Ast.Select, statement: BoundStatement, names: Names): Query {
  return new Binder(statement, names).select(select, undefined, []).query;
}

const COMPOUND_OPERATORS = { Union: "UNION", UnionAll: "UNION ALL", Except: "EXCEPT", Intersect: "INTERSECT" };

interface BoundCore {
  core: Core;
  scope: Scope;
  names: string[];
  /** The names that ORDER BY looks at first: aliases, and the columns of a star. */
  aliases: (string | undefined)[];
}

class Binder implements Surroundings, Selects {
  readonly parameters: Map<number, string>;
  readonly userFunctions: Names["userFunctions"];
  readonly now = new Date();
  readonly isPlanned: boolean;
  readonly #tables: FromBinder;

  constructor(private readonly statement: BoundStatement, private readonly names: Names) {
    this.userFunctions = names.userFunctions;
    this.isPlanned = names.isPlanned;
    this.#tables = new FromBinder(names, this);
    this.parameters = new Map(parametersOf(statement).map(({ offset, value }) => [offset, literal(value)]));
  }

  subquery(select: Ast.Select, scope: Scope): Query {
    return this.select(select, scope, scope.ctes).query;
  }

  tableQuery({ rhs, args }: Ast.InTableExpr, scope: Scope): Query {
    const { item, entry } = this.#tables.namedEntry(
      rhs,
      (args ?? []).map((arg) => bindExpr(arg, scope, this)),
      scope,
      scope.ctes,
    );
    return queryOf(coreOf(expandStar([entry]).map(({ expr }) => expr), [item]));
  }

  listQuery(json: string, left: Expr): Query {
    const item = this.#tables.item({ kind: "function", name: "json_each", args: [constant(literal(json))] });
    const value: Expr = { kind: "column", item: item.id, name: "value", type: { ...UNTYPED, affinity: "BLOB" } };
    // A list's values take the left side's affinity. But REAL would round 2^53 + 1, and two columns compare as NUMERIC.
    return queryOf(coreOf([typeOf(left).affinity === "REAL" ? value : prefix("+", value)], [item]));
  }

  /** `onFirstCore` lets a recursive CTE learn its columns before the rest of its body uses them. */
  select(
    node: Ast.Select,
    parent: Scope | undefined,
    ctes: CteDefinition[],
    onFirstCore?: (first: BoundCore) => void,
  ): NamedQuery {
    this.names.checkTime();
    if (node.with) ctes = visibleCtes(node, ctes);
    const first = this.#core(node.select, parent, ctes);
    onFirstCore?.(first);
    const bound = [first, ...(node.compounds ?? []).map(({ select }) => this.#core(select, parent, ctes))];
    const limitScope = emptyScope(undefined, ctes);
    const query: Query = {
      cores: bound.map(({ core }) => core),
      operators: (node.compounds ?? []).map(({ operator }) => COMPOUND_OPERATORS[operator]),
      orderBy: (node.orderBy ?? []).map((term) => this.#orderTerm(term, bound)),
      limit: node.limit && bindExpr(node.limit.expr, limitScope, this),
      offset: node.limit?.offset && bindExpr(node.limit.offset, limitScope, this),
    };
    for (const core of query.cores) wrapMergedColumns(core, query, (relation) => this.#tables.item(relation));
    return { query, names: uniqueNames(first.names) };
  }

  #core(node: Ast.OneSelect, parent: Scope | undefined, ctes: CteDefinition[]): BoundCore {
    const scope = emptyScope(parent, ctes);
    if (node.type === "SelectValues") return this.#values(node, scope);
    scope.windows = node.windowClause ?? [];
    // A condition may use any table of the clause, and the aliases of the result, so conditions are bound last.
    const bindConditions: (() => void)[] = [];
    const from = node.from ? this.#tables.from(node.from, scope, scope.entries, bindConditions) : [];
    const results = node.columns.flatMap((column) => this.#results(column, scope));
    const outputs = results.map(({ expr }) => expr);
    scope.results = node.columns;
    bindConditions.forEach((bind) => bind());

    const conditions = (expr: Ast.Expr | undefined): Expr[] => expr ? split("AND", bindExpr(expr, scope, this)) : [];
    const groupBy = (node.groupBy ?? []).map((term): Expr => {
      const { expr, collation } = withoutCollation(term);
      const index = ordinalOf(expr);
      if (index === undefined) return bindExpr(term, scope, this);
      const output = results[index].rebind();
      return collation ? { kind: "collate", collation, args: [output] } : output;
    });
    const isDistinct = node.distinctness === "Distinct";
    const core = {
      isDistinct,
      outputs,
      from,
      where: conditions(node.whereClause),
      groupBy,
      having: conditions(node.having),
    };
    return { core, scope, names: results.map(({ name }) => name), aliases: results.map(({ alias }) => alias) };
  }

  #results(column: Ast.ResultColumn, scope: Scope): { expr: Expr; name: string; alias?: string; rebind(): Expr }[] {
    if (column.type !== "ExprResultColumn") {
      const qualifier = column.type === "TableStarResultColumn" ? column.table.text : undefined;
      return expandStar(scope.entries, qualifier).map(({ name, expr }) => ({
        expr,
        name,
        alias: name,
        rebind: () => expr,
      }));
    }
    const rebind = (): Expr => bindExpr(column.expr, { ...scope, results: [] }, this);
    const { expr: bare } = withoutCollation(column.expr);
    const alias = column.alias?.name.text;
    const ownName = bare.type === "Id" ? bare.name : bare.type === "QualifiedExpr" ? bare.column.text : undefined;
    return [{ expr: rebind(), name: alias ?? ownName ?? textOf(this.statement.sql, column.expr.span), alias, rebind }];
  }

  #values({ values }: Ast.SelectValues, scope: Scope): BoundCore {
    const rows = values.map((row) => row.values.map((value) => bindExpr(value, scope, this)));
    const names = rows[0].map((_, i) => `column${i + 1}`);
    if (rows.length === 1) return { core: coreOf(rows[0], []), scope, names, aliases: names };
    const item = this.#tables.item({ kind: "values", rows });
    const outputs = names.map((name, i): Expr => {
      const isPlain = rows.every((row) => typeOf(row[i]) === UNTYPED);
      return { kind: "column", item: item.id, name, type: { ...UNTYPED, isUnsettled: !isPlain } };
    });
    return { core: coreOf(outputs, [item]), scope, names, aliases: names };
  }

  #orderTerm(term: Ast.SortedColumn, cores: BoundCore[]): OrderTerm {
    const direction = directionOf(term);
    const { expr, collation } = withoutCollation(term.expr);
    const ordinal = ordinalOf(expr);
    if (ordinal !== undefined) return { by: ordinal, collation, direction };
    for (const { core, scope, aliases } of cores) {
      const named = aliases.findIndex((alias) =>
        expr.type === "Id" && alias !== undefined && sameName(alias, expr.name)
      );
      if (named >= 0) return { by: named, collation, direction };
      if (cores.length === 1) return { by: bindExpr(term.expr, scope, this), direction };
      const index = this.#matchingOutput(expr, core, scope);
      if (index >= 0) return { by: index, collation, direction };
    }
    throw new Unplannable("an ORDER BY term could not be matched to a column");
  }

  #matchingOutput(node: Ast.Expr, { outputs }: Core, scope: Scope): number {
    try {
      const wanted = fingerprint(bindExpr(node, scope, this));
      return outputs.findIndex((output) => fingerprint(output.kind === "collate" ? output.args[0] : output) === wanted);
    } catch (error) {
      if (error instanceof Unplannable) return -1;
      throw error;
    }
  }
}

function emptyScope(parent: Scope | undefined, ctes: CteDefinition[]): Scope {
  return { parent, ctes, entries: [], results: [], windows: [] };
}

/** An expression without the parentheses and COLLATEs around it, and the outermost of those collations. */
function withoutCollation(expr: Ast.Expr): { expr: Ast.Expr; collation?: string } {
  if (expr.type === "ParenthesizedExpr" && expr.exprs.length === 1) return withoutCollation(expr.exprs[0]);
  if (expr.type !== "CollateExpr") return { expr };
  return { expr: withoutCollation(expr.expr).expr, collation: expr.collation.toUpperCase() };
}

/** The index of the output that an integer in ORDER BY or GROUP BY stands for. */
function ordinalOf(expr: Ast.Expr): number | undefined {
  const integer = signedInteger(expr);
  return integer === undefined ? undefined : integer - 1;
}

/** SQLite looks through any number of signs and parentheses, so `- -1` is the first column. */
function signedInteger(expr: Ast.Expr): number | undefined {
  if (expr.type === "ParenthesizedExpr" && expr.exprs.length === 1) return signedInteger(expr.exprs[0]);
  if (expr.type === "UnaryExpr" && (expr.op === "Positive" || expr.op === "Negative")) {
    const integer = signedInteger(expr.expr);
    return integer !== undefined && expr.op === "Negative" ? -integer : integer;
  }
  const digits = expr.type === "NumericLiteral" ? expr.value.replaceAll("_", "") : "";
  return /^(\d+|0x[\da-f]+)$/i.test(digits) && Number(digits) < 2 ** 31 ? Number(digits) : undefined;
}
