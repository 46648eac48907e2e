// What people expect a shell's connection to remember. Here each statement, or transaction, has one of its own.
import { invalid } from "../../src/core/errors.ts";
import { changesRows } from "../../src/sources/stateless.ts";
import { isRead, tokens } from "../../src/sql/parse.ts";
import { foldName } from "../../src/sql/quote.ts";
import { settingIn } from "../../src/sql/settings.ts";
import { isInspection } from "../../src/federation/inspect.ts";

export class Connection {
  #ignoresForeignKeys = false;

  /** Returns whether the statement is a setting that is now kept, and need not be sent. */
  keep(sql: string): boolean {
    const { name, isOn } = settingIn(sql) ?? {};
    if (isOn === undefined) return false;
    if (name === "foreign_keys") this.#ignoresForeignKeys = !isOn;
    // Outside a transaction, that one does nothing in any shell.
    else if (isOn && name !== "defer_foreign_keys") {
      throw invalid(`PRAGMA ${name} ends with its transaction. Put it after BEGIN.`);
    }
    return true;
  }

  /** The statements of one transaction, after the settings that they need. */
  prepare(statements: string[]): string[] {
    refuseLostCounts(statements);
    // Some other pragmas cannot run beside any statement.
    const heedsKeys = (sql: string): boolean =>
      tokens(sql).next().value?.kind === "PRAGMA"
        ? settingIn(sql)?.name === "foreign_keys"
        : !isRead(sql) && !isInspection(sql);
    const isNeeded = this.#ignoresForeignKeys && statements.some(heedsKeys);
    if (!isNeeded) return statements;
    // As in SQLite, a transaction cannot switch them on again.
    const switchesOn = (sql: string): boolean =>
      settingIn(sql)?.name === "foreign_keys" && settingIn(sql)!.isOn === true;
    return ["PRAGMA foreign_keys = off", ...statements.filter((sql) => !switchesOn(sql))];
  }
}

/** Before its transaction has inserted a row, `last_insert_rowid()` would be 0. So would `changes()` before any change. */
function refuseLostCounts(statements: string[]): void {
  const lost = new Set(["last_insert_rowid", "changes", "total_changes"]);
  for (const sql of statements) {
    const words = [...tokens(sql)];
    if (words[0].kind === "CREATE") continue;
    const call = words.find(({ text }, i) =>
      lost.has(foldName(text)) && words[i + 1]?.kind === "LP" && words[i + 2]?.kind === "RP"
    );
    if (call) {
      const remedy = "Put it and the write before it between BEGIN and COMMIT, or use RETURNING";
      throw invalid(`${call.text}() knows only of its own transaction. ${remedy}.`);
    }
    if (words.some(({ kind }) => kind === "INTO")) return;
    if (changesRows(sql)) { for (const name of ["changes", "total_changes"]) lost.delete(name); }
  }
}
