// From the syntax of a SELECT, whose tables have distinct names, to its tree.
import { parametersOf } from "../../core/parameters.ts";
import { type Ast, textOf, traverse } from "../../core/parse.ts";
import { foldName, literal, sameName } from "../../core/quote.ts";
import type { BoundStatement } from "../../core/statement.ts";
import { constant, coreOf, infix, itemOf, outputRef, prefix, queryOf, split } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type {
  ColumnRef,
  Core,
  Expr,
  Item,
  Join,
  OrderTerm,
  Query,
  Relation,
  RemoteTable,
  ValueType,
} from "../tree/nodes.ts";
import { Unplannable } from "../tree/nodes.ts";
import { fingerprint } from "../tree/print.ts";
import { outputType, typeOf, UNTYPED } from "../tree/typing.ts";
import { bindExpr, directionOf, type Surroundings } from "./bindExpr.ts";
import {
  columnOf,
  type CteDefinition,
  type Entry,
  expandStar,
  firstNotNull,
  type NamedQuery,
  type Scope,
  uniqueNames,
} from "./scope.ts";

export interface Names {
  /** By their distinct names, folded. */
  tables: Map<string, RemoteTable>;
  /** The columns of a table-valued function. */
  functionColumns(name: string): { name: string; isHidden: boolean }[];
}

export function bindQuery(select: Ast.Select, statement: BoundStatement, names: Names): Query {
  return new Binder(statement, names).select(select, undefined, []).query;
}

const COMPOUND_OPERATORS = { Union: "UNION", UnionAll: "UNION ALL", Except: "EXCEPT", Intersect: "INTERSECT" };
const [CROSS, NATURAL, LEFT, RIGHT] = [2, 4, 8, 16];

interface BoundCore {
  core: Core;
  scope: Scope;
  names: string[];
  /** The names that ORDER BY looks at first: aliases, and the columns of a star. */
  aliases: (string | undefined)[];
}

type BoundEntry = { item: Item; entries: Entry[] };

class Binder implements Surroundings {
  readonly parameters: Map<number, string>;
  readonly now = new Date();
  #lastId = 0;

  constructor(private readonly statement: BoundStatement, private readonly names: Names) {
    this.parameters = new Map(parametersOf(statement).map(({ offset, value }) => [offset, literal(value)]));
  }

  subquery(select: Ast.Select, scope: Scope): Query {
    return this.select(select, scope, scope.ctes).query;
  }

