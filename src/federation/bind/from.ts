// From the syntax of a FROM clause to its items, and to the names that they make visible.
import type { Ast } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { infix, itemOf, outputRef, queryOf, split } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { ColumnRef, Core, Expr, Item, Join, Relation, RemoteTable, ValueType } from "../tree/nodes.ts";
import { Unplannable } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import type { UserFunctions } from "../userFunctions.ts";
import { bindExpr, type Surroundings } from "./expressions.ts";
import {
  columnOf,
  type CteDefinition,
  type Entry,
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
  userFunctions: UserFunctions;
}

/** What binds the SELECTs within a clause. */
export interface Selects extends Surroundings {
  select(
    node: Ast.Select,
    parent: Scope | undefined,
    ctes: CteDefinition[],
    onFirstCore?: (first: { core: Core; names: string[] }) => void,
  ): NamedQuery;
}

type BoundEntry = { item: Item; entries: Entry[] };

const [CROSS, NATURAL, LEFT, RIGHT] = [2, 4, 8, 16];

export class FromBinder {
  #lastId = 0;

  constructor(private readonly names: Names, private readonly selects: Selects) {}

  item(relation: Relation): Item {
    return itemOf(++this.#lastId, relation);
  }

  /** Adds the clause's entries to `entries`, and what binds its conditions to `later`. */
  from(node: Ast.FromClause, scope: Scope, entries: Entry[], later: (() => void)[]): Item[] {
    const first = node.select!;
    // Parentheses at the start of a clause change nothing.
    const items = first.type === "SubSelectTable" && !first.alias
      ? this.from(first.from, scope, entries, later)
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
        later.push(() => item.on = split("AND", bindExpr(constraint.expr, visible, this.selects)));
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
      return this.#queryEntry(this.selects.select(node.select, scope.parent, scope.ctes), []);
    }
    if (node.type === "SubSelectTable") {
      const entries: Entry[] = [];
      const items = this.from(node.from, scope, entries, later);
      if (entries.some(({ using }) => using.length > 0)) throw nestedUsing();
      return { item: items.length === 1 ? items[0] : this.item({ kind: "join", items }), entries };
    }
    const args: Expr[] = [];
    const argNodes = node.type === "TableCallSelectTable" ? node.args ?? [] : [];
    later.push(() => args.push(...argNodes.map((arg) => bindExpr(arg, scope, this.selects))));
    return this.namedEntry(node.tblName, args, scope.parent, scope.ctes);
  }

  namedEntry(
    { objName }: Ast.QualifiedName,
    args: Expr[],
    parent: Scope | undefined,
    ctes: CteDefinition[],
  ): BoundEntry {
    const name = objName.text;
    const cte = ctes.findLast(({ node }) => sameName(node.tblName.text, name));
    if (cte) return this.#cteEntry(cte, parent);
    const remote = this.names.tables.get(foldName(name));
    const item = this.item(remote ? { kind: "table", remote, args } : { kind: "function", name, args });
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
    const item = this.item(relation);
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
      const { query, names } = this.selects.select(node.select, parent, ctes);
      return this.#queryEntry({ query, names: declared ?? names }, qualifiers);
    }
    if (definition.shared?.isBeingBound) definition.shared.cte.isRecursive = true;
    if (!definition.shared) {
      const { query } = this.selects.select(node.select, parent, ctes, ({ core, names }) => {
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
}

function entryOf(qualifiers: string[], columns: Entry["columns"]): Entry {
  return { qualifiers, columns, join: "inner", using: [] };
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
