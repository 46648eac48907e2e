// An archive as statements for a batch, or as a script for the sqlite3 shell.
import { encodeUtf8 } from "../../core/bytes.ts";
import { type Cell, RawText } from "../../core/values.ts";
import { insertStatements } from "../../exact/inserts.ts";
import type { PlainStatement } from "../../exact/protocol.ts";
import { tokens } from "../../sql/parse.ts";
import { rowsOf } from "../archive/archive.ts";
import { withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { apartFrom } from "../archive/inventory.ts";
import type { Snapshot } from "../capture/snapshot.ts";
import { type Fill, fitted, fromLiterals, rebuild } from "./rebuild.ts";
import { scaffoldFor } from "./scaffold.ts";

export function statementsOf(snapshot: Snapshot): PlainStatement[] {
  // A parent that the source has, and that was not chosen, is taken to be in the target.
  const scaffold = scaffoldFor(snapshot, apartFrom(snapshot.inventory, snapshot.schema), false);
  return withoutForeignKeyChecks([...rebuild(snapshot, fromLiterals(snapshot), scaffold)]).map(fitted);
}

export function scriptOf(snapshot: Snapshot): string {
  const fill: Fill = (item, insert) => insertStatements(insert, forShell(rowsOf(snapshot, item)));
  // By these first two lines newer shells know a dump, and let it write to shadow tables.
  const statements = ["PRAGMA foreign_keys=OFF", "BEGIN TRANSACTION", ...rebuild(snapshot, fill), "COMMIT"];
  return statements.map((sql) => `${sql}${terminatorOf(sql)}\n`).join("");
}

/** The shell drops a carriage return at the end of a line, so text that has one is written in hex. */
function* forShell(rows: Iterable<Cell[]>): Generator<Cell[]> {
  for (const row of rows) {
    yield row.map((cell) => typeof cell === "string" && cell.includes("\r") ? new RawText(encodeUtf8(cell)) : cell);
  }
}

/** The SQL of a view or an index may end inside a comment. */
function terminatorOf(sql: string): string {
  if (!sql.startsWith("CREATE")) return ";";
  return [";", "\n;"].find((end) => [...tokens(sql + end)].at(-1)?.text === ";") ?? "*/;";
}
