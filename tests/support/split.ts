// One database file, split over endpoints that each have only their own tables.
import { createSqlite } from "../../sqliteWasm.ts";
import { quoteName } from "../../src/sql/quote.ts";

export function tablesOf(sqlite): string[] {
  return sqlite.execute("SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%'").rows.flat();
}

/** The bytes of a database that has only these tables. */
export function withOnly(file: Uint8Array, tables: string[]) {
  using sqlite = createSqlite(file);
  for (const table of tablesOf(sqlite)) if (!tables.includes(table)) sqlite.execute(`DROP TABLE ${quoteName(table)}`);
  return sqlite.serialize();
}

/** Fills in the corpus's `{{table}}` marks. */
export function spelled(sql: string, nameOf = (table: string) => table) {
  return sql.replace(/\{\{(.+?)\}\}/g, (_, table) => quoteName(nameOf(table)));
}

export function readJsonLines(path: string) {
  return Deno.readTextFileSync(path).trim().split("\n").map((line) => JSON.parse(line));
}
