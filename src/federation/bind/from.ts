// From the syntax of a FROM clause to its items, and to the names that they make visible.
import type { Ast } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { itemOf, outputRef, queryOf, split } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Core, Expr, Item, Join, Relation, RemoteTable, ValueType } from "../tree/nodes.ts";
import { Unplannable } from "../tree/nodes.ts";
import { outputType } from "../tree/typing.ts";
import type { UserFunctions } from "../userFunctions.ts";
import { bindExpr, type Surroundings } from "./expressions.ts";
import { checkJoinCondition, mergedColumn, usingCondition } from "./mergedColumns.ts";
import {
  columnOf,
  type CteDefinition,
  type Entry,
  entryOf,
  joinEntry,
  type NamedQuery,
  type Scope,
  uniqueNames,
} from "./scope.ts";
import { selectedFrom, tableEntry, unionOfMembers } from "./tables.ts";

/** What the names in a statement stand for. */
export interface Names {
  /** By their distinct names, folded. */
  tables: Map<string, RemoteTable>;
  /** The columns of a table-valued function. */
  functionColumns(name: string): { name: string; isHidden: boolean }[];
  userFunctions: UserFunctions;
  isPlanned: Surroundings["isPlanned"];
  /** The NOT INDEXED or INDEXED BY of the table whose name begins at this offset. */
  indexHint(offset: number): string | undefined;
  /** Throws once the call's time is up. */
  checkTime(): void;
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

type BoundEntry = { item: Item; entry: Entry };

/** The bits of the parser's `joinType`. */
const [CROSS, NATURAL, LEFT, RIGHT] = [2, 4, 8, 16];

export class FromBinder {
  #lastId = 0;

  constructor(private readonly names: Names, private readonly selects: Selects) {}

  item(relation: Relation): Item {
    return itemOf(++this.#lastId, relation);
  }

  /** Adds the clause's entries to `entries`, and what binds its conditions to `later`. */
  from(node: Ast.FromClause, scope: Scope, entries: Entry[], later: (() => void)[]): Item[] {
    const items: Item[] = [];
    const { first, joins } = unnested(node);
    const hasRightJoin = joins.some((join) => flagsOf(join) & RIGHT);
    const add = ({ item, entry }: BoundEntry): void => void (items.push(item), entries.push(entry));
    add(this.#entry(first, scope, later));
    for (const join of joins) {
      const { item, entry } = this.#entry(join.table, scope, later);
      const { constraint } = join;
      item.join = entry.join = joinOf(flagsOf(join));
      if (flagsOf(join) & NATURAL) entry.using = sharedNames(entries, entry);
      if (constraint?.type === "UsingJoinConstraint") entry.using = constraint.columns.map(({ text }) => text);
      item.on = entry.using.map((name) => {
        const lefts = entries.flatMap((left) => columnOf(left, name) ?? [])
          .filter(({ isHidden }) => !(isHidden && flagsOf(join) & NATURAL)).map(({ expr }) => expr);
        const right = columnOf(entry, name);
        // SQLite does not look at a part that it has dropped, as in `x IN () AND ...`.
        if (lefts.length === 0 || !right) throw new Unplannable(`a join's USING names no column ${name}`);
        return usingCondition(hasRightJoin ? mergedColumn(lefts) : lefts[0], right.expr);
      });
      if (constraint?.type === "OnJoinConstraint") {
        later.push(() => {
          const condition = bindExpr(constraint.expr, { ...scope, entries }, this.selects);
          checkJoinCondition(condition);
          item.on = split("AND", condition);
        });
      }
      add({ item, entry });
    }
    return items;
  }

  #entry(node: Ast.SelectTable, scope: Scope, later: (() => void)[]): BoundEntry {
    const bound = this.#unaliasedEntry(node, scope, later);
    if (node.alias) bound.entry.qualifier = node.alias.name.text;
    return bound;
  }

  #unaliasedEntry(node: Ast.SelectTable, scope: Scope, later: (() => void)[]): BoundEntry {
    if (node.type === "SelectSelectTable") {
      return this.#queryEntry(this.selects.select(node.select, scope.parent, scope.ctes));
    }
    if (node.type === "SubSelectTable") {
      const parts: Entry[] = [];
      const items = this.from(node.from, scope, parts, later);
      if (items.length === 1) return { item: items[0], entry: parts[0] };
      return { item: this.item({ kind: "join", items }), entry: joinEntry(parts) };
    }
    const args: Expr[] = [];
    const argNodes = node.type === "TableCallSelectTable" ? node.args ?? [] : [];
    later.push(() => args.push(...argNodes.map((arg) => bindExpr(arg, scope, this.selects))));
    return this.namedEntry(node.tblName, args, scope.parent, scope.ctes);
  }

