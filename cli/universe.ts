// The command line's universe: the library's, with the sources of the flags and of universe.json, plain paths as names,
// SHOW TABLES and DESCRIBE.
import type { Limits } from "../src/core/limits.ts";
import type { InArgs, InStatement, ResultSet } from "../src/core/types.ts";
import type { ExecuteOptions } from "../src/federation/call.ts";
import { type SqliteUniverse, sqliteUniverseWithOptions } from "../universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources, type SourceOptions } from "./universe/declared.ts";
import { Directory } from "./universe/directory.ts";
import { inspect, isInspection } from "./universe/inspect.ts";
import { interfacesFor } from "./universe/interfaces.ts";
import { type DescribedSource, type ListedSource, withColumns } from "./universe/listing.ts";
import { unplaced } from "./universe/mistakes.ts";
import { WarmFiles } from "./universe/warm.ts";

export interface UniverseFlags extends SourceOptions {
  allowHost?: string[];
  limit?: Limits;
}

export interface Workspace {
  sqlite: SqliteUniverse;
  /** Each named source with its tables, and then the views. It reads no CSV or JSON file. */
  tables(): Promise<ListedSource[]>;
  /** The same, with the columns of each table. */
  sources(): Promise<DescribedSource[]>;
}

/** With `isWarm`, loaded files are kept between queries until they change. */
export function openUniverse(flags: UniverseFlags, { isWarm = false } = {}): Workspace {
  const config = readConfig();
  const sources = declaredSources(flags, config);
  const views = Object.keys(config.views);
  const engine: SqliteUniverse = sqliteUniverseWithOptions({
    interfaces: interfacesFor(
      sources,
      (table) => unplaced(table, engine, sources, views),
      isWarm ? new WarmFiles() : undefined,
    ),
    allowHosts: flags.allowHost,
    limits: flags.limit,
  });
  const directory = new Directory(engine, sources, views);
  const sqlite = withInspection(engine, directory);
  return {
    sqlite,
    tables: () => directory.list(),
    sources: async () => Promise.all((await directory.list()).map((source) => withColumns(engine, source))),
  };
}

/** Answers SHOW TABLES and DESCRIBE itself, and lets the directory look for bare names before any other statement. */
function withInspection(engine: SqliteUniverse, directory: Directory): SqliteUniverse {
  const partsOf = (statement: InStatement, args?: InArgs): { sql: string; args?: InArgs } =>
    typeof statement === "string" ? { sql: statement, args } : { sql: statement.sql, args: args ?? statement.args };
  const isOurs = (statement: InStatement): boolean => isInspection(partsOf(statement).sql);
  const answer = (statement: InStatement, args?: InArgs, options?: ExecuteOptions): Promise<ResultSet> =>
    inspect(partsOf(statement, args), engine, (source) => directory.list(source, options), options);

  return {
    ...engine,
    async execute(statement, args, options): Promise<ResultSet> {
      await directory.refresh(options);
      return await (isOurs(statement) ? answer : engine.execute)(statement, args, options);
    },
    /** SHOW TABLES and DESCRIBE see what all of the other statements leave. */
    async batch(statements, mode, options): Promise<ResultSet[]> {
      await directory.refresh(options);
      const others = await engine.batch(statements.filter((it) => !isOurs(it)), mode, options);
      const results: ResultSet[] = [];
      for (const it of statements) results.push(isOurs(it) ? await answer(it, undefined, options) : others.shift()!);
      return results;
    },
    async *stream(statement, args, options): AsyncIterableIterator<ResultSet> {
      await directory.refresh(options);
      if (isOurs(statement)) yield await answer(statement, args, options);
      else yield* engine.stream(statement, args, options);
    },
    async explain(statement, options): ReturnType<SqliteUniverse["explain"]> {
      await directory.refresh(options);
      return await engine.explain(statement, options);
    },
  };
}
