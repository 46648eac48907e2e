// What .schema prints.
import { sameName } from "../../src/sql/quote.ts";
import { tellWarnings } from "../terminal.ts";
import type { Workspace } from "../universe.ts";
import { asTyped, type ListedTable } from "../universe/listing.ts";

/** The CREATE statements of a table, of a source's tables, or with no name of all tables. */
export async function schemaOf(name: string, workspace: Workspace, signal?: AbortSignal): Promise<string[]> {
  const sources = await workspace.tables();
  const isMeant = (source: string, table: ListedTable): boolean =>
    name === "" || [source, table.name, table.from, `${source}.${table.name}`].some((it) => sameName(it, name));
  const texts: string[] = [];
  for (const source of sources) {
    if (source.error && name === "") tellWarnings([{ code: "SOURCE_UNREADABLE", message: source.error }]);
    const tables = source.tables.filter((table) => isMeant(source.name, table));
    if (tables.length > 0 && sources.length > 1) texts.push(`-- ${source.name}`);
    for (const { from, definitions } of tables) {
      texts.push(
        ...definitions.length > 0 ? definitions.map((sql) => `${sql};`) : [await asRead(from, workspace, signal)],
      );
    }
  }
  // A name that no source lists may be a path or a URL.
  return texts.length > 0 || name === "" ? texts : [await asRead(asTyped(name), workspace, signal)];
}

/** A file has no definition, so this is one with the columns that it is read as. */
async function asRead(from: string, { sqlite }: Workspace, signal?: AbortSignal): Promise<string> {
  const { rows, warnings } = await sqlite.execute(`DESCRIBE ${from}`, [], { signal });
  tellWarnings(warnings);
  const columns = rows.map(([name, type]) => `  ${asTyped(String(name))} ${type}`.trimEnd());
  return `CREATE TABLE ${from} (\n${columns.join(",\n")}\n);`;
}