  tableQuery({ rhs, args }: Ast.InTableExpr, scope: Scope): Query {
    const { item, entries } = this.#namedEntry(
      rhs,
      (args ?? []).map((arg) => bindExpr(arg, scope, this)),
      scope,
      scope.ctes,
    );
    return queryOf(coreOf(expandStar({ ...scope, entries }).map(({ expr }) => expr), [item]));
  }

  listQuery(json: string): Query {
    const item = this.#item({ kind: "function", name: "json_each", args: [constant(literal(json))] });
    return queryOf(coreOf([prefix("+", { kind: "column", item: item.id, name: "value", type: UNTYPED })], [item]));
  }

  /** `onFirstCore` lets a recursive CTE learn its columns before the rest of its body uses them. */
  select(
    node: Ast.Select,
    parent: Scope | undefined,
    ctes: CteDefinition[],
    onFirstCore?: (first: BoundCore) => void,
  ): NamedQuery {
    if (node.with) ctes = define(node, ctes);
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
    return { query, names: uniqueNames(first.names) };
  }

  #core(node: Ast.OneSelect, parent: Scope | undefined, ctes: CteDefinition[]): BoundCore {
    const scope = emptyScope(parent, ctes);
    if (node.type === "SelectValues") return this.#values(node, scope);
    scope.windows = node.windowClause ?? [];
    // A condition may use any table of the clause, and the aliases of the result, so conditions are bound last.
    const bindConditions: (() => void)[] = [];
    const from = node.from ? this.#from(node.from, scope, scope.entries, bindConditions) : [];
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
      return expandStar(scope, qualifier).map(({ name, expr }) => ({ expr, name, alias: name, rebind: () => expr }));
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
    const item = this.#item({ kind: "values", rows });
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

  /** Adds the clause's entries to `entries`, and what binds its conditions to `later`. */
  #from(node: Ast.FromClause, scope: Scope, entries: Entry[], later: (() => void)[]): Item[] {
    const first = node.select!;
    // Parentheses at the start of a clause change nothing.
    const items = first.type === "SubSelectTable" && !first.alias
      ? this.#from(first.from, scope, entries, later)
      : [this.#add(this.#entry(first, scope, later), entries)];
    const joins = node.joins ?? [];
    const hasRightJoin = items.some(({ join }) => join === "right" || join === "full") ||
      joins.some((it) => flagsOf(it) & RIGHT);
    for (const join of joins) {
      const right = this.#entry(join.table, scope, later);
      const { item } = right;
      item.join = joinOf(flagsOf(join));
      const { constraint } = join;
      const using = constraint?.type === "UsingJoinConstraint"
        ? constraint.columns.map(({ text }) => text)
        : flagsOf(join) & NATURAL
        ? sharedNames(entries, right.entries)
        : [];
      if (using.length > 0 && right.entries.length > 1) throw nestedUsing();
      item.on = using.map((name) => {
        const lefts = entries.flatMap((entry) => columnOf(entry, name)?.ref ?? []);
        return infix("=", hasRightJoin ? firstNotNull(lefts) : lefts[0], columnOf(right.entries[0], name)!.ref);
      });
      Object.assign(right.entries[0], { join: item.join, using });
      if (constraint?.type === "OnJoinConstraint") {
        const visible = entries === scope.entries ? scope : { ...scope, entries };
        later.push(() => item.on = split("AND", bindExpr(constraint.expr, visible, this)));
      }
      items.push(this.#add(right, entries));
    }
    return items;
  }

  #add({ item, entries: added }: BoundEntry, entries: Entry[]): Item {
    entries.push(...added);
    return item;
  }

  #entry(node: Ast.SelectTable, scope: Scope, later: (() => void)[]): BoundEntry {
    const bound = this.#unaliasedEntry(node, scope, later);
    const alias = node.alias?.name.text;
    for (const entry of alias === undefined ? [] : bound.entries) {
      entry.qualifiers = bound.entries.length > 1 ? [...entry.qualifiers, alias!] : [alias!];
    }
    return bound;
  }

  #unaliasedEntry(node: Ast.SelectTable, scope: Scope, later: (() => void)[]): BoundEntry {
    if (node.type === "SelectSelectTable") {
      return this.#queryEntry(this.select(node.select, scope.parent, scope.ctes), []);
    }
    if (node.type === "SubSelectTable") {
      const entries: Entry[] = [];
      const items = this.#from(node.from, scope, entries, later);
      if (entries.some(({ using }) => using.length > 0)) throw nestedUsing();
      return { item: items.length === 1 ? items[0] : this.#item({ kind: "join", items }), entries };
    }
    const args: Expr[] = [];
    const argNodes = node.type === "TableCallSelectTable" ? node.args ?? [] : [];
    later.push(() => args.push(...argNodes.map((arg) => bindExpr(arg, scope, this))));
    return this.#namedEntry(node.tblName, args, scope.parent, scope.ctes);
  }

  #namedEntry(
    { objName }: Ast.QualifiedName,
    args: Expr[],
    parent: Scope | undefined,
    ctes: CteDefinition[],
  ): BoundEntry {
    const name = objName.text;
    const cte = ctes.findLast(({ node }) => sameName(node.tblName.text, name));
    if (cte) return this.#cteEntry(cte, parent);
    const remote = this.names.tables.get(foldName(name));
    const item = this.#item(remote ? { kind: "table", remote, args } : { kind: "function", name, args });
    const ref = (name: string, type: ValueType): ColumnRef => ({ kind: "column", item: item.id, name, type });
    if (!remote) {
      const type: ValueType = { affinity: "BLOB", collation: "BINARY" };
      const columns = this.names.functionColumns(name).map((column) => ({
        ...column,
        ref: { ...ref(column.name, type), isArgument: column.isHidden },
      }));
      return { item, entries: [entryOf([name], columns)] };
    }
    const { table, isView } = remote;
    const columns = table.columns.map(({ name: own, declaredType, affinity, collation, isHidden }) => ({
      name: isHidden && sameName(own, table.name) ? name : own,
      ref: {
        ...ref(own, { affinity: isView && declaredType === "" ? "NONE" : affinity, collation }),
        isArgument: isHidden && !/^(rank|docid)$/.test(own),
      },
      isHidden,
    }));
    const rowid = table.rowidColumn !== undefined
      ? columns[table.rowidColumn].ref
      : table.rowid === undefined
      ? undefined
      : ref(table.rowid, { affinity: "INTEGER", collation: "BINARY" });
    return { item, entries: [{ ...entryOf([name], columns), rowid }] };
  }

  #queryEntry({ query, names }: NamedQuery, qualifiers: string[]): BoundEntry {
    return this.#outputsEntry({ kind: "query", query }, names, qualifiers, (i) => outputType(query, i));
  }

  #outputsEntry(
    relation: Relation,
    names: string[],
    qualifiers: string[],
    typeAt: (i: number) => ValueType,
  ): BoundEntry {
    const item = this.#item(relation);
    return {
      item,
      entries: [entryOf(qualifiers, names.map((name, i) => ({ name, ref: outputRef(item.id, i, typeAt(i)) })))],
    };
  }

  #cteEntry(definition: CteDefinition, parent: Scope | undefined): BoundEntry {
    const { node, ctes } = definition;
    const qualifiers = [node.tblName.text];
    const declared = node.columns && uniqueNames(node.columns.map(({ colName }) => colName.text));
    if (definition.isInlined) {
      const { query, names } = this.select(node.select, parent, ctes);
      return this.#queryEntry({ query, names: declared ?? names }, qualifiers);
    }
    if (definition.shared?.isBeingBound) definition.shared.cte.isRecursive = true;
    if (!definition.shared) {
      const { query } = this.select(node.select, parent, ctes, ({ core, names }) => {
        const cte = { id: ++this.#lastId, query: queryOf(core), isRecursive: false };
        definition.shared = { cte, names: declared ?? uniqueNames(names), isBeingBound: true };
      });
      if (footprintOf(query).outerItems.size > 0) {
        throw new Unplannable("a shared CTE uses a column of the query around it");
      }
      definition.shared!.cte.query = query;
      definition.shared!.isBeingBound = false;
    }
    const { cte, names, isBeingBound } = definition.shared!;
    const typeAt = (i: number): ValueType => ({
      ...outputType(cte.query, i),
      ...isBeingBound && { isUnsettled: true },
    });
    return this.#outputsEntry({ kind: "shared", cte }, names, qualifiers, typeAt);
  }

  #item(relation: Relation): Item {
    return itemOf(++this.#lastId, relation);
  }
}

