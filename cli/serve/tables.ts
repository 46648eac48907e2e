// Which tables `serve` publishes.
import { layoutOf } from "../../src/backup/archive/shadowTables.ts";
import { invalid, messageOf, SqliteUniverseError } from "../../src/core/errors.ts";
import { didYouMean } from "../../src/core/suggest.ts";
import type { Source } from "../../src/core/types.ts";
import { readSchema, type SchemaObject } from "../../src/exact/schema.ts";
import { followContentTable, isFullText } from "../../src/server/copy/fullText.ts";
import { isPublishable, select } from "../../src/server/copy/selection.ts";
import { sameName } from "../../src/sql/quote.ts";
import { tell } from "../terminal.ts";

interface Choice {
  table?: string[];
  all?: boolean;
}

export async function chooseTables(sqlite: Source, choice: Choice): Promise<string[]> {
  const schema = await readSchema(sqlite);
  const chosen = chooseAmong(schema.filter(isPublishable).map(({ name }) => name), choice);
  return choice.all ? await everyTable(sqlite, schema) : chosen;
}

/** Nothing is published unless it is named, or `all` is set. */
export function chooseAmong(names: string[], { table = [], all }: Choice): string[] {
  if (all && table.length > 0) throw invalid("Give --table or --all, not both.");
  if (all) return names;
  const choice = ` The database has ${names.join(", ") || "no tables"}.`;
  if (table.length === 0) throw invalid(`Choose what to publish with --table, or give --all.${choice}`);
  const unknown = table.find((chosen) => !names.some((name) => sameName(name, chosen)));
  if (unknown === undefined) return table;
  const advice = didYouMean(unknown, names) || choice;
  throw new SqliteUniverseError("UNKNOWN_TABLE", `There is no table "${unknown}".${advice}`);
}

/** A virtual table's own storage is left out, and so, with a warning, is what cannot be read, such as a broken view. */
async function everyTable(sqlite: Source, schema: SchemaObject[]): Promise<string[]> {
  const storage = schema.flatMap((object) => layoutOf(object)?.shadowNames ?? []);
  const names: string[] = [];
  for (const { name } of schema.filter(isPublishable)) {
    if (storage.some((other) => sameName(other, name))) continue;
    try {
      const selection = await select(sqlite, schema, { name }, {});
      if (isFullText(selection)) followContentTable(selection, []);
      names.push(name);
    } catch (error) {
      tell(`warning: "${name}" is left out. ${messageOf(error)}`);
    }
  }
  return names;
}
