// What a statement would ask of each source, or did ask, as plain data that prints as a tree.
import type { ResultSet } from "../core/types.ts";
import type { Select } from "./bind/select.ts";
import type { Call, Progress } from "./call.ts";
import type { Cost, Task } from "./fetch/request.ts";
import { listed, withoutSecrets } from "./labels.ts";
import type { Parsed } from "./parse/parsed.ts";
import type { KeyFilter, Plan } from "./plan/plan.ts";
import { narrowed, nextSteps, noRounds, originsOf, orNull, type Step, withheldKeys } from "./plan/schedule.ts";
import { runPlan } from "./run/planned.ts";
import { answerSelects, withSelects } from "./run/selects.ts";
import { chooseStrategy, runStrategy } from "./run/strategy.ts";
import { Trace, type TracedRead } from "./run/trace.ts";
import { chain, constant, infix } from "./tree/build.ts";
import type { Expr } from "./tree/nodes.ts";
import { printQuery, printRead, readTableName } from "./tree/print.ts";

/** How a statement is carried out. `String(explanation)` prints it as a tree. */
export interface Explanation {
  /** What each source is sent, in order. */
  reads: ExplainedRead[];
  /** What runs here on the rows that were read. Absent if one source gives the whole answer. */
  local?: string;
  /** For a statement that is no SELECT, what its target is sent. */
  write?: ExplainedWrite;
  /** Why work that could have gone to a source did not. */
  withheld: string[];
  /** With `analyze`: all that the call moved, schemas included, its time, and the rows of its answer. */
  totals?: Progress & { timeMs: number; answerRows: number };
  /** The tree. */
  toString(): string;
}

/** What the target of a write runs, in one transaction. */
export interface ExplainedWrite {
  endpoint: string;
  sql: string;
  /** The tables that `sql` finds its other rows in. With `analyze` each has its `rows`. */
  staged: { name: string; local?: string; rows?: number }[];
  /** What the transaction checks, since it was read ahead. */
  checks: string[];
}

/** One SELECT that a source is sent. With `analyze` it has its `rows`, `bytes`, `requests` and `timeMs`. */
export interface ExplainedRead extends Partial<Cost> {
  /** The name that `local` knows its rows by. */
  name: string;
  endpoint: string;
  /** Reads of one round are sent side by side. The first is 1. */
  round: number;
  /** Join keys are shown by where they come from, never by their values. */
  sql: string;
  /** With `analyze`, how many join keys were sent. */
  keys?: number;
  estimatedRows?: number;
  /** Set if it is to stop when it finds more rows than this, and be narrowed first. */
  maxRows?: number;
}

export async function explain(select: Parsed, analyze: boolean, call: Call): Promise<Explanation> {
  return analyze ? (await measure(select, call)).plan : printable(await foreseen(select, call));
}

/** Runs a SELECT, and records what it moved. With `onPage`, its rows go there. */
export async function measure(
  statement: Parsed,
  call: Call,
  onPage?: (page: ResultSet) => unknown,
): Promise<{ result: ResultSet; plan: Explanation }> {
  const [trace, startedAt] = [new Trace(), performance.now()];
  let handedOn = 0;
  const counting = (page: ResultSet): unknown => {
    handedOn += page.rows.length;
    return onPage!(page);
  };
  const [result] = await answerSelects([statement], call, trace, onPage && counting);
  const answerRows = handedOn + result.rows.length;
  const totals = { ...call.progress, timeMs: Math.round(performance.now() - startedAt), answerRows };
  return { result, plan: printable({ ...fromTrace(trace), totals }) };
}

export function printable(data: Explanation): Explanation {
  return Object.defineProperty(data, "toString", { value: () => printTree(data) });
}

function foreseen(statement: Parsed, call: Call): Promise<Explanation> {
  return withSelects([statement], call, ([select]) => foreseeSelect(select, call));
}

export function foreseeSelect(select: Select, call: Call): Explanation {
  const strategy = chooseStrategy(select, call);
  if (strategy.kind === "planned") return foreseePlan(strategy.plan, call);
  return fromFirstStep((trace) => runStrategy(select, strategy, call, trace));
}

export function foreseePlan(plan: Plan, call: Call): Explanation {
  return plan.local
    ? fromEstimates(plan, call.settings.shareKeys)
    : fromFirstStep((trace) => runPlan(plan, call, trace));
}

/** For work that has one round, which its first step records. */
function fromFirstStep(start: (trace: Trace) => Task<unknown>): Explanation {
  const trace = new Trace();
  start(trace).next();
  return fromTrace(trace);
}