function emptyScope(parent: Scope | undefined, ctes: CteDefinition[]): Scope {
  return { parent, ctes, entries: [], results: [], windows: [] };
}

function entryOf(qualifiers: string[], columns: Entry["columns"]): Entry {
  return { qualifiers, columns, join: "inner", using: [] };
}

/** The CTEs that are visible within a SELECT that has a WITH clause. */
function define(select: Ast.Select, outer: CteDefinition[]): CteDefinition[] {
  const mentions: string[] = [];
  traverse(select, { nodes: { QualifiedName: ({ objName }) => void mentions.push(objName.text) } });
  const ctes = [...outer];
  const names = [...outer.map(({ node }) => node), ...select.with!.ctes].map(({ tblName }) => tblName.text);
  for (const node of select.with!.ctes) {
    const isUsedOnce = mentions.filter((name) => sameName(name, node.tblName.text)).length <= 1;
    const isInlined = node.materialized !== "Yes" && (isUsedOnce || isPlainSelect(node.select, names));
    ctes.push({ node, ctes, isInlined });
  }
  return ctes;
}

/** Whether it only joins and filters tables, so that each use may as well read just the rows that it needs. */
function isPlainSelect(select: Ast.Select, cteNames: string[]): boolean {
  const { select: core, compounds, limit } = select;
  let isPlain = core.type === "SelectFrom" && !core.distinctness && !core.groupBy && !compounds && !limit;
  traverse(core, {
    nodes: {
      Select: () => void (isPlain = false),
      FunctionCallExpr: () => void (isPlain = false),
      FunctionCallStarExpr: () => void (isPlain = false),
      QualifiedName: ({ objName }) => void (isPlain &&= !cteNames.some((name) => sameName(name, objName.text))),
    },
  });
  return isPlain && !select.with;
}

function flagsOf({ operator }: Ast.JoinedSelectTable): number {
  return operator.type === "TypedJoinJoinOperator" ? operator.joinType ?? 0 : 0;
}

function joinOf(flags: number): Join {
  if (flags & RIGHT) return flags & LEFT ? "full" : "right";
  return flags & LEFT ? "left" : flags & CROSS ? "cross" : "inner";
}

function sharedNames(left: Entry[], right: Entry[]): string[] {
  const isOnLeft = (name: string): boolean =>
    left.some((entry) => columnOf(entry, name) && !columnOf(entry, name)!.isHidden);
  return right.flatMap(({ columns }) => columns).filter(({ name, isHidden }) => !isHidden && isOnLeft(name)).map((
    { name },
  ) => name);
}

function nestedUsing(): Unplannable {
  return new Unplannable("it has USING or NATURAL in or on a parenthesised join");
}

/** An expression without the parentheses and COLLATEs around it, and the outermost of those collations. */
function withoutCollation(expr: Ast.Expr): { expr: Ast.Expr; collation?: string } {
  if (expr.type === "ParenthesizedExpr" && expr.exprs.length === 1) return withoutCollation(expr.exprs[0]);
  if (expr.type !== "CollateExpr") return { expr };
  return { expr: withoutCollation(expr.expr).expr, collation: expr.collation.toUpperCase() };
}

/** The index of the output that an integer in ORDER BY or GROUP BY stands for. */
function ordinalOf(expr: Ast.Expr): number | undefined {
  if (expr.type === "UnaryExpr" && expr.op === "Positive") return ordinalOf(withoutCollation(expr.expr).expr);
  const isInteger = expr.type === "NumericLiteral" && /^(\d+|0x[\da-f]+)$/i.test(expr.value) &&
    Number(expr.value) < 2 ** 31;
  return isInteger ? Number(expr.value) - 1 : undefined;
}
