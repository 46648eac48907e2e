// Carries out a plan: its reads in rounds, each narrowed by the keys of those before it, and then its local query.
import { bytesOf, type Cell } from "../../core/values.ts";
import { literal } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { type AppliedFilter, KeyFinder } from "../fetch/keys.ts";
import { partsOf } from "../fetch/parts.ts";
import type { Request, Task } from "../fetch/request.ts";
import { shapeOf } from "../fetch/shapes.ts";
import type { Parsed } from "../parse/parsed.ts";
import { rowsOf } from "../plan/estimate.ts";
import { parametersIn } from "../plan/fragments.ts";
import type { Plan, Read, SplitPlan } from "../plan/plan.ts";
import { nextSteps, noRounds, type Rounds, type Step, withheldKeys } from "../plan/schedule.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Query, RemoteTable } from "../tree/nodes.ts";
import { printQuery, readTableName } from "../tree/print.ts";
import { visit } from "../tree/walk.ts";
import { withReadingsStored } from "../tree/storeReadings.ts";
import { answerFromSource, answerLocally } from "./answer.ts";
import { Copies } from "./copies.ts";
import { warnOfWaste } from "./expense.ts";
import { dropTies, growCuts } from "./speculation.ts";
import type { Trace } from "./trace.ts";
import { Walker } from "./walker.ts";

interface Started {
  step: Step;
  filters: AppliedFilter[];
  requests: Request[];
}

/** Its warnings go to `statement`. */
export function* runPlan(plan: Plan, call: Call, trace?: Trace, statement?: Parsed): Task<Cell[][]> {
  const task = plan.local ? runSplit(plan as SplitPlan, call, trace, statement) : readWhole(plan.reads[0], trace);
  const checks = plan.unread.filter(({ place }) => !place.isInProcess).map(checkOf);
  if (checks.length === 0) return yield* task;
  // They go with the first round.
  const first = task.next();
  const isRound = !first.done && Array.isArray(first.value);
  yield [...checks, ...isRound ? first.value as Request[] : []];
  if (first.done) return first.value;
  if (!isRound) yield first.value;
  return yield* task;
}

function checkOf(table: RemoteTable): Request {
  const shape = { sql: "SELECT 1 WHERE 0", width: 1 };
  return { endpoint: table.place.endpoint, tables: [table], shape, estimatedValues: 0, isCheck: true, onRows() {} };
}

function* runSplit(plan: SplitPlan, call: Call, trace?: Trace, statement?: Parsed): Task<Cell[][]> {
  const { shareKeys } = call.settings;
  const copies = new Copies(plan.reads, call);
  const rounds = noRounds(plan);
  const keyFinder = new KeyFinder(plan, rounds, copies.db, shareKeys);
  const walker = new Walker(plan, rounds, keyFinder, copies);
  const bytesByRead = new Map<Read, number>();

  while (rounds.done.size < plan.reads.length || growCuts(plan, rounds, copies)) {
    const steps = nextSteps(plan, rounds, shareKeys);
    const due = [
      ...steps.filter(({ walk }) => !walk).map((step) => ({ step, filters: keyFinder.filtersFor(step) })),
      ...walker.next(steps),
    ];
    if (due.length === 0) continue;
    const started = due.map(({ step, filters }) => start(step, filters, copies));
    trace?.addRound(started.flatMap(({ requests, ...planned }) => requests.map((request) => ({ request, planned }))));
    yield started.flatMap(({ requests }) => requests);
    for (const { step, requests } of started) {
      const before = bytesByRead.get(step.read) ?? 0;
      bytesByRead.set(step.read, requests.reduce((sum, { cost }) => sum + (cost?.bytes ?? 0), before));
    }
    finishRound(started, rounds, copies);
  }

  const sql = printQuery(withReadingsStored(plan.local));
  trace?.finish(sql, [...plan.withheld, ...withheldKeys(plan, rounds, shareKeys)]);
  let answerBytes = 0;
  for (const step of answerLocally(copies.db, { sql, args: [] })) {
    for (const row of "page" in step ? step.page : []) answerBytes += bytesOf(row);
    yield step;
  }
  warnOfWaste(bytesByRead, answerBytes, { plan, rounds, copies, keyFinder, call, statement });
  copies.db.close();
  return [];
}

function start(step: Step, found: AppliedFilter[], copies: Copies): Started {
  const { read, estimatedRows, maxRows, walk } = step;
  const { queries, filters } = partsOf({ ...step, read: withValues(read, copies) }, found);
  if (walk) copies.reset(read);
  const requests = queries.map((query) => ({
    ...requestFor(read, query, estimatedRows / queries.length),
    maxRows,
    onRows: (rows: Cell[][]) => copies.add(read, rows),
  }));
  return { step, filters, requests };
}

/** A read with the values of its parameters in their places. */
function withValues(read: Read, { db }: Copies): Read {
  if (parametersIn(read.query).length === 0) return read;
  const query = structuredClone(read.query);
  visit(query, {
    expr(expr): void {
      if (expr.kind !== "literal" || !expr.fromRead) return;
      expr.sql = `(${literal(db.select(`SELECT c0 FROM ${readTableName(expr.fromRead)}`)[0][0])})`;
    },
  });
  return { ...read, query };
}

function finishRound(started: Started[], rounds: Rounds, copies: Copies): void {
  const filled: Step[] = [];
  for (const { step, step: { read, maxRows, walk }, filters, requests } of started) {
    const name = readTableName(read.id);
    if (requests.some(({ hasOverflowed }) => hasOverflowed)) {
      rounds.overflowed.set(read.id, maxRows!);
      copies.empty(name);
      if (!read.scoutRows) continue;
    }
    filled.push(step);
    const origins = [...new Set([read.place, ...filters.flatMap(({ origins }) => origins)])];
    const providers = filters.flatMap(({ providers }) => providers);
    if (!walk) rounds.done.set(read.id, { rows: copies.rowsIn(name), origins, providers });
  }
  copies.finish(filled.map(({ read }) => read));
  for (const { cut } of filled) if (cut) dropTies(cut, copies);
  // The levels of a recursion do not use up the rounds that the other reads may wait.
  if (started.some(({ step }) => !step.walk)) rounds.rounds++;
}

function requestFor(read: Read, query: Query, estimatedRows: number): Omit<Request, "onRows"> {
  const estimatedValues = estimatedRows * read.types.length;
  const { tables } = footprintOf(query);
  return { endpoint: read.place.endpoint, tables, shape: shapeOf(query, estimatedValues), estimatedValues };
}

function readWhole(read: Read, trace?: Trace): Task<Cell[][]> {
  return answerFromSource(requestFor(read, read.query, rowsOf(read.query)), read.types.length, trace);
}
