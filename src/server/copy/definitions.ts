// The copy's schema is written anew from what is published. The source's own SQL is never reused, since its defaults,
// checks, foreign keys, comments and index names may tell of what is not.
import { affinityOf, type Column, indexedColumns, type SchemaObject } from "../../exact/schema.ts";
import { type Ast, textOf, tokens, tryParse } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import { isBuiltInCollation } from "./copy.ts";
import { fullTextDefinition, isFullText } from "./fullText.ts";
import type { Selection } from "./selection.ts";

type KeyPart = { column: number; collation?: string };

export function tableDefinition(selection: Selection): string {
  if (isFullText(selection)) return fullTextDefinition(selection);
  const { table, columns } = selection;
  const lines = columns.map(({ name, collation, ...column }) => {
    return [quoteName(name), typeOf(column), collation === "BINARY" ? "" : `COLLATE ${quoteName(collation)}`]
      .filter(Boolean).join(" ");
  });
  const hasKey = keepsPrimaryKey(selection);
  if (hasKey) lines.push(`PRIMARY KEY (${primaryKeyTerms(selection).join(", ")})`);
  const suffix = hasKey && table.isWithoutRowid ? " WITHOUT ROWID" : "";
  return `CREATE TABLE ${quoteName(table.name)} (${lines.join(", ")})${suffix}`;
}

/** The declared type without its comments, or else a type of the same affinity. */
export function typeOf({ declaredType, affinity }: Pick<Column, "declaredType" | "affinity">): string {
  const isPlain = /^[a-z_][\w ]*(\([\d ,]+\))?$/i.test(declaredType) &&
    [...tokens(declaredType)].every(({ kind }) => ["ID", "INTEGER", "LP", "RP", "COMMA"].includes(kind));
  if (isPlain && affinityOf(declaredType) === affinity) return declaredType;
  return { INTEGER: "INT", BLOB: "" }[affinity as string] ?? affinity;
}

/** Empty unless the copy has the key. */
export function primaryKeyTerms(selection: Selection): string[] {
  return keepsPrimaryKey(selection) ? selection.table.primaryKey.map((part) => termOf(part, selection)!) : [];
}

export function keepsPrimaryKey(selection: Selection): boolean {
  const { primaryKey, columns, rowidColumn, isWithoutRowid } = selection.table;
  // `INTEGER PRIMARY KEY DESC` is no rowid, but would become one in the way that keys are written here.
  const wouldBecomeRowid = primaryKey.length === 1 && columns[primaryKey[0].column].declaredType === "INTEGER" &&
    rowidColumn === undefined && !isWithoutRowid;
  return primaryKey.length > 0 && !wouldBecomeRowid && primaryKey.every((part) => termOf(part, selection));
}

/** An index for each of the source's keys and indexes, as far as it starts with published columns. */
export function indexDefinitions(selection: Selection, schema: SchemaObject[]): string[] {
  const { name, primaryKey, uniqueKeys } = selection.table;
  const keys = [
    keepsPrimaryKey(selection) ? [] : primaryKey,
    ...uniqueKeys.map((key) => key.map((column) => ({ column }))),
  ];
  const indexes = schema.filter(({ type, tableName }) => type === "index" && sameName(tableName, name));
  const termLists = [
    ...keys.map((key) => key.map((part) => termOf(part, selection))),
    ...indexes.map(({ sql }) => indexTerms(sql, selection)),
  ];
  const leading = termLists.map((terms) => terms.slice(0, [...terms, undefined].indexOf(undefined)).join(", "));
  return [...new Set(leading)].filter(Boolean).map((terms) => {
    return `CREATE INDEX ${quoteName(`${name} (${terms})`)} ON ${quoteName(name)} (${terms})`;
  });
}

function indexTerms(sql: string, selection: Selection): (string | undefined)[] {
  const index = tryParse(sql);
  if (index?.type !== "CreateIndexStmt") return [];
  return indexedColumns(index.columns, selection.table.columns).map((part, i) => {
    const { expr, order } = index.columns[i];
    const term = part.column < 0 ? expressionTerm(sql, expr, selection) : termOf(part, selection);
    return term && order === "Desc" ? `${term} DESC` : term;
  });
}

/** Undefined if the column is private, or is indexed under an app's own collation, by which nothing here can sort. */
function termOf({ column: index, collation }: KeyPart, { table, columns }: Selection): string | undefined {
  const column = table.columns[index];
  if (!columns.includes(column) || !isBuiltInCollation(collation ?? column.collation)) return undefined;
  const isOwn = collation === undefined || collation === column.collation;
  return quoteName(column.name) + (isOwn ? "" : ` COLLATE ${quoteName(collation)}`);
}

/** An indexed expression is kept if it holds nothing but published columns, calls and JSON paths. */
function expressionTerm(sql: string, expr: Ast.Expr, { columns }: Selection): string | undefined {
  const parts = [...tokens(textOf(sql, expr.span))];
  const isHarmless = parts.every(({ text }, i) => {
    return /^[(),+\-*/|>]+$|^'\$[\w.[\]]*'$/.test(text) || parts[i + 1]?.kind === "LP" ||
      columns.some(({ name }) => sameName(name, text) || sameName(quoteName(name), text));
  });
  return isHarmless ? parts.map(({ text }) => text).join(" ") : undefined;
}
