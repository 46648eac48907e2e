// Older schemas have strings in double quotes, as in `CHECK (size IN ("S", "M"))`. SQLite still reads them, but libSQL
// and the WASM build do not, so an archive has them in single quotes.
import { hasCode } from "../../core/errors.ts";
import { ROWID_NAMES, type SchemaObject, type Table } from "../../exact/schema.ts";
import { applyEdits, type Ast, type Edit, endOf, replacing, tokens, traverse, tryParse } from "../../sql/parse.ts";
import { literal, quoteName, sameName } from "../../sql/quote.ts";
import type { Database } from "../../wasm/database.ts";
import { editingSchema, redefinition } from "./schemaEdits.ts";

/** The SQL of a table or of an index on it, with single quotes around its strings. */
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

/** Gives the views of a database single quotes around their strings, both there and in `objects`. */
export function requoteViews(db: Database, objects: SchemaObject[]): void {
  const views = objects.filter(({ type, sql }) => type === "view" && sql.includes('"'));
  // A view on another view can be mended only after that one.
  while (views.filter((view) => requoteView(db, view)).length > 0);
}

function requoteView(db: Database, view: SchemaObject): boolean {
  const [, , name, next, ...rest] = tokens(view.sql);
  const start = endOf([next, ...rest].find(({ kind }) => kind === "AS")!);
  const [head, original] = [view.sql.slice(0, start), view.sql.slice(start)];
  let select = original;
  try {
    for (let edit; (edit = firstString(db, select));) select = applyEdits(select, [edit]);
  } catch {
    return false; // Something else is wrong with it, as it was at its source.
  }
  if (select === original) return false;

  // A column that has no alias is named by its text, which has changed.
  db.allowDoubleQuotedStrings();
  const [before, after] = [original, select].map((sql) =>
    db.withPrepared(sql, ({ columns }) => columns.map(quoteName))
  );
  db.allowDoubleQuotedStrings(false);
  const list = next.kind === "AS" && String(before) !== String(after) ? `(${before})` : "";
  view.sql = applyEdits(head, [{ offset: endOf(name), length: 0, text: list }]) + select;
  // Dropping the view would drop its triggers too.
  db.exec(editingSchema([redefinition(view)]).join(";"));
  return true;
}

/** Only SQLite can tell a string from a column, and it says where it found one. */
function firstString(db: Database, select: string): Edit | undefined {
  try {
    return void db.prepare(select).finalize();
  } catch (error) {
    if (!hasCode(error, "UNKNOWN_COLUMN")) throw error;
    const token = [...tokens(select)].find(({ offset, text }) => offset === error.offset && text.startsWith('"'));
    const text = token?.text.slice(1, -1).replaceAll('""', '"');
    if (!token || !error.message.startsWith(`no such column: "${text}" - should this be a string`)) throw error;
    return replacing(token, literal(text!));
  }
}
