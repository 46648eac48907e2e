// What the name of a table says about where it lives.
import { isWholeName } from "../../formats/formats.ts";
import type { Ast } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";

export interface TableName {
  endpoint: string;
  table: string;
  /** Equal for all spellings of one table. */
  key: string;
  /** The usual spelling, for messages. */
  label: string;
}

/** Reads `"a/b/t"`, `"a/b".t` and `"a/b:::t"` alike. */
export function tableName(name: string, qualifier?: string): TableName {
  if (qualifier !== undefined) return named(qualifier, name);
  if (isWholeName(name)) {
    const table = name.replace(/[?#].*/s, "").split("/").findLast((segment) => segment !== "")!;
    return { ...named(name, table), label: name };
  }
  const [slash, colons] = [name.lastIndexOf("/"), name.lastIndexOf(":::")];
  if (colons > slash) return named(name.slice(0, colons), name.slice(colons + 3));
  return named(name.slice(0, Math.max(slash, 0)), name.slice(slash + 1));
}

export function tableNameOf({ objName, dbName }: Ast.QualifiedName): TableName {
  return tableName(objName.text, dbName?.text);
}

/** The spelling that means this table wherever it stands, since no CTE or view can hide it. */
export function fullName({ endpoint, table }: Pick<TableName, "endpoint" | "table">): string {
  return `${quoteName(endpoint)}.${quoteName(table)}`;
}

function named(endpoint: string, table: string): TableName {
  return { endpoint, table, key: `${endpoint}\0${foldName(table)}`, label: endpoint ? `${endpoint}/${table}` : table };
}

export function isSchemaTable(table: string): boolean {
  return /^sqlite_(schema|master)$/i.test(table);
}
