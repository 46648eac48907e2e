// A target that lacks an app's own functions and collations refuses SQL that uses them. So such a table is made and
// filled without them, and then gets its true definition back, if the target lets its schema be edited. An index
// cannot be built without them, and is left out.
import { messageOf } from "../../core/errors.ts";
import type { Source, Warning } from "../../core/types.ts";
import type { CallOptions } from "../../exact/traits.ts";
import { tryParse } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";
import { appCodeIn, nameIn, type Need, needsOf } from "../archive/appCode.ts";
import type { Archive } from "../archive/archive.ts";
import { type Item, SCRATCH_PREFIX } from "../archive/inventory.ts";
import { editingSchema, redefinition } from "../archive/schemaEdits.ts";
import { type PlainTable, plainTable } from "./plainTable.ts";
import { refusalOf } from "./target.ts";

export interface Adapted {
  inventory: Item[];
  /** Statements that put the true definitions back. Nothing can be written to those tables afterwards. */
  repairs: string[];
  warnings: Warning[];
}

export async function adaptTo(target: Source, archive: Archive, options: CallOptions): Promise<Adapted> {
  const lacking = await lackingAt(target, archive.inventory, options);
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
    if (type === "index" && needsOf(tryParse(sql)).some((need) => plain?.unusable.has(need))) {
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

async function lackingAt(target: Source, inventory: Item[], options: CallOptions): Promise<Need[]> {
  const lacking: Need[] = [];
  for (const need of appCodeIn(inventory)) {
    const name = quoteName(nameIn(need));
    const use = need.startsWith("function ") ? `${name}()` : `''='' COLLATE ${name}`;
    // A batch that only reads a file can do without the app's collations, so this one has a write that does nothing.
    const probe = [`DROP TABLE IF EXISTS ${SCRATCH_PREFIX}probe`, `SELECT ${use} WHERE 0`];
    const refusal = await refusalOf(target, probe, "write", options);
    if (/no such (function|collation)/.test(messageOf(refusal))) lacking.push(need);
  }
  return lacking;
}
