import { indexedColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { tryParse } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import type { TableIndex } from "../tree/nodes.ts";

/** A table's keys, and those of its indexes that cover all its rows. */
export function indexesOf(table: Table, objects: SchemaObject[]): TableIndex[] {
  const created = objects.flatMap(({ type, name, tableName, sql }) => {
    const index = type === "index" && sameName(tableName, table.name) ? tryParse(sql) : undefined;
    if (index?.type !== "CreateIndexStmt" || index.whereClause) return [];
    return {
      name,
      columns: indexedColumns(index.columns, table.columns).map((it) => it.column),
      isUnique: index.unique,
    };
  });
  const primary = {
    name: table.isWithoutRowid ? table.name : `sqlite_autoindex_${table.name}_1`,
    columns: table.primaryKey.map(({ column }) => column),
    isUnique: true,
  };
  const all = [...created, ...table.uniqueKeys.map((columns) => ({ columns, isUnique: true })), primary];
  return all.filter(({ columns }) => columns[0] >= 0);
}
