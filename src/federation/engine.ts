// A universe: parse, then resolve names, plan, fetch and run; or, for a write, send it to its one endpoint.
import { checkBatch, toBound } from "../core/statement.ts";
import type { AsyncSqlite, InArgs, InStatement, ResultSet, TransactionMode } from "../core/types.ts";
import { withTraits } from "../exact/traits.ts";
import { Call, type ExecuteOptions } from "./call.ts";
import type { Explanation } from "./explain.ts";
import { parse } from "./parse/parsed.ts";
import { answerSelects } from "./run/selects.ts";
import { settingsOf, type UniverseOptions } from "./settings.ts";

/** How to explain a statement. */
export interface ExplainOptions extends ExecuteOptions {
  /**
   * Runs the statement, and adds rows, bytes, requests and time.
   * @default false
   */
  analyze?: boolean;
}

/** A database whose tables live in different places. */
export interface SqliteUniverse extends AsyncSqlite {
  /** Runs one statement. */
  execute(statement: InStatement, args?: InArgs, options?: ExecuteOptions): Promise<ResultSet>;
  /** Runs statements together. Their writes must all go to one endpoint, where they are one transaction. */
  batch(statements: InStatement[], mode?: TransactionMode, options?: ExecuteOptions): Promise<ResultSet[]>;
  /** Tells what a SELECT sends to each source, what stays local, and why. */
  explain(statement: InStatement, options?: ExplainOptions): Promise<Explanation>;
}

export function createUniverse(options: UniverseOptions): SqliteUniverse {
  const settings = settingsOf(options);

  const universe: SqliteUniverse = {
    async execute(statement, args, options): Promise<ResultSet> {
      return (await universe.batch([toBound(statement, args) as InStatement], undefined, options))[0];
    },
    async batch(statements, mode, options = {}): Promise<ResultSet[]> {
      checkBatch(statements, mode);
      const parsed = statements.map((statement) => parse(toBound(statement), settings.limits));
      return await Call.run(settings, parsed, options, async (call) => {
        const results = parsed.every(({ node }) => node.type === "SelectStmt")
          ? await answerSelects(parsed, call)
          : await (await import("./write/batch.ts")).writeBatch(parsed, mode, call);
        return results.map((result, i) => call.withWarnings(result, i));
      });
    },
    async explain(statement, options = {}): Promise<Explanation> {
      const parsed = parse(toBound(statement), settings.limits);
      const { explain } = await import("./explain.ts");
      return await Call.run(settings, [parsed], options, (call) => explain(parsed, options.analyze === true, call));
    },
  };
  // It may pass on to an outside endpoint whatever it is asked.
  return withTraits(universe, { isOutside: true });
}
