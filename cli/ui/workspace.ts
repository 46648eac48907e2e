// The command line's sources, as the workbench sees them.
import type { Workspace } from "../../src/server/private/workspace.ts";
import { sameName } from "../../src/sql/quote.ts";
import { openInBackground } from "../background.ts";
import { inCommandTerms } from "../terminal.ts";
import type { UniverseFlags } from "../universe.ts";
import { readConfig } from "../universe/config.ts";
import { declaredSources } from "../universe/declared.ts";
import { labelOf, VIEWS_LABEL } from "../universe/listing.ts";
import { isOneTable } from "../universe/places.ts";

export function workspaceOf(flags: UniverseFlags): Workspace {
  const config = readConfig();
  const declared = declaredSources(flags, config);
  const { sqlite, sources } = openInBackground(flags);
  const isFileCalled = (table: string): boolean =>
    declared.some(({ name, isTable }) => isTable && sameName(name, table));
  return {
    sqlite,
    sources,
    labels: [...declared.map(labelOf), ...Object.keys(config.views).length > 0 ? [VIEWS_LABEL] : []],
    // Here a bare name may also be a file's path, and an unknown one is tried as a database's.
    isNamed: ({ endpoint, table }) =>
      endpoint === ""
        ? isFileCalled(table) || !(isOneTable(table) || /[.#*]/.test(table))
        : declared.some(({ name }) => name === endpoint),
    inOwnTerms: inCommandTerms,
    examples: {
      "A table from the list of sources": "SHOW TABLES",
      "A CSV, JSON, Parquet or Excel file": "SELECT * FROM 'sales.csv'",
      "A table in a SQLite file": 'SELECT * FROM "file://shop.sqlite/orders"',
      "A file on the web": "SELECT * FROM 'https://example.com/prices.csv'",
    },
  };
}
