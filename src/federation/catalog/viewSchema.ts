// Lets a universe's views and tables be listed and described as a database's are: by `sqlite_schema` and `pragma_table_info`.
import type { Cell } from "../../core/values.ts";
import { withoutTail } from "../../exact/opaque.ts";
import { type Edit, endOf, replacing } from "../../sql/parse.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { isSchemaTable } from "../parse/names.ts";
import { type Parsed, rewritten } from "../parse/parsed.ts";
import { pragmaArgument } from "../parse/pragmas.ts";
import type { FunctionUse } from "../parse/references.ts";
import { keepingNames, nameRange } from "../parse/rename.ts";
import type { View } from "../parse/views.ts";
import { route } from "./router.ts";

/** The columns of the pragmas that describe a table. A view has rows only in the first two. */
const PRAGMA_COLUMNS: Record<string, string[] | undefined> = {
  pragma_table_info: ["cid", "name", "type", "notnull", "dflt_value", "pk"],
  pragma_table_xinfo: ["cid", "name", "type", "notnull", "dflt_value", "pk", "hidden"],
  pragma_index_list: ["seq", "name", "unique", "origin", "partial"],
  pragma_foreign_key_list: ["id", "seq", "table", "from", "to", "on_update", "on_delete", "match"],
};

/** The name and the declared type of each column of a view. */
export type DescribeView = (view: View) => Promise<Cell[][]>;

/** The statement, with the answers written in where it asks about the universe's views. */
export async function withViewSchema(statement: Parsed, call: Call, describe: DescribeView): Promise<Parsed> {
  const { sql, references } = statement;
  if (call.settings.views.size + call.settings.tables.size === 0) return statement;
  const edits = await Promise.all([
    listingEdits(statement, call),
    ...references.sourceFunctions.map((use) => pragmaEdits(statement, use, call, describe)),
  ]);
  return rewritten(statement, keepingNames(sql, references, edits.flat()));
}

async function listingEdits({ references }: Parsed, call: Call): Promise<Edit[]> {
  const mentions = references.tables.filter(({ node, holder }) =>
    !node.dbName && isSchemaTable(node.objName.text) && holder.type === "TableSelectTable"
  );
  if (mentions.length === 0) return [];
  const { views, tables, interfaces } = call.settings;
  const rows = [
    ...[...tables.values()].map(({ name }) => ["table", name, name, 0, null]),
    ...[...views.values()].map(({ name, sql }) => {
      return ["view", name, name, 0, `CREATE VIEW ${quoteName(name)} AS ${withoutTail(sql)}`];
    }),
  ];
  let listing = selectOf(["type", "name", "tbl_name", "rootpage", "sql"], rows);
  if (await route(interfaces, { endpoint: "", tables: [mentions[0].table] }, call.handlerContext(""))) {
    const names = rows.map(([, name]) => literal(name));
    listing = `SELECT * FROM sqlite_master WHERE tbl_name COLLATE NOCASE NOT IN (${names}) UNION ALL ${listing}`;
  }
  return mentions.map(({ node, alias, table }) =>
    replacing(nameRange(node), `(${listing})${alias === undefined ? ` AS ${quoteName(table)}` : ""}`)
  );
}

async function pragmaEdits(statement: Parsed, use: FunctionUse, call: Call, describe: DescribeView): Promise<Edit[]> {
  const { holder, node, args } = use;
  const columns = PRAGMA_COLUMNS[foldName(use.name)];
  const view = call.settings.views.get(foldName(pragmaArgument(statement, use) ?? ""));
  if (!view || !columns || args.length !== 1 || holder.type !== "TableCallSelectTable") return [];
  const described = columns[0] === "cid" ? await describe(view) : [];
  const rows = described.map(([name, type], i) => [i, name, type, 0, null, 0, 0]);
  // The call's parentheses stay around its argument, which may be a parameter that others are numbered by.
  const end = holder.alias?.span.offset ?? endOf(holder.span);
  return [
    replacing(nameRange(node), `(SELECT * FROM (${selectOf(columns, rows)}) WHERE NULL IS NOT `),
    { offset: end, length: 0, text: holder.alias ? ") " : `) AS ${quoteName(use.name)}` },
  ];
}

function selectOf(columns: string[], rows: Cell[][]): string {
  const outputs = columns.map((name, i) => `${rows.length > 0 ? `column${i + 1}` : "NULL"} AS ${quoteName(name)}`);
  const values = rows.map((row) => `(${row.map(literal)})`);
  return `SELECT ${outputs} ${rows.length > 0 ? `FROM (VALUES ${values})` : "WHERE 0"}`;
}
