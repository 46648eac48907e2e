// The process that holds the universe, and runs what its parent asks for.
import process from "node:process";
import type { InArgs, InStatement, ResultSet, TransactionMode } from "../../src/core/types.ts";
import type { ExplainOptions, ObservedOptions } from "../../src/federation/engine.ts";
import { declareSoleSqlite } from "../../src/sources/file/placement.ts";
import { openUniverse, type UniverseFlags, type Workspace } from "../universe.ts";
import { takeStandardInput } from "../universe/stdin.ts";
import { type Method, packError, packPlan, type Reply, type Request } from "./messages.ts";

const PROGRESS_INTERVAL_MS = 50;

interface Running {
  controller: AbortController;
  pages?: AsyncIterator<ResultSet>;
}

const running = new Map<number, Running>();
let flags: UniverseFlags;
let workspace: Workspace | undefined;

function send(reply: Reply): void {
  if (process.connected) process.send!(reply);
}

async function perform(method: Method, args: unknown[], options: ExplainOptions, call: Running): Promise<unknown> {
  const { sqlite, tables, sources } = workspace ??= openUniverse(flags, { isWarm: true });
  const [statement, values] = args as [InStatement, InArgs];
  switch (method) {
    case "execute":
      return await sqlite.execute(statement, values, options);
    case "batch":
      return await sqlite.batch(...args as [InStatement[], TransactionMode], options);
    case "stream":
      return await (call.pages = sqlite.stream(statement, values, options)).next();
    case "explain":
      return packPlan(await sqlite.explain(statement, options));
    case "tables":
      return await tables();
    case "sources":
      return await sources(args[0] as string | undefined, { signal: options.signal });
  }
}

function observing(id: number, wantsPlan: boolean): ObservedOptions {
  let sentAt = -Infinity;
  return {
    onProgress(progress) {
      if (performance.now() - sentAt < PROGRESS_INTERVAL_MS) return;
      sentAt = performance.now();
      send({ id, progress });
    },
    onPlan: wantsPlan ? (plan) => send({ id, plan: packPlan(plan) }) : undefined,
  };
}

async function answer(id: number, work: Promise<unknown>): Promise<void> {
  const reply = await work.then((value) => ({ value }), (error) => ({ error: packError(error) }));
  const hasMore = running.get(id)?.pages && "value" in reply && !(reply.value as IteratorResult<ResultSet>).done;
  if (!hasMore) running.delete(id);
  send({ id, ...reply });
}

function receive(request: Request): void {
  if ("flags" in request) return void (flags = request.flags);
  const { id } = request;
  if ("method" in request) {
    const { analyze, wantsPlan = false } = request.options;
    const call: Running = { controller: new AbortController() };
    running.set(id, call);
    const options = { ...observing(id, wantsPlan), analyze, signal: call.controller.signal };
    answer(id, perform(request.method, request.args, options, call));
  } else if (request.action === "next") {
    answer(id, running.get(id)?.pages?.next() ?? Promise.resolve({ done: true }));
  } else {
    running.get(id)?.controller.abort();
    running.delete(id);
  }
}

declareSoleSqlite();
takeStandardInput();
// The terminal sends Ctrl-C to both processes, and the parent decides what it means.
process.on("SIGINT", () => {});
process.on("disconnect", () => process.exit());
process.on("message", receive);
