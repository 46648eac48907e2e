// How SQLite finds the column that a name means. The statement has already been checked, so nothing here reports a
// user's mistake.
import { ROWID_NAMES } from "../../exact/schema.ts";
import type { Ast } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { call } from "../tree/build.ts";
import { type ColumnRef, type Expr, type Join, type Query, type SharedCte, Unplannable } from "../tree/nodes.ts";

export interface VisibleColumn {
  name: string;
  ref: ColumnRef;
  isHidden?: boolean;
}

/** One entry of a FROM clause, by the names that it shows. */
export interface Entry {
  qualifiers: string[];
  columns: VisibleColumn[];
  rowid?: ColumnRef;
  join: Join;
  /** The columns of its USING or NATURAL join. */
  using: string[];
}

export interface CteDefinition {
  node: Ast.CommonTableExpr;
  /** Where its body is resolved. */
  ctes: CteDefinition[];
  /** Whether each use of it is a sub-query of its own. */
  isInlined: boolean;
  shared?: { cte: SharedCte; names: string[]; isBeingBound: boolean };
}

export interface Scope {
  parent?: Scope;
  ctes: CteDefinition[];
  entries: Entry[];
  /** Result columns, whose aliases the other clauses may use. */
  results: readonly Ast.ResultColumn[];
  windows: readonly Ast.WindowDef[];
}

/** A query with the names that its columns go by. */
export interface NamedQuery {
  query: Query;
  names: string[];
}

export function columnOf({ columns }: Entry, name: string): VisibleColumn | undefined {
  return columns.find((column) => sameName(column.name, name));
}

function isUsing({ using }: Entry, name: string): boolean {
  return using.some((used) => sameName(used, name));
}

export function firstNotNull(columns: Expr[]): Expr {
  return columns.length === 1 ? columns[0] : call("coalesce", "scalar", ...columns);
}

/** Looks in one scope only. */
export function findColumn({ entries }: Scope, name: string, qualifier?: string): Expr | undefined {
  const candidates = entries.filter(({ qualifiers }) => !qualifier || qualifiers.some((it) => sameName(it, qualifier)));
  let matches: ColumnRef[] = [];
  for (const entry of candidates) {
    const column = columnOf(entry, name);
    if (!column) continue;
    if (matches.length > 0 && !isUsing(entry, name)) throw new Unplannable(`the column ${name} is ambiguous`);
    if (matches.length === 0 || entry.join === "right") matches = [column.ref];
    else if (entry.join === "full") matches.push(column.ref);
  }
  if (matches.length > 0) return firstNotNull(matches);
  const rowids = candidates.flatMap(({ rowid }) => rowid ?? []);
  return rowids.length === 1 && ROWID_NAMES.some((alias) => sameName(alias, name)) ? rowids[0] : undefined;
}

/** The columns of `*`, or of `qualifier.*`. */
export function expandStar(scope: Scope, qualifier?: string): { name: string; expr: Expr }[] {
  return scope.entries.flatMap((entry, i) => {
    if (qualifier !== undefined && !entry.qualifiers.some((it) => sameName(it, qualifier))) return [];
    const later = scope.entries.slice(i + 1);
    const precedesRightJoin = later.some(({ join }) => join === "right" || join === "full");
    return entry.columns
      .filter(({ name, isHidden }) => !isHidden && (qualifier !== undefined || !isUsing(entry, name)))
      .map(({ name, ref }) => {
        const isMerged = precedesRightJoin && later.some((other) => isUsing(other, name));
        return { name, expr: isMerged ? findColumn(scope, name)! : ref };
      });
  });
}

/** The names that a sub-query's columns get: a second `a` becomes `a:1`. */
export function uniqueNames(names: string[]): string[] {
  const unique: string[] = [];
  names.forEach((name, i) => {
    if (/^(true|false)$/i.test(name)) name = `column${i + 1}`;
    for (let n = 1; unique.some((used) => sameName(used, name)); n++) name = `${name.replace(/:\d*$/, "")}:${n}`;
    unique.push(name);
  });
  return unique;
}
