import { ROWID_NAMES, type Table } from "../../exact/schema.ts";
import { applyEdits, type Ast, type Edit, replacing, traverse, tryParse } from "../../sql/parse.ts";
import { literal, sameName } from "../../sql/quote.ts";

/**
 * The SQL of a table or of an index on it, with single quotes around its strings. Older schemas have double-quoted
 * ones, as in `CHECK (size IN ("S", "M"))`, which SQLite still reads but libSQL and the WASM build refuse to create.
 */
export function withSingleQuotedStrings(sql: string, table: Table): string {
  const statement = sql.includes('"') ? tryParse(sql) : undefined;
  if (!statement) return sql;
  const names = [...table.columns.map(({ name }) => name), ...ROWID_NAMES];
  const edits: Edit[] = [];
  traverse(statement, {
    nodes: {
      DefaultColumnConstraint: () => "skip",
      Id(id, parent) {
        const isFunction = (parent as Partial<Ast.FunctionCallExpr>).name === id;
        if (sql[id.span.offset] !== '"' || isFunction || names.some((name) => sameName(name, id.name))) return;
        // An index takes a bare string for the name of a column.
        edits.push(replacing(id.span, (parent?.type === "SortedColumn" ? "+" : "") + literal(id.name)));
      },
    },
  });
  return applyEdits(sql, edits);
}