  /** A CTE, a source's table or a table-valued function. */
  namedEntry(
    { objName: { text: name, span } }: Ast.QualifiedName,
    args: Expr[],
    parent: Scope | undefined,
    ctes: CteDefinition[],
  ): BoundEntry {
    const cte = ctes.findLast(({ node }) => sameName(node.tblName.text, name));
    if (cte) return this.#cteEntry(cte, parent);
    const remote = this.names.tables.get(foldName(name));
    if (!remote) return this.#functionEntry(name, args);
    if (remote.members) {
      const query = unionOfMembers(remote, (relation) => this.item(relation));
      const bound = this.#queryEntry({ query, names: remote.table.columns.map(({ name }) => name) }, name);
      bound.entry.columns.forEach((column, i) => column.isHidden = remote.table.columns[i].isHidden);
      return bound;
    }
    const hint = remote.isView || remote.table.module ? undefined : this.names.indexHint(span.offset);
    const item = this.item({ kind: "table", remote: hint ? selectedFrom(remote, [], hint) : remote, args });
    return { item, entry: tableEntry(name, remote, item.id) };
  }

  #functionEntry(name: string, args: Expr[]): BoundEntry {
    const item = this.item({ kind: "function", name, args });
    const type: ValueType = { affinity: "BLOB", collation: "BINARY" };
    const columns = this.names.functionColumns(name).map(({ name, isHidden }) => {
      const expr: Expr = { kind: "column", item: item.id, name, type, isArgument: isHidden };
      return { name, expr, isHidden };
    });
    const rowid: Expr = { kind: "column", item: item.id, name: "rowid", type: { ...type, affinity: "INTEGER" } };
    return { item, entry: { ...entryOf(name, columns), rowid } };
  }

  #queryEntry({ query, names }: NamedQuery, qualifier?: string): BoundEntry {
    return this.#outputsEntry({ kind: "query", query }, names, qualifier, (i) => outputType(query, i));
  }

  #outputsEntry(
    relation: Relation,
    names: string[],
    qualifier: string | undefined,
    typeAt: (i: number) => ValueType,
  ): BoundEntry {
    const item = this.item(relation);
    const columns = names.map((name, i) => ({ name, expr: outputRef(item.id, i, typeAt(i)) }));
    return { item, entry: entryOf(qualifier, columns) };
  }

  #cteEntry(definition: CteDefinition, parent: Scope | undefined): BoundEntry {
    const { node, ctes } = definition;
    const qualifier = node.tblName.text;
    const declared = node.columns && uniqueNames(node.columns.map(({ colName }) => colName.text));
    if (definition.isInlined) {
      const { query, names } = this.selects.select(node.select, parent, ctes);
      return this.#queryEntry({ query, names: declared ?? names }, qualifier);
    }
    if (definition.shared?.isBeingBound) definition.shared.cte.isRecursive = true;
    if (!definition.shared) {
      const { query } = this.selects.select(node.select, parent, ctes, ({ core, names }) => {
        const cte = { id: ++this.#lastId, query: queryOf(core), isRecursive: false };
        definition.shared = { cte, names: declared ?? uniqueNames(names), isBeingBound: true };
      });
      const { outerItems, isVolatile } = footprintOf(query);
      if (outerItems.size > 0 && this.names.isPlanned) {
        throw new Unplannable("a shared CTE uses a column of the query around it");
      }
      // A plan may be left with one of its uses, which SQLite would then flatten, and so call `random()` again.
      Object.assign(definition.shared!.cte, { query, isMaterialized: isVolatile || node.materialized === "Yes" });
      definition.shared!.isBeingBound = false;
    }
    const { cte, names, isBeingBound } = definition.shared!;
    const typeAt = (i: number): ValueType => ({
      ...outputType(cte.query, i),
      ...isBeingBound && { isUnsettled: true },
    });
    return this.#outputsEntry({ kind: "shared", cte }, names, qualifier, typeAt);
  }
}

/** Parentheses at the start of a clause change nothing. */
function unnested({ select, joins = [] }: Ast.FromClause): { first: Ast.SelectTable; joins: Ast.JoinedSelectTable[] } {
  if (select!.type !== "SubSelectTable" || select!.alias) return { first: select!, joins: [...joins] };
  const inner = unnested(select!.from);
  return { first: inner.first, joins: [...inner.joins, ...joins] };
}

function flagsOf({ operator }: Ast.JoinedSelectTable): number {
  return operator.type === "TypedJoinJoinOperator" ? operator.joinType ?? 0 : 0;
}

function joinOf(flags: number): Join {
  if (flags & RIGHT) return flags & LEFT ? "full" : "right";
  return flags & LEFT ? "left" : flags & CROSS ? "cross" : "inner";
}

/** The columns of a NATURAL join. */
function sharedNames(left: Entry[], right: Entry): string[] {
  const visible = ({ columns }: Entry): string[] => columns.flatMap(({ name, isHidden }) => isHidden ? [] : [name]);
  const onLeft = left.flatMap(visible);
  return visible(right).filter((name) => onLeft.some((other) => sameName(other, name)));
}
