// Where a column's values will come from, if a write earlier in the batch is about to fill its table.
import type { ColumnName } from "../../core/routing.ts";
import { Operands, type Origins } from "../../formats/usage/operands.ts";
import { columnNameOf, parentsIn } from "../../formats/usage/syntax.ts";
import type { Ast } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { type TableName, tableNameOf } from "../parse/names.ts";
import type { Parsed } from "../parse/parsed.ts";

/** `storedNames` gives the table's columns, for one that the batch does not create. */
export async function* comingValues(
  earlier: Parsed[],
  table: TableName,
  column: ColumnName,
  storedNames: () => Promise<string[]>,
): AsyncGenerator<Origins & { write: Parsed }, void> {
  let createdNames: string[] | undefined;
  for (const write of earlier) {
    const { node } = write;
    const isWrite = node.type === "InsertStmt" || node.type === "CreateTableStmt";
    if (!isWrite || tableNameOf(node.tblName).key !== table.key) continue;
    if (node.type === "CreateTableStmt") createdNames = namesOf(node.body);
    if (!("select" in node.body)) continue;
    const all = createdNames ?? await storedNames();
    const name = column.name === "*" ? all[column.place!] ?? "*" : column.name;
    const listed = node.type === "InsertStmt" ? node.columns?.map(({ text }) => text) : undefined;
    const place = (listed ?? all).findIndex((other) => sameName(other, name));
    if (place >= 0) yield { ...new Operands(parentsIn(node), write).originsOf(node.body.select, place), write };
    else if (all.includes("*")) yield { constants: [], columns: [{ ...column, qualifier: undefined }], write };
  }
}

/** What a `*` stands for is not known here. */
function namesOf(body: Ast.CreateTableStmt["body"]): string[] {
  if (!("select" in body)) return body.columns.map(({ colName }) => colName.text);
  const core = body.select.select;
  if (core.type !== "SelectFrom") return [];
  return core.columns.map((result) =>
    result.type === "ExprResultColumn" ? result.alias?.name.text ?? columnNameOf(result.expr) ?? "" : "*"
  );
}
