// An app may give SQLite functions and collations of its own, and use them in its schema. A target that lacks them
// refuses that SQL. So such a table is made and filled without them, and then gets its true definition back, if the
// target lets its schema be edited. An index cannot be built without them, and is left out.
import { messageOf } from "../../core/errors.ts";
import type { Source, Warning } from "../../core/types.ts";
import type { CallOptions } from "../../exact/traits.ts";
import { tryParse } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import { type Archive, editingSchema, redefinition } from "../archive/archive.ts";
import { BUILT_IN_COLLATIONS, type Item } from "../archive/inventory.ts";
import { type Need, needsOf, type PlainTable, plainTable } from "./plainTable.ts";
import { refusalOf } from "./target.ts";

export interface Adapted {
  inventory: Item[];
  /** Statements that put the true definitions back. Nothing can be written to those tables afterwards. */
  repairs: string[];
  warnings: Warning[];
}

/** Vectors are libSQL's, and no app could make up for a target that lacks them. */
const LIBSQL_FUNCTION = /^function (libsql_|vector)/;

export async function adaptTo(target: Source, archive: Archive, options: CallOptions): Promise<Adapted> {
  const lacking = await lackingAt(target, archive, options);
  if (lacking.length === 0) return { inventory: archive.inventory, repairs: [], warnings: [] };
  const mayEdit = !await refusalOf(
    target,
    editingSchema(["UPDATE sqlite_master SET sql=sql WHERE 0"]),
    "write",
    options,
  );

  const tables = new Map<string, PlainTable>();
  for (const { name, sql } of archive.inventory) {
    const statement = tryParse(sql);
    if (statement?.type !== "CreateTableStmt" || statement.body.type !== "ColumnsAndConstraintsCreateTableBody") {
      continue;
    }
    tables.set(foldName(name), plainTable(sql, statement.body, lacking));
  }

  const [inventory, repairs, warnings]: [Item[], string[], Warning[]] = [[], [], []];
  const cause = `the database lacks the app's ${lacking.join(" and ")}`;
  for (const item of archive.inventory) {
    const { type, name, sql } = item;
    const plain = tables.get(foldName(item.tableName));
    if (type === "index" && needsIn(sql).some((need) => plain?.unusable.has(need))) {
      const message = `The index "${name}" was left out, as ${cause}. Have the app run: ${sql}`;
      warnings.push({ code: "INDEX_LEFT_OUT", message });
    } else if (type !== "table" || !plain || (plain.sql === sql && !plain.hasOtherKeys)) inventory.push(item);
    else {
      inventory.push({ ...item, sql: plain.sql, columns: [...item.columns, ...plain.columnsToFill.map(quoteName)] });
      if (mayEdit && !plain.hasOtherKeys) repairs.push(redefinition(item));
      else {
        const message = `The table "${name}" has its rows but not all of its definition, as ${cause}. ` +
          `Have the app move them to a table that is made by: ${sql}`;
        warnings.push({ code: "TABLE_SIMPLIFIED", message });
      }
    }
  }
  return { inventory, repairs: repairs.length > 0 ? editingSchema(repairs) : [], warnings };
}

function needsIn(sql: string): Need[] {
  const statement = tryParse(sql);
  return statement ? needsOf(statement) : [];
}

/** Asks the target about each function and collation that is not SQLite's own. Most schemas have none. */
async function lackingAt(target: Source, { db, inventory }: Archive, options: CallOptions): Promise<Need[]> {
  const needs = new Set(inventory.flatMap(({ type, sql }) => type === "table" || type === "index" ? needsIn(sql) : []));
  for (const [name] of db.select("SELECT name FROM pragma_function_list WHERE builtin")) {
    needs.delete(`function ${name}`);
  }
  for (const name of BUILT_IN_COLLATIONS) needs.delete(`collation ${foldName(name)}`);
  const lacking: Need[] = [];
  for (const need of needs) {
    if (need.startsWith("column ") || LIBSQL_FUNCTION.test(need)) continue;
    const name = quoteName(need.slice(need.indexOf(" ") + 1));
    const use = need.startsWith("function ") ? `${name}()` : `''='' COLLATE ${name}`;
    const refusal = await refusalOf(target, [`SELECT ${use} WHERE 0`], "read", options);
    if (/no such (function|collation)/.test(messageOf(refusal))) lacking.push(need);
  }
  return lacking;
}
