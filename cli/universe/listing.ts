// The tables of a source that the command line has named.
import { SqliteUniverseError } from "../../src/core/errors.ts";
import type { ExecuteOptions } from "../../src/federation/call.ts";
import { asTyped, type ListedTable, type SourceLabel, tablesAt } from "../../src/federation/listing.ts";
import type { SqliteUniverse } from "../../universe.ts";
import { CONFIG_FILE } from "./config.ts";
import { type Declared, isUnmade } from "./declared.ts";
import { isMissing, kindOf, withoutCredentials } from "./places.ts";

export { asTyped, type ListedSource, type ListedTable } from "../../src/federation/listing.ts";

export const VIEWS_LABEL: SourceLabel = { name: CONFIG_FILE, kind: "views", where: CONFIG_FILE };

export function labelOf({ name, where }: Declared): SourceLabel {
  return { name, kind: kindOf(where), where: withoutCredentials(where) };
}

/** Reads no file of one table. `prefix` is what stands before the names of a database's tables. */
export async function tablesOf(
  sqlite: SqliteUniverse,
  declared: Declared,
  prefix?: (table: string) => string,
  options?: ExecuteOptions,
): Promise<ListedTable[]> {
  const { name, where, isTable } = declared;
  if (isUnmade(declared)) return [];
  if (isMissing(where)) throw new SqliteUniverseError("NOT_FOUND", `Cannot read "${where}": there is no such file.`);
  if (isTable) return [{ name, from: asTyped(name), type: "file", definitions: [] }];
  return await tablesAt(sqlite, name, prefix, options);
}
