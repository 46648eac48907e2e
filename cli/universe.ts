// The command line's universe: the library's, with the sources of the flags and of universe.json, plain paths as names,
// SHOW TABLES and DESCRIBE.
import { SqliteUniverseError } from "../src/core/errors.ts";
import type { Limits } from "../src/core/limits.ts";
import type { InArgs, InStatement, ResultSet } from "../src/core/types.ts";
import type { ObservedOptions } from "../src/federation/engine.ts";
import type { Explanation } from "../src/federation/explain.ts";
import { LOCATE } from "../src/federation/settings.ts";
import { type SqliteUniverse, sqliteUniverseWithOptions } from "../universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources, type SourceOptions } from "./universe/declared.ts";
import { Directory } from "./universe/directory.ts";
import { inspect, isInspection, type Statement } from "./universe/inspect.ts";
import { interfacesFor } from "./universe/interfaces.ts";
import { type DescribedSource, type ListedSource, withColumns } from "./universe/listing.ts";
import { unplaced } from "./universe/mistakes.ts";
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
  /** The same, with the columns of each table. */
  sources(): Promise<DescribedSource[]>;
}

/** With `isWarm`, loaded files are kept between queries until they change. */
export function openUniverse(flags: UniverseFlags, { isWarm = false } = {}): Workspace {
  const config = readConfig();
  const sources = declaredSources(flags, config);
  const views = Object.keys(config.views);
  const options = {
    interfaces: interfacesFor(sources, (table) => unplaced(table, engine, sources, views), isWarm),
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
    sources: async () => Promise.all((await directory.list()).map((source) => withColumns(engine, source))),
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

/** Answers SHOW TABLES and DESCRIBE itself, and lets the directory look for bare names before any other statement. */
function withInspection(engine: SqliteUniverse, directory: Directory, params: InArgs): SqliteUniverse {
  const bound = (statement: InStatement, args?: InArgs): Statement =>
    typeof statement === "string"
      ? { sql: statement, args: args ?? params }
      : { sql: statement.sql, args: args ?? statement.args ?? params };
  // The queries by which an inspection looks around are no plan of it.
  const answer = (statement: Statement, { onPlan: _, ...options }: ObservedOptions = {}): Promise<ResultSet> =>
    inspect(statement, engine, (source) => directory.list(source, options), options);

  return {
    ...engine,
    async execute(given, args, options): Promise<ResultSet> {
      await directory.refresh(options);
      const statement = bound(given, args);
      return await (isInspection(statement.sql)
        ? answer(statement, options)
        : engine.execute(statement, undefined, options));
    },
    /** SHOW TABLES and DESCRIBE see what all of the other statements leave. */
    async batch(given, mode, options): Promise<ResultSet[]> {
      await directory.refresh(options);
      const statements = given.map((statement) => bound(statement));
      const others = (await engine.batch(statements.filter((it) => !isInspection(it.sql)), mode, options)).reverse();
      const results: ResultSet[] = [];
      for (const it of statements) results.push(isInspection(it.sql) ? await answer(it, options) : others.pop()!);
      return results;
    },
    async *stream(given, args, options): AsyncIterableIterator<ResultSet> {
      await directory.refresh(options);
      const statement = bound(given, args);
      if (isInspection(statement.sql)) yield await answer(statement, options);
      else yield* engine.stream(statement, undefined, options);
    },
    async explain(given, options): ReturnType<SqliteUniverse["explain"]> {
      const statement = bound(given);
      if (isInspection(statement.sql)) throw new SqliteUniverseError("UNSUPPORTED", "Only a SELECT can be explained.");
      await directory.refresh(options);
      return await engine.explain(statement, options);
    },
  };
}
