// The command line's universe: the library's, with the sources of the flags and of universe.json, plain paths as names,
// SHOW TABLES and DESCRIBE.
import type { Limits } from "../src/core/limits.ts";
import type { ResultSet } from "../src/core/types.ts";
import type { ExecuteOptions } from "../src/federation/call.ts";
import type { ObservedOptions } from "../src/federation/engine.ts";
import type { Explanation } from "../src/federation/explain.ts";
import { withInspection } from "../src/federation/inspect.ts";
import { type DescribedSource, type ListedSource, withColumns } from "../src/federation/listing.ts";
import { LOCATE } from "../src/federation/settings.ts";
import { type SqliteUniverse, sqliteUniverseWithOptions } from "../universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources, type SourceOptions } from "./universe/declared.ts";
import { Directory } from "./universe/directory.ts";
import { interfacesFor } from "./universe/interfaces.ts";
import { homeless, unplaced } from "./universe/mistakes.ts";
import { parseParams } from "./universe/params.ts";

export interface UniverseFlags extends SourceOptions {
  allowHost?: string[];
  limit?: Limits;
  /** Each is `name=value`. They are the arguments of any statement that brings none. */
  param?: string[];
}

export interface Workspace {
  sqlite: SqliteUniverse;
  /** Each named source with its tables, and then the views. It reads no CSV or JSON file. */
  tables(): Promise<ListedSource[]>;
  /** The same, or only one source, with the columns of each table. */
  sources(only?: string, options?: ExecuteOptions): Promise<DescribedSource[]>;
}

/** With `isWarm`, loaded files are kept between queries until they change. */
export function openUniverse(flags: UniverseFlags, { isWarm = false } = {}): Workspace {
  const config = readConfig();
  const sources = declaredSources(flags, config);
  const views = Object.keys(config.views);
  const options = {
    interfaces: interfacesFor(
      sources,
      (table, isNew) => isNew ? homeless(table!, sources) : unplaced(table, engine, sources, views),
      isWarm,
    ),
    views: config.views,
    allowHosts: flags.allowHost,
    limits: flags.limit,
    [LOCATE]: (written: string) => directory.locate(written),
  };
  const engine: SqliteUniverse = sqliteUniverseWithOptions(options);
  const directory: Directory = new Directory(engine, sources, config.views);
  const bare = sources.find(({ isBare }) => isBare)?.name ?? "main";
  const sqlite = withInspection(namingInPlans(engine, bare), directory, parseParams(flags.param ?? []));
  return {
    sqlite,
    tables: () => directory.list(),
    sources: async (only, options) =>
      await Promise.all((await directory.list(only, options)).map((source) => withColumns(engine, source, options))),
  };
}

/** To the library, the database with bare names is the endpoint `""`. */
function namingInPlans(engine: SqliteUniverse, bare: string): SqliteUniverse {
  const named = (plan: Explanation): Explanation => {
    for (const read of plan.reads) read.endpoint ||= bare;
    return plan;
  };
  return {
    ...engine,
    explain: (statement, options) => engine.explain(statement, options).then(named),
    stream(statement, args, { onPlan, ...options }: ObservedOptions = {}): AsyncIterableIterator<ResultSet> {
      const observed: ObservedOptions = { ...options, onPlan: onPlan && ((plan) => onPlan(named(plan))) };
      return engine.stream(statement, args, observed);
    },
  };
}
