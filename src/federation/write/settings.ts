// A batch's pragmas that belong to a connection. Most targets keep none between calls, and in a transaction SQLite
// ignores `PRAGMA foreign_keys`, so that a table which is rebuilt would take the rows that refer to it along.
import { SqliteUniverseError } from "../../core/errors.ts";
import { readRows } from "../../exact/reader.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import { hasUnquoted } from "../../sql/parse.ts";
import { settingIn } from "../../sql/settings.ts";
import type { Parsed } from "../parse/parsed.ts";
import { isChange } from "./target.ts";
import type { Writing } from "./writing.ts";

const ACTION = /\bON\s+(DELETE|UPDATE)\s+(CASCADE|SET)\b/i;

/** Whether the batch is to run with foreign keys off. Throws if it asks for that in vain, and could lose rows by it. */
export async function ignoresForeignKeys(statements: Parsed[], writing: Writing, action: string): Promise<boolean> {
  let isOff = false;
  const writes = statements.flatMap(({ sql, node }) => {
    const setting = settingIn(sql);
    if (setting?.name === "foreign_keys" && setting.isOn !== undefined) isOff = !setting.isOn;
    return node.type === "PragmaStmt" || node.type === "SelectStmt" ? [] : { sql, node, isOff };
  });
  const { setsForeignKeys } = abilitiesOf(writing.target.source);
  if (setsForeignKeys && (writes.length === 0 ? isOff : writes.every(({ isOff }) => isOff))) return true;
  const unguarded = writes.filter(({ node, isOff }) => isOff && (isChange(node) || node.type === "DropTableStmt"));
  if (unguarded.length > 0 && await mayCascade(unguarded, writing)) {
    const remedy = setsForeignKeys
      ? "It holds only for a whole batch, so put it first"
      : "It has no effect in a transaction there. Run this on the database itself";
    const danger = "rows that refer to others would be changed in spite of PRAGMA foreign_keys=OFF";
    throw new SqliteUniverseError("UNSUPPORTED", `${action}: ${danger}. ${remedy}.`);
  }
  return false;
}

async function mayCascade(writes: Pick<Parsed, "sql" | "node">[], { target, call }: Writing): Promise<boolean> {
  target.forgetSchema();
  const schema = (await target.catalog()).objects.map(({ sql }) => sql).join("\n");
  const onlyAdds = !/\b(TRIGGER|CONFLICT\s+REPLACE)\b/i.test(schema) &&
    writes.every(({ sql, node }) => node.type === "InsertStmt" && !hasUnquoted(sql, /\b(REPLACE|UPDATE)\b/i));
  if (onlyAdds || !ACTION.test(schema)) return false;
  const select = "SELECT foreign_keys FROM pragma_foreign_keys";
  const [[isEnforced]] = await readRows(target.source, select, 1, call.readOptions()).catch(() => [[1]]);
  return Number(isEnforced) !== 0;
}

/** For a batch that only changes settings, and so is meant for later calls. */
export function warnOfLostSettings(statements: Parsed[], { target: { source, place }, call }: Writing): void {
  const keepsConnection = place.isInProcess && !abilitiesOf(source).setsForeignKeys;
  if (keepsConnection || !statements.every(({ sql }) => settingIn(sql)?.isOn !== undefined)) return;
  for (const statement of statements) {
    const { name, isOn } = settingIn(statement.sql)!;
    const isDefault = isOn === (name === "foreign_keys");
    const message = `PRAGMA ${name} ends with its transaction. Put it first in the one that needs it.`;
    if (!isDefault) call.warn("SETTING_LEFT_OUT", message, statement);
  }
}
