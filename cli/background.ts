// The command line's universe, run in a child process. SQLite's work is synchronous, and in native code not even a
// thread can be stopped, so only this lets a shell or a page cancel any query and stay alive.
import type { InStatement, ResultSet } from "../src/core/types.ts";
import { isRead } from "../src/sql/parse.ts";
import { type Method, type Request, type SentPlan, unpackPlan } from "./background/messages.ts";
import { type CallOptions, Worker } from "./background/worker.ts";
import type { UniverseFlags, Workspace } from "./universe.ts";
import { readConfig } from "./universe/config.ts";
import { declaredSources } from "./universe/declared.ts";
import { isInspection } from "./universe/inspect.ts";
import { parseParams } from "./universe/params.ts";

/** Loaded files stay warm, until a query has to be cancelled by force. The next call then starts a new process. */
export function openInBackground(flags: UniverseFlags): Workspace & { close(): void } {
  // A mistake in the flags is reported now, and not by each query.
  declaredSources(flags, readConfig());
  parseParams(flags.param ?? []);
  let current = new Worker(flags);
  let lastId = 0;
  async function worker(): Promise<Worker> {
    await current.stopping;
    return current.hasEnded ? current = new Worker(flags) : current;
  }
  const requestFor = (method: Method, args: unknown[], { analyze, onPlan }: CallOptions): Request & { id: number } => (
    { id: ++lastId, method, args, options: { analyze, wantsPlan: onPlan !== undefined } }
  );
  const call = async <T>(method: Method, args: unknown[], options: CallOptions = {}): Promise<T> =>
    await (await worker()).ask<T>(requestFor(method, args, options), options);

  return {
    sqlite: {
      execute: (statement, args, options) => call("execute", [statement, args], running([statement], options)),
      batch: (statements, mode, options) => call("batch", [statements, mode], running(statements, options)),
      explain: async (statement, options) => unpackPlan(await call<SentPlan>("explain", [statement], options)),
      async *stream(statement, args, given): AsyncIterableIterator<ResultSet> {
        const [owner, options] = [await worker(), running([statement], given)];
        let request = requestFor("stream", [statement, args], options);
        const { id } = request;
        let step: IteratorResult<ResultSet> | undefined;
        try {
          while (!(step = await owner.ask<IteratorResult<ResultSet>>(request, options)).done) {
            yield step.value;
            request = { id, action: "next" };
          }
        } finally {
          if (step?.done === false) await owner.leave(id);
        }
      },
    },
    tables: () => call("tables", []),
    sources: () => call("sources", []),
    close: () => current.end("its process was closed"),
  };
}

function running(statements: InStatement[], options: CallOptions = {}): CallOptions {
  const texts = statements.map((statement) => typeof statement === "string" ? statement : statement.sql);
  return { ...options, isWrite: !texts.every((sql) => isRead(sql) || isInspection(sql)) };
}
