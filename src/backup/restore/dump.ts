// An archive as statements for a batch, or as a script for the sqlite3 shell.
import { encodeUtf8 } from "../../core/bytes.ts";
import { type Cell, RawText } from "../../core/values.ts";
import { insertStatements } from "../../exact/inserts.ts";
import type { PlainStatement } from "../../exact/protocol.ts";
import { tokens } from "../../sql/parse.ts";
import { rowsOf } from "../archive/archive.ts";
import { withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { apartFrom } from "../archive/inventory.ts";
import type { Capture } from "../capture/capture.ts";
import { scaffoldFor } from "./foreignKeyScaffold.ts";
import { type Fill, fitted, fromLiterals, rebuild } from "./rebuild.ts";

export function statementsOf(captured: Capture): PlainStatement[] {
  // A parent that the source has, and that was not chosen, is taken to be in the target.
  const scaffold = scaffoldFor(captured, apartFrom(captured.inventory, captured.schema), false);
  return withoutForeignKeyChecks([...rebuild(captured, fromLiterals(captured), scaffold)]).map(fitted);
}

export function scriptOf(captured: Capture): string {
  const fill: Fill = (item, insert) => insertStatements(insert, forShell(rowsOf(captured, item)));
  // By these first two lines newer shells know a dump, and let it write to shadow tables.
  const statements = ["PRAGMA foreign_keys=OFF", "BEGIN TRANSACTION", ...rebuild(captured, fill), "COMMIT"];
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
