// Which tables a request needs the rows of. A copy may have the rest only as empty tables, so nothing here may miss
// one. It has no views or triggers, so a statement reaches a table only by naming it, or a table that stores its index.
import { type Ast, tokens, traverse, tryParse } from "../../sql/parse.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import type { CopiedTable, Copy } from "./copy.ts";

export interface Needs {
  /** Names of tables and saved queries. Unknown ones are passed over. */
  names?: string[];
  statements?: string[];
  /** Also the tables that the foreign keys of `names` point to. */
  withParents?: boolean;
  /** How many rows every table has. */
  withCounts?: boolean;
  isWhole?: boolean;
}

/** No deadline covers parsing, so a longer request needs every table whose name is somewhere in its text. */
const PARSED_CHARS = 100_000;

export function covers(copy: Copy, needs: Needs): boolean {
  if (copy.absent.length === 0) return true;
  if (needs.withCounts && copy.tables.some(({ rowCount }) => rowCount === undefined)) return false;
  // Most requests to a warm instance end here.
  if (!needs.names && !needs.isWhole && !needs.statements?.some((sql) => suspectsOf(copy).test(sql))) return true;
  return tablesNeeded(needs, copy, copy.absent).length === 0;
}

/** Those of the `candidates` that are needed. */
export function tablesNeeded(needs: Needs, copy: Pick<Copy, "tables" | "queries">, candidates: string[]): string[] {
  const { names = [], statements = [], withParents, isWhole } = needs;
  const isNamed = ({ name }: { name: string }): boolean => names.some((it) => sameName(it, name));
  const texts = [...statements, ...copy.queries.filter(isNamed).map(({ sql }) => sql)].map(foldName);
  if (isWhole || texts.some(describesFile)) return candidates;

  const named = copy.tables.filter(isNamed);
  const parents = withParents ? named.flatMap(({ foreignKeys }) => foreignKeys.map(({ parent }) => parent)) : [];
  const mayParse = texts.reduce((chars, sql) => chars + sql.length, 0) <= PARSED_CHARS;
  const parsed = new Map<string, string[] | undefined>();
  const reads = (sql: string, table: CopiedTable): boolean => {
    if (!mentionOf(table).test(sql)) return false;
    if (!parsed.has(sql)) parsed.set(sql, mayParse ? tablesIn(sql)?.map(({ objName }) => objName.text) : undefined);
    return parsed.get(sql)?.some((name) => isPartOf(name, table)) ?? true;
  };
  return copy.tables.filter((table) => {
    if (!candidates.includes(table.name)) return false;
    return named.includes(table) || parents.includes(table.name) || texts.some((sql) => reads(sql, table));
  }).map(({ name }) => name);
}

/** A transaction that a request leaves open may go on to any table. */
export function leavesTransactionOpen(statements: string[]): boolean {
  const kinds = statements.map((sql) => tokens(sql).next().value?.kind);
  return kinds.lastIndexOf("BEGIN") > Math.max(kinds.lastIndexOf("COMMIT"), kinds.lastIndexOf("END"));
}

/** The names that a statement reads rows from, a CTE's too. Undefined if it cannot be parsed. */
export function tablesIn(sql: string): Ast.QualifiedName[] | undefined {
  // SQLite skips a byte-order mark before a name, which the parser takes for a part of it.
  const statement = sql.includes("\ufeff") ? undefined : tryParse(sql);
  if (!statement) return undefined;
  const tables: Ast.QualifiedName[] = [];
  try {
    traverse(statement, {
      nodes: {
        TableSelectTable: ({ tblName }) => void tables.push(tblName),
        TableCallSelectTable: ({ tblName }) => void tables.push(tblName),
        InTableExpr: ({ rhs }) => void tables.push(rhs),
      },
    });
    return tables;
  } catch {
    return undefined; // It is nested more deeply than the stack allows.
  }
}

function describesFile(sql: string): boolean {
  return /dbstat|sqlite_dbpage/.test(sql) || (sql.includes("pragma") && /(page|freelist)_count/.test(sql));
}

const mentions = new WeakMap<CopiedTable, RegExp>();

/** Matches any folded SQL that names the table or its index, and is far quicker than parsing. Quotes may be doubled. */
function mentionOf(table: CopiedTable): RegExp {
  if (!mentions.has(table)) {
    const name = foldName(table.name).replace(/["'`]/g, "\0").replace(/[^\w\0\u0080-\uffff]/g, "\\$&")
      .replace(/\0+/g, "[\"'`]+");
    mentions.set(table, new RegExp(`(?<![a-z_])${name}(?![a-z\\d])`));
  }
  return mentions.get(table)!;
}

const suspects = new WeakMap<Copy, RegExp>();

/** Matches any SQL that may need an absent table. */
function suspectsOf(copy: Copy): RegExp {
  if (!suspects.has(copy)) {
    const names = copy.tables.filter(({ name }) => copy.absent.includes(name)).map((table) => mentionOf(table).source);
    suspects.set(copy, new RegExp([...names, "dbstat|sqlite_dbpage|pragma"].join("|"), "i"));
  }
  return suspects.get(copy)!;
}

function isPartOf(name: string, table: CopiedTable): boolean {
  return sameName(name, table.name) ||
    (table.search !== undefined && foldName(name).startsWith(`${foldName(table.name)}_`));
}
