// A universe: parse, then look up and bind names, plan, fetch and run; or, for a write, send it to its one endpoint.
import { lazily } from "../core/lazily.ts";
import { checkBatch, toBound } from "../core/statement.ts";
import type { AsyncSqlite, InArgs, InStatement, ResultSet, TransactionMode } from "../core/types.ts";
import { withTraits } from "../exact/traits.ts";
import { Call, type ExecuteOptions } from "./call.ts";
import type { Explanation } from "./explain.ts";
import { parseAndExpand } from "./parse/expand.ts";
import type { Parsed } from "./parse/parsed.ts";
import { answerSelects } from "./run/selects.ts";
import { settingsOf, type UniverseOptions } from "./settings.ts";
import { streamOf } from "./stream.ts";
import { type TableList, tablesMethod } from "./tables.ts";

/** How to explain a statement. */
export interface ExplainOptions extends ExecuteOptions {
  /**
   * Runs a SELECT, or the reads of a write, and adds rows, bytes, requests and time.
   * @default false
   */
  analyze?: boolean;
}

/** What this project's own pages may pass too, to show a plan without running its statement twice. */
export interface ObservedOptions extends ExecuteOptions {
  /** Called when a lone SELECT has run, with what `explain` would give with `analyze`. */
  onPlan?: (plan: Explanation) => void;
}

/** A database whose tables live in different places. */
export interface SqliteUniverse extends AsyncSqlite {
  /** Runs one statement. */
  execute(statement: InStatement, args?: InArgs, options?: ExecuteOptions): Promise<ResultSet>;
  /** Runs statements together. Their writes must all go to one endpoint, where they are one transaction. */
  batch(statements: InStatement[], mode?: TransactionMode, options?: ExecuteOptions): Promise<ResultSet[]>;
  /**
   * Runs one statement, and gives its answer in pages, of which there is at least one. Leaving the loop cancels the
   * rest.
   *
   * @example
   * ```ts
   * for await (const { rows } of sqlite.stream('SELECT * FROM "@example/shop/orders"')) console.log(rows.length);
   * ```
   */
  stream(statement: InStatement, args?: InArgs, options?: ExecuteOptions): AsyncIterableIterator<ResultSet>;
  /** Tells what a statement sends to each source, what stays local, and why. It never writes. */
  explain(statement: InStatement, options?: ExplainOptions): Promise<Explanation>;
  /**
   * The tables and views of `interfaces.exact`, `tables` and `views`, with their columns. Patterns cannot be listed.
   *
   * @example
   * ```ts
   * for (const { name, columns } of await sqlite.tables()) console.log(name, columns.length);
   * ```
   */
  tables(options?: ExecuteOptions): Promise<TableList>;
}

export function createUniverse(options: UniverseOptions): SqliteUniverse {
  const settings = settingsOf(options);
  const parsed = (statement: InStatement, args?: InArgs): Parsed => parseAndExpand(toBound(statement, args), settings);
  const universe: SqliteUniverse = {
    async execute(statement, args, options): Promise<ResultSet> {
      return (await universe.batch([toBound(statement, args) as InStatement], undefined, options))[0];
    },

    async batch(statements, mode, options = {}): Promise<ResultSet[]> {
      checkBatch(statements, mode);
      return await Call.run(settings, statements.map((it) => parsed(it)), options, async (call) => {
        return (await answer(call, mode, options)).map((result, i) => call.withWarnings(result, i));
      });
    },

    stream: (statement, args, options = {}) =>
      streamOf<ResultSet>(async (handOn, signal) => {
        await Call.run(settings, [parsed(statement, args)], { ...options, signal, isStreamed: true }, async (call) => {
          let pages = 0;
          const [rest] = await answer(call, undefined, options, (page) => {
            pages++;
            return handOn(call.withWarnings(page, 0), call.signal);
          });
          const last = call.withWarnings(rest, 0);
          if (pages === 0 || last.warnings) await handOn(last, call.signal);
        });
      }, options.signal),

    async explain(statement, options = {}): Promise<Explanation> {
      const given = parsed(statement);
      const { explain } =
        await (given.node.type === "SelectStmt"
          ? loadExplain()
          : lazily<typeof import("./write/explain.ts")>(new URL("./write/explain.ts", import.meta.url)));
      return await Call.run(settings, [given], options, (call) => explain(given, options.analyze === true, call));
    },

    tables: tablesMethod(() => universe, options),
  };
  // It may pass on to an outside endpoint whatever it is asked.
  return withTraits(universe, { isOutside: true });
}

function loadExplain(): Promise<typeof import("./explain.ts")> {
  return lazily(new URL("./explain.ts", import.meta.url));
}

/** With `onPage`, the rows of a SELECT go there, and its result has none. */
async function answer(
  call: Call,
  mode: TransactionMode | undefined,
  { onPlan }: ObservedOptions,
  onPage?: (page: ResultSet) => unknown,
): Promise<ResultSet[]> {
  const { statements } = call;
  if (statements.some(({ node }) => node.type !== "SelectStmt")) {
    const { writeBatch } = await lazily<typeof import("./write/batch.ts")>(
      new URL("./write/batch.ts", import.meta.url),
    );
    return await writeBatch(statements, mode, call);
  }
  if (!onPlan || statements.length !== 1) return await answerSelects(statements, call, undefined, onPage);
  const { result, plan } = await (await loadExplain()).measure(statements[0], call, onPage);
  onPlan(plan);
  return [result];
}
