// The command line's universe, run in child processes. SQLite's work is synchronous, and in native code not even a
// thread can be stopped, so only this lets a shell or a page cancel any query and stay alive.
import type { InStatement, ResultSet } from "../src/core/types.ts";
import { isInspection } from "../src/federation/inspect.ts";
import { tableList } from "../src/federation/tables.ts";
import { ProcessPool } from "../src/sources/file/processPool.ts";
import { isRead } from "../src/sql/parse.ts";
import { type Method, type Request, type SentPlan, unpackPlan } from "./background/messages.ts";
import { type CallOptions, Worker } from "./background/worker.ts";
import type { UniverseFlags, Workspace } from "./universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources } from "./universe/declared.ts";
import { parseParams } from "./universe/params.ts";

/** Longer than a cancelled read may take to stop, so that the query after it finds its files still loaded. */
const PATIENCE_MS = 400;
/** As many as a browser has requests open to one host. */
const MOST_PROCESSES = 6;
const IDLE_MS = 60_000;
/** The sources of a sidebar are listed side by side, and must not take a process each. */
const LISTINGS = Symbol("listings");

/**
 * Loaded files stay warm, until a query has to be cancelled by force. A call that finds the process busy gets another,
 * so a cancel ends only its own query.
 */
export function openInBackground(flags: UniverseFlags): Workspace & { close(): void } {
  // A mistake in the flags is reported now, and not by each query.
  declaredSources(flags, readConfig());
  parseParams(flags.param ?? []);
  const startedEarly = [new Worker(flags)];
  const workers = new ProcessPool({
    start: () => startedEarly.pop() ?? new Worker(flags),
    most: MOST_PROCESSES,
    patienceMs: PATIENCE_MS,
    idleMs: IDLE_MS,
    keepsOne: true,
  });
  let lastId = 0;
  const requestFor = (method: Method, args: unknown[], { analyze, onPlan }: CallOptions): Request & { id: number } => (
    { id: ++lastId, method, args, options: { analyze, wantsPlan: onPlan !== undefined } }
  );
  async function call<T>(method: Method, args: unknown[], options: CallOptions = {}): Promise<T> {
    const { process: worker, release } = await workers.borrow(options.signal, options.isShared ? LISTINGS : undefined);
    return await worker.ask<T>(requestFor(method, args, options), options).finally(release);
  }
  const sources: Workspace["sources"] = (only, options) => call("sources", [only], { ...options, isShared: true });

  return {
    sqlite: {
      execute: (statement, args, options) => call("execute", [statement, args], running([statement], options)),
      batch: (statements, mode, options) => call("batch", [statements, mode], running(statements, options)),
      explain: async (statement, options) => unpackPlan(await call<SentPlan>("explain", [statement], options)),
      tables: async (options) => tableList(await sources(undefined, options)),
      async *stream(statement, args, given): AsyncIterableIterator<ResultSet> {
        const options = running([statement], given);
        const { process: worker, release } = await workers.borrow(options.signal);
        let request = requestFor("stream", [statement, args], options);
        const { id } = request;
        let step: IteratorResult<ResultSet> | undefined;
        try {
          while (!(step = await worker.ask<IteratorResult<ResultSet>>(request, options)).done) {
            yield step.value;
            request = { id, action: "next" };
          }
        } finally {
          if (step?.done === false) await worker.leave(id);
          release();
        }
      },
    },
    tables: () => call("tables", [], { isShared: true }),
    sources,
    close() {
      startedEarly.pop()?.end("its process was closed");
      workers.endAll("its process was closed");
    },
  };
}

function running(statements: InStatement[], options: CallOptions = {}): CallOptions {
  const texts = statements.map((statement) => typeof statement === "string" ? statement : statement.sql);
  return { ...options, isWrite: !texts.every((sql) => isRead(sql) || isInspection(sql)) };
}
