// Which of the target's tables a write may change besides its own. In doubt, it does.
import type { SchemaObject } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, unquoted } from "../../sql/quote.ts";

const ACTION = /\bON\s+(DELETE|UPDATE)\s+(CASCADE|SET)\b/i;

function namesIn(sql: string): string[] {
  return [...tokens(sql)].map(({ text }) => foldName(unquoted(text)));
}

/** The folded names of the tables that a trigger or a foreign key may change when this one is written. */
export function sideEffectsOf(table: string, objects: SchemaObject[]): string[] {
  return objects.flatMap(({ type, tableName, sql }) => {
    if (type === "trigger") return foldName(tableName) === foldName(table) ? namesIn(sql) : [];
    return type === "table" && ACTION.test(sql) && namesIn(sql).includes(foldName(table)) ? foldName(tableName) : [];
  });
}

/** The folded names of all tables and views whose rows may be others once these tables were written. */
export function changedWith(tables: string[], objects: SchemaObject[]): string[] {
  const known = new Set(objects.map(({ tableName }) => foldName(tableName)));
  const changed = new Set(tables.map(foldName));
  for (const table of changed) for (const name of sideEffectsOf(table, objects)) if (known.has(name)) changed.add(name);
  const views = changed.size > 0
    ? objects.filter(({ type }) => type === "view").map((it) => [foldName(it.name), namesIn(it.sql)] as const)
    : [];
  for (const table of changed) for (const [name, mentions] of views) if (mentions.includes(table)) changed.add(name);
  return [...changed];
}
