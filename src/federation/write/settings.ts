// A batch's pragmas that belong to a connection. Most targets keep none between calls, and in a transaction SQLite
// ignores `PRAGMA foreign_keys`, so that a table which is rebuilt would take the rows that refer to it along.
import { SqliteUniverseError } from "../../core/errors.ts";
import { readRows } from "../../exact/reader.ts";
import { abilitiesOf } from "../../exact/traits.ts";
import { hasUnquoted, tokens } from "../../sql/parse.ts";
import { sameName, unquoted } from "../../sql/quote.ts";
import { settingIn } from "../../sql/settings.ts";
import type { Parsed } from "../parse/parsed.ts";
import { isChange, targetsOf } from "./target.ts";
import type { Writing } from "./writing.ts";

const ACTIONS = { delete: /\bON\s+DELETE\s+(CASCADE|SET)\b/i, update: /\bON\s+UPDATE\s+(CASCADE|SET)\b/i };

/** Whether the batch is to run with foreign keys off. Throws if it asks for that in vain, and could lose rows by it. */
export async function ignoresForeignKeys(statements: Parsed[], writing: Writing, action: string): Promise<boolean> {
  let isOff = false;
  const writes = statements.flatMap((statement) => {
    const setting = settingIn(statement.sql);
    if (setting?.name === "foreign_keys" && setting.isOn !== undefined) isOff = !setting.isOn;
    return /^(Pragma|Select)Stmt$/.test(statement.node.type) ? [] : { ...statement, isOff };
  });
  const { setsForeignKeys } = abilitiesOf(writing.target.source);
  if (setsForeignKeys && (writes.length === 0 ? isOff : writes.every(({ isOff }) => isOff))) return true;
  const unguarded = writes.filter(({ node, isOff }) => isOff && (isChange(node) || node.type === "DropTableStmt"));
  if (unguarded.length > 0 && await mayCascade(unguarded, statements, writing)) {
    const remedy = setsForeignKeys
      ? "It holds only for a whole batch, so put it first"
      : "It has no effect in a transaction there. Run this on the database itself";
    const danger = "rows that refer to others would be changed in spite of PRAGMA foreign_keys=OFF";
    throw new SqliteUniverseError("UNSUPPORTED", `${action}: ${danger}. ${remedy}.`);
  }
  return false;
}

async function mayCascade(writes: Parsed[], batch: Parsed[], { target, call }: Writing): Promise<boolean> {
  target.forgetSchema();
  const made = batch.filter(({ node }) => /^(Create|Alter)/.test(node.type));
  const schema = [...(await target.catalog()).objects, ...made].map(({ sql }) => sql ?? "");
  if (!writes.some((write) => setsOffAction(write, schema))) return false;
  const select = "SELECT foreign_keys FROM pragma_foreign_keys";
  const [[isEnforced]] = await readRows(target.source, select, 1, call.readOptions()).catch(() => [[1]]);
  return Number(isEnforced) !== 0;
}

/** `schema` has the SQL of the target's objects, and of the batch's changes to them. In doubt, it does. */
function setsOffAction(write: Parsed, schema: string[]): boolean {
  const { table = "" } = targetsOf(write)[0];
  const acting = schema.filter((sql) => ACTIONS.delete.test(sql) || ACTIONS.update.test(sql));
  const about = schema.filter((sql) => mentions(sql, table));
  // Which table's rows go is then hard to tell.
  if (about.some((sql) => /\b(TRIGGER|RENAME)\b/i.test(sql))) return acting.length > 0;
  const replaces = hasUnquoted(write.sql, /\bREPLACE\b(?!\s*\()/i) ||
    about.some((sql) => /\bCONFLICT\s+REPLACE\b/i.test(sql));
  const deletes = replaces || /^(Delete|Drop)/.test(write.node.type);
  const updates = hasUnquoted(write.sql, /\bUPDATE\b/i);
  return acting.some((sql) =>
    mentions(sql, table, "REFERENCES") &&
    ((deletes && ACTIONS.delete.test(sql)) || (updates && ACTIONS.update.test(sql)))
  );
}

function mentions(sql: string, name: string, afterKind?: string): boolean {
  return [...tokens(sql)].some(({ text }, i, all) =>
    sameName(unquoted(text), name) && (afterKind === undefined || all[i - 1]?.kind === afterKind)
  );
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
