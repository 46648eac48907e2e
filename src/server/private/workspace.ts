// The owner's sources, as the workbench and an assistant see them.
import type { Source } from "../../core/types.ts";
import type { ExecuteOptions } from "../../federation/call.ts";
import type { SqliteUniverse } from "../../federation/engine.ts";
import { withInspection } from "../../federation/inspect.ts";
import { asTyped, type DescribedSource, type SourceLabel } from "../../federation/listing.ts";
import type { TableName } from "../../federation/parse/names.ts";
import { Directory, namesOf } from "../../federation/tables.ts";
import { universeOver } from "../live/exactly.ts";

export interface Workspace {
  /** It also answers SHOW TABLES and DESCRIBE. */
  sqlite: SqliteUniverse;
  labels: SourceLabel[];
  /** All the sources with their tables, or the one of that label, which must be readable. */
  sources(only?: string, options?: ExecuteOptions): Promise<DescribedSource[]>;
  /** Whether a table is at a source that the owner named, and not at one that a pattern would find. */
  isNamed(table: TableName): boolean;
  /** Rewords a message for whoever reads the page. */
  inOwnTerms(message: string): string;
  /** Queries to try, by what each reads. */
  examples: Record<string, string>;
}

/** The library's advice for a bare name is about its options, which the page cannot change. */
const UNPLACED = /No source answers for the endpoint "" of the table "(.*?)"\..*/s;

export async function workspaceOn(source: Source): Promise<Workspace> {
  const universe = await universeOver(source) as SqliteUniverse;
  const names = namesOf(universe) ?? {};
  const directory = new Directory(universe, names);
  const { endpoints } = directory;
  const hasBareNames = endpoints.includes("") || endpoints.includes("main");
  const choices = (table: string): string =>
    `Say where the table "${table}" is or is to be, as in ${
      endpoints.map((endpoint) => `${asTyped(endpoint)}.${asTyped(table)}`).join(" or ") || `"<endpoint>/${table}"`
    }.`;
  return {
    sqlite: withInspection(universe, directory),
    labels: directory.labels,
    sources: (only, options) => directory.describe(only, options),
    isNamed: ({ endpoint, table }) =>
      endpoints.includes(endpoint) || (hasBareNames && /^(main)?$/i.test(endpoint)) ||
      (endpoint === "" && directory.isOwn(table)),
    inOwnTerms: (message) => message.replace('Cannot query "": ', "").replace(UNPLACED, (_, table) => choices(table)),
    examples: {
      "A table from the list of sources": "SHOW TABLES",
      ...universe === source && {
        "Someone's published endpoint": 'SELECT * FROM "@example/blog/posts"',
        "A file on the web": 'SELECT * FROM "csv://example.com/prices.csv"',
      },
    },
  };
}
