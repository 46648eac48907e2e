// Carries out a plan: its reads in rounds, each narrowed by the keys of those before it, and then its local query.
import type { Cell } from "../../core/values.ts";
import type { Call } from "../call.ts";
import { type AppliedFilter, KeyFinder } from "../fetch/keys.ts";
import type { Request, Task } from "../fetch/request.ts";
import { shapeOf } from "../fetch/shapes.ts";
import { rowsOf } from "../plan/estimate.ts";
import type { Plan, Read } from "../plan/plan.ts";
import { narrowed, nextSteps, noRounds, type Step, withheldKeys } from "../plan/schedule.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Query } from "../tree/nodes.ts";
import { printQuery, readTableName } from "../tree/print.ts";
import { answerFromSource, answerLocally, localRows } from "./answer.ts";
import { Copies } from "./copies.ts";
import type { Trace } from "./trace.ts";

/** Gives nothing if the plan's hope failed. */
export function* runPlan(plan: Plan, call: Call, trace?: Trace): Task<Cell[][] | undefined> {
  if (!plan.local) return yield* readWhole(plan.reads[0], trace);
  const { shareKeys } = call.settings;
  const copies = new Copies(plan.reads, call);
  const rounds = noRounds();
  const keyFinder = new KeyFinder(plan, rounds, copies.db, shareKeys);

  for (; rounds.done.size < plan.reads.length; rounds.rounds++) {
    const started = nextSteps(plan, rounds, shareKeys).map((step) => start(plan, step, keyFinder, copies));
    trace?.addRound(started.map(({ step, filters, request }) => ({ request, planned: { plan, step, filters } })));
    yield started.map(({ request }) => request);
    for (const { step: { read, maxRows }, filters, request } of started) {
      const name = readTableName(read.id);
      if (request.hasOverflowed) {
        rounds.overflowed.set(read.id, maxRows!);
        copies.empty(name);
      } else {
        const origins = [...new Set([read.place, ...filters.flatMap(({ origins }) => origins)])];
        rounds.done.set(read.id, { rows: copies.rowsIn(name), origins });
      }
    }
    copies.finish(started.map(({ step }) => step.read).filter(({ id }) => rounds.done.has(id)));
  }

  const sql = printQuery(plan.local);
  trace?.finish(sql, [...plan.withheld, ...withheldKeys(plan, rounds, shareKeys)]);
  const local = { sql, args: [] };
  const rows = plan.speculativeLimit ? localRows(copies.db, local, call) : yield* answerLocally(copies.db, local);
  copies.db.close();
  const { speculativeLimit } = plan;
  return speculativeLimit && rows.length < speculativeLimit.wantedRows &&
      rounds.done.get(speculativeLimit.read)!.rows >= speculativeLimit.readRows
    ? undefined
    : rows;
}

function start(
  plan: Plan,
  step: Step,
  keyFinder: KeyFinder,
  copies: Copies,
): { step: Step; filters: AppliedFilter[]; request: Request } {
  const { read, estimatedRows, maxRows } = step;
  const filters = keyFinder.filtersFor(step);
  const query = narrowed(plan, read, filters.map(({ condition }) => condition));
  const request = {
    ...requestFor(read, query, estimatedRows),
    maxRows,
    onRows: (rows: Cell[][]) => copies.add(read, rows),
  };
  return { step, filters, request };
}

function requestFor(read: Read, query: Query, estimatedRows: number): Omit<Request, "onRows"> {
  const estimatedValues = estimatedRows * read.types.length;
  const { tables } = footprintOf(query);
  return { endpoint: read.place.endpoint, tables, shape: shapeOf(query, estimatedValues), estimatedValues };
}

function readWhole(read: Read, trace?: Trace): Task<Cell[][]> {
  return answerFromSource(requestFor(read, read.query, rowsOf(read.query)), read.types.length, trace);
}
