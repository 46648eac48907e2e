// The pragmas that belong to a connection, and that change what later statements do.
import { tokens } from "./parse.ts";
import { foldName, unquoted } from "./quote.ts";

const NAMES = new Set([
  "case_sensitive_like",
  "defer_foreign_keys",
  "foreign_keys",
  "ignore_check_constraints",
  "legacy_alter_table",
  "query_only",
  "recursive_triggers",
]);

export interface Setting {
  name: string;
  /** Absent if the pragma only asks. */
  isOn?: boolean;
}

export function settingIn(sql: string): Setting | undefined {
  if (tokens(sql).next().value?.kind !== "PRAGMA") return undefined;
  const words = Array.from(tokens(sql), ({ text }) => foldName(unquoted(text))).filter((word) => word !== ";");
  const [name, , value] = words.slice(words[2] === "." ? 3 : 1);
  if (!NAMES.has(name)) return undefined;
  return value === undefined ? { name } : { name, isOn: /^(on|yes|true|0*[1-9]\d*)$/.test(value) };
}
