// An archive as statements for a batch, or as a script for the sqlite3 shell.
import { encodeUtf8 } from "../../core/bytes.ts";
import { during } from "../../core/errors.ts";
import { type Cell, RawText } from "../../core/values.ts";
import type { PlainStatement } from "../../exact/fit.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { plainProfile } from "../../exact/profile.ts";
import { tokens } from "../../sql/parse.ts";
import { rowsOf } from "../archive/archive.ts";
import { withoutForeignKeyChecks } from "../archive/foreignKeys.ts";
import { apartFrom } from "../archive/inventory.ts";
import { type Capture, capture } from "../capture/capture.ts";
import { keptChanging } from "../capture/copyRows.ts";
import type { DumpOptions } from "../options.ts";
import { scaffoldFor } from "./foreignKeyScaffold.ts";
import { type Fill, fitted, fromLiterals, rebuild } from "./rebuild.ts";
import { pragmasOf } from "./settings.ts";

/** A dump has no result in which to say that it is torn, so that is an error. */
export async function captureForDump(options: DumpOptions): Promise<Capture> {
  try {
    const captured = await capture(options);
    if (!captured.sawChanges) return captured;
    captured.db.close();
    throw keptChanging("its rows");
  } catch (error) {
    throw during("Cannot dump the database", error);
  }
}

export function statementsOf(captured: Capture): PlainStatement[] {
  // A parent that the source has, and that was not chosen, is taken to be in the target.
  const scaffold = scaffoldFor(captured, apartFrom(captured.inventory, captured.schema), false);
  const profile = plainProfile();
  const statements = withoutForeignKeyChecks([...rebuild(captured, fromLiterals(captured, profile), scaffold)]);
  return statements.map((sql) => fitted(sql, profile));
}

export function* scriptOf(captured: Capture): Generator<string> {
  const fill: Fill = (item, insert) => insertStatements(insert, forShell(rowsOf(captured, item)), plainProfile());
  // By these first two lines newer shells know a dump, and let it write to shadow tables.
  const head = ["PRAGMA foreign_keys=OFF", "BEGIN TRANSACTION", ...pragmasOf(captured.settings)];
  for (const part of [head, rebuild(captured, fill), ["COMMIT"]]) {
    for (const sql of part) yield `${sql}${terminatorOf(sql)}\n`;
  }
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
