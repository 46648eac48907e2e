// What people expect a shell's connection to remember. Here each statement, or transaction, has one of its own.
import { invalid } from "../../src/core/errors.ts";
import { changesRows } from "../../src/sources/stateless.ts";
import { isRead, tokens } from "../../src/sql/parse.ts";
import { settingIn } from "../../src/sql/settings.ts";

export class Connection {
  #ignoresForeignKeys = false;

  /** Returns whether the statement is a setting that is now kept, and need not be sent. */
  keep(sql: string): boolean {
    const { name, isOn } = settingIn(sql) ?? {};
    if (isOn === undefined) return false;
    if (name === "foreign_keys") this.#ignoresForeignKeys = !isOn;
    else if (isOn) throw invalid(`PRAGMA ${name} ends with its transaction. Put it after BEGIN.`);
    return true;
  }

  /** The statements of one transaction, after the settings that they need. */
  prepare(statements: string[]): string[] {
    refuseLostCounts(statements);
    // Some other pragmas cannot run beside any statement.
    const heedsKeys = (sql: string): boolean =>
      tokens(sql).next().value?.kind === "PRAGMA" ? settingIn(sql)?.name === "foreign_keys" : !isRead(sql);
    const isNeeded = this.#ignoresForeignKeys && statements.some(heedsKeys);
    return isNeeded ? ["PRAGMA foreign_keys = off", ...statements] : statements;
  }
}

/** Before its transaction has changed a row, `last_insert_rowid()` would be 0. */
function refuseLostCounts(statements: string[]): void {
  for (const sql of statements) {
    const words = [...tokens(sql)];
    const call = words.find(({ text }, i) =>
      /^(last_insert_rowid|(total_)?changes)$/i.test(text) && words[i + 1]?.kind === "LP" && words[i + 2]?.kind === "RP"
    );
    if (call && words[0].kind !== "CREATE") {
      const remedy = "Put it and the write before it between BEGIN and COMMIT, or use RETURNING";
      throw invalid(`${call.text}() knows only of its own transaction. ${remedy}.`);
    }
    if (changesRows(sql)) return;
  }
}
