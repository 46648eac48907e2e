// How SQLite finds the column that a name means. SQLite has already checked the statement, so nothing here reports a
// user's mistake.
import { ROWID_NAMES } from "../../exact/schema.ts";
import type { Ast } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { type Expr, type Join, type Query, type SharedCte, Unplannable } from "../tree/nodes.ts";
import { mergedColumn } from "./mergedColumns.ts";

export interface VisibleColumn {
  name: string;
  expr: Expr;
  /** Left out of `*`. */
  isHidden?: boolean;
}

/** One entry of a FROM clause, by the names that it shows. */
export interface Entry {
  /** The name that can qualify its columns. A sub-query may have none. */
  qualifier?: string;
  columns: VisibleColumn[];
  rowid?: Expr;
  join: Join;
  /** The columns of its USING or NATURAL join. */
  using: string[];
  /** The entries within a parenthesised join. */
  parts?: Entry[];
}

export interface CteDefinition {
  node: Ast.CommonTableExpr;
  /** The CTEs that its body can see. */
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

export function entryOf(qualifier: string | undefined, columns: VisibleColumn[]): Entry {
  return { qualifier, columns, join: "inner", using: [] };
}

/** A parenthesised join. SQLite lists each USING column before the tables that it joins, and hides their own. */
export function joinEntry(parts: Entry[]): Entry {
  const columns: VisibleColumn[] = [];
  const joined: string[] = [];
  parts.forEach((part, i) => {
    for (const name of parts[i + 1]?.using.filter((name) => !includesName(joined, name)) ?? []) {
      columns.push({ name, expr: findColumn(parts, name)! });
      joined.push(name);
    }
    columns.push(...part.columns.filter(({ name, isHidden }) => !isHidden && !includesName(joined, name)));
  });
  const names = uniqueNames(columns.map(({ name }) => name));
  return { ...entryOf(undefined, columns.map(({ expr }, i) => ({ name: names[i], expr }))), parts };
}

export function columnOf({ columns }: Entry, name: string): VisibleColumn | undefined {
  const found = columns.find((column) => sameName(column.name, name));
  // A merged column holds a sub-query, which rules change in place. So each use gets its own.
  return found?.expr.kind === "collate" ? structuredClone(found) : found;
}

function includesName(names: string[], name: string): boolean {
  return names.some((other) => sameName(other, name));
}

function answersTo(entry: Entry, qualifier: string | undefined): boolean {
  return qualifier === undefined || (entry.qualifier !== undefined && sameName(entry.qualifier, qualifier));
}

function tablesIn(entries: Entry[]): Entry[] {
  return entries.flatMap((entry) => entry.parts ? tablesIn(entry.parts) : [entry]);
}

/** Looks in one FROM clause only. */
export function findColumn(entries: Entry[], name: string, qualifier?: string): Expr | undefined {
  const column = findDeclared(entries, name, qualifier);
  if (column || !includesName(ROWID_NAMES, name)) return column;
  const rowids = tablesIn(entries).flatMap((entry) => answersTo(entry, qualifier) ? entry.rowid ?? [] : []);
  return rowids.length === 1 ? rowids[0] : undefined;
}

function findDeclared(entries: Entry[], name: string, qualifier?: string): Expr | undefined {
  let matches: Expr[] = [];
  for (const entry of entries) {
    const column = (answersTo(entry, qualifier) ? columnOf(entry, name)?.expr : undefined) ??
      findDeclared(entry.parts ?? [], name, qualifier);
    if (!column) continue;
    if (matches.length > 0 && !includesName(entry.using, name)) {
      throw new Unplannable(`the column ${name} is ambiguous`);
    }
    if (matches.length === 0 || entry.join === "right") matches = [column];
    else if (entry.join === "full") matches.push(column);
  }
  return matches.length > 0 ? mergedColumn(matches) : undefined;
}

/** The columns of `*`, or of `qualifier.*`. */
export function expandStar(entries: Entry[], qualifier?: string): VisibleColumn[] {
  return entries.flatMap((entry, i) => {
    if (!answersTo(entry, qualifier)) {
      return tablesIn(entry.parts ?? []).flatMap((table) => expandStar([table], qualifier));
    }
    const later = entries.slice(i + 1);
    const precedesRightJoin = later.some(({ join }) => join === "right" || join === "full");
    return entry.columns
      .filter(({ name, isHidden }) => !isHidden && (qualifier !== undefined || !includesName(entry.using, name)))
      .map(({ name, expr }) => {
        const isMerged = qualifier === undefined && precedesRightJoin &&
          later.some(({ using }) => includesName(using, name));
        return { name, expr: isMerged ? findColumn(entries, name)! : expr };
      });
  });
}

/** The names that a sub-query's columns get: a second `a` becomes `a:1`. */
export function uniqueNames(names: string[]): string[] {
  const unique: string[] = [];
  names.forEach((name, i) => {
    if (/^(true|false)$/i.test(name)) name = `column${i + 1}`;
    for (let n = 1; includesName(unique, name); n++) name = `${name.replace(/:\d*$/, "")}:${n}`;
    unique.push(name);
  });
  return unique;
}