function fromEstimates(plan: Plan, shareKeys: boolean): Explanation {
  const rounds = noRounds(plan);
  const reads: ExplainedRead[] = [];
  while (rounds.done.size < plan.reads.length) {
    const steps = nextSteps(plan, rounds, shareKeys);
    rounds.rounds++;
    for (const step of steps) {
      const { read, keyFilters, estimatedRows, maxRows = Infinity } = step;
      reads.push(describeStep(step, keyFilters, rounds.rounds));
      const origins = [read.place, ...keyFilters.flatMap((keyFilter) => originsOf(plan, keyFilter, rounds))];
      if (estimatedRows > maxRows) rounds.overflowed.set(read.id, maxRows);
      else rounds.done.set(read.id, { rows: estimatedRows, origins, providers: [] });
    }
  }
  const withheld = [...new Set([...plan.withheld, ...withheldKeys(plan, rounds, shareKeys)])];
  return { reads, local: printQuery(plan.local!), withheld };
}

function fromTrace({ rounds, local, withheld }: Trace): Explanation {
  const reads = rounds.flatMap((reads, i) => reads.map((read) => describeTraced(read, i + 1)));
  return { reads, ...local !== undefined && { local }, withheld: [...withheld] };
}

function describeTraced({ request, name = "answer", planned }: TracedRead, round: number): ExplainedRead {
  const cost = request.cost && { ...request.cost, timeMs: Math.round(request.cost.timeMs) };
  if (!planned) return { name, endpoint: withoutSecrets(request.endpoint), round, sql: request.shape.sql, ...cost };
  const { step, filters } = planned;
  const keys = filters.reduce((sum, { count = 0 }) => sum + count, 0);
  return { ...describeStep(step, filters.map(({ keyFilter }) => keyFilter), round), keys, ...cost };
}

/** A key filter's condition, with where its keys come from in their place. */
export function withoutKeys(keyFilter: KeyFilter, origin = "the statement"): Expr {
  const { target, operator, keys: { needs }, upper, or } = keyFilter;
  const from = needs.length > 0 ? needs.map(readTableName).join(", ") : origin;
  const own = operator === "="
    ? infix("IN", target, constant(`(<keys from ${from}>)`))
    : infix(operator, target, constant(`<value from ${from}>`));
  if (upper) return infix("AND", own, withoutKeys(upper, origin));
  return chain("OR", [
    orNull(keyFilter, own),
    ...or?.keyFilters.map((it) => withoutKeys(it, origin)) ?? [],
    ...or?.conditions ?? [],
  ]);
}

function describeStep(step: Step, keyFilters: KeyFilter[], round: number): ExplainedRead {
  const { read, estimatedRows, maxRows } = step;
  return {
    name: readTableName(read.id),
    endpoint: withoutSecrets(read.place.endpoint),
    round,
    sql: printRead(narrowed(step, keyFilters.map((it) => withoutKeys(it)))),
    estimatedRows: Math.ceil(estimatedRows),
    ...maxRows !== undefined && { maxRows },
  };
}

function printTree({ reads, local, write, withheld, totals }: Explanation): string {
  const branches = [
    ...reads.map((read) => [`${read.name} from ${listed([read.endpoint])} (${figuresOf(read)})`, read.sql]),
    ...(write?.staged ?? []).map(({ name, local, rows }) => [
      `${name} is sent to the target${rows === undefined ? "" : ` (${counted(rows, "row")})`}`,
      ...local ? [`local: ${local}`] : [],
    ]),
    ...(write?.checks ?? []).map((check) => [`checked in the transaction: ${check}`]),
    ...withheld.map((reason) => [reason]),
  ];
  const lines = branches.flatMap(([first, ...rest], i) => {
    const isLast = i === branches.length - 1;
    return [`${isLast ? "└─" : "├─"} ${first}`, ...rest.map((line) => `${isLast ? " " : "│"}    ${line}`)];
  });
  const total = totals &&
    `total: ${write ? "nothing written," : `${counted(totals.answerRows, "row")} from`} ${
        counted(totals.rows, "row")
      } read, ` +
      `${counted(totals.bytes, "byte")}, ${counted(totals.requests, "request")}, ${totals.timeMs} ms`;
  const head = write
    ? `at ${write.endpoint ? listed([write.endpoint]) : "the default source"}: ${write.sql}`
    : `local: ${local ?? "nothing"}`;
  return [head, ...lines, ...total ? [total] : []].join("\n");
}

function figuresOf({ round, keys, estimatedRows, maxRows, rows, bytes, requests, timeMs }: ExplainedRead): string {
  const figures = [`round ${round}`];
  if (maxRows !== undefined) figures.push(`unless over ${counted(maxRows, "row")}`);
  if (keys) figures.push(counted(keys, "key"));
  if (rows !== undefined) {
    figures.push(counted(rows, "row"), counted(bytes!, "byte"), counted(requests!, "request"), `${timeMs} ms`);
  } else if (estimatedRows !== undefined) figures.push(`about ${counted(estimatedRows, "row")}`);
  return figures.join(", ");
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
