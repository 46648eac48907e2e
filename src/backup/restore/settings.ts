// Gives a target the settings that an app keeps in its database's header, as far as the target takes them.
import { messageOf } from "../../core/errors.ts";
import type { Source, Warning } from "../../core/types.ts";
import type { CallOptions } from "../../exact/traits.ts";
import type { Settings } from "../archive/archive.ts";
import type { Header } from "../capture/outline.ts";
import { refusalOf } from "./target.ts";

export const HEADER_PRAGMAS = [["user_version", "userVersion"], ["application_id", "applicationId"]] as const;

/** They belong in the transaction that writes the tables: an app reads `user_version` to learn which schema it has. */
export async function settingStatements(
  target: Source,
  header: Header | undefined,
  wanted: Settings | undefined,
  options: CallOptions,
): Promise<{ statements: string[]; warnings: Warning[] }> {
  const [statements, warnings]: [string[], Warning[]] = [[], []];
  for (const [pragma, key] of HEADER_PRAGMAS) {
    const now = header?.settings[key] ?? 0;
    if (!wanted || wanted[key] === now) continue;
    const sql = `PRAGMA ${pragma}=${wanted[key]}`;
    if (header && !await refusalOf(target, [`PRAGMA ${pragma}=${now}`], "write", options)) statements.push(sql);
    else warnings.push(notSet(sql, "the database does not take it"));
  }
  return { statements, warnings };
}

/** The journal mode cannot change in a transaction, so this comes last. A server or a database in memory has no choice. */
export async function switchToWal(target: Source, header?: Header, wanted?: Settings): Promise<Warning[]> {
  if (!wanted?.isWal || !header || header.settings.isWal || header.isInMemory) return [];
  const sql = "PRAGMA journal_mode=wal";
  try {
    await target.execute(sql);
    return [];
  } catch (error) {
    return [notSet(sql, messageOf(error))];
  }
}

function notSet(sql: string, cause: string): Warning {
  const message = `The tables are restored, but not the setting "${sql}" (${cause}). Check whether the app needs it.`;
  return { code: "SETTING_LEFT_OUT", message };
}

/** For a script. A new database starts with zeros. */
export function pragmasOf(settings: Settings | undefined): string[] {
  return HEADER_PRAGMAS.flatMap(([pragma, key]) => settings?.[key] ? `PRAGMA ${pragma}=${settings[key]}` : []);
}
