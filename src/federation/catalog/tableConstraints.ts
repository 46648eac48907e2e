// What a table's schema promises about its rows. A plan's answer may rest on it, so what is in doubt is left out.
import { indexedColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { type Ast, tryParse } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import type { Constraints } from "../tree/nodes.ts";

/** Nothing for a view or a virtual table. */
export function constraintsOf(table: Table, { sql }: SchemaObject, objects: SchemaObject[]): Constraints | undefined {
  const statement = tryParse(sql);
  if (statement?.type !== "CreateTableStmt" || statement.body.type !== "ColumnsAndConstraintsCreateTableBody") return;
  const { columns, primaryKey, rowid, rowidColumn, isWithoutRowid } = table;
  const { body } = statement;
  const having = (type: string): number[] =>
    body.columns.flatMap(({ constraints }, i) => constraints.some((it) => it.constraint.type === type) ? i : []);

  const listed = [
    ...(body.constraints ?? []).flatMap(({ constraint: it }) =>
      it.type === "UniqueTableConstraint" ? [it.columns] : []
    ),
    ...objects.flatMap((object) => uniqueIndexOn(table, object)),
  ];
  const keys = [
    primaryKey,
    ...having("UniqueColumnConstraint").map((column) => [{ column, collation: columns[column].collation }]),
    ...listed.map((terms) => indexedColumns(terms, columns)),
  ].filter((key) => key.length > 0 && key.every(({ column }) => column >= 0));
  // In a table with a rowid, any other primary key may hold NULLs.
  const keyColumns = isWithoutRowid || rowidColumn !== undefined ? primaryKey.map(({ column }) => column) : [];
  const rowids = rowid ? [rowid] : [];
  return {
    keys: [
      ...keys.map((key) => key.map(({ column, collation }) => ({ name: columns[column].name, collation }))),
      ...rowids.map((name) => [{ name, collation: "BINARY" }]),
    ],
    notNull: [...[...having("NotNullColumnConstraint"), ...keyColumns].map((i) => columns[i].name), ...rowids],
  };
}

/** A partial index says nothing of the rows that it leaves out. */
function uniqueIndexOn(table: Table, { type, tableName, sql }: SchemaObject): (readonly Ast.SortedColumn[])[] {
  const index = type === "index" && sameName(tableName, table.name) ? tryParse(sql) : undefined;
  return index?.type === "CreateIndexStmt" && index.unique && !index.whereClause ? [index.columns] : [];
}
