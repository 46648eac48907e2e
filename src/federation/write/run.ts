// Carries out a statement's plan, up to the point where it joins the target's transaction.
import type { ResultSet } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import type { Heading } from "../../exact/opaque.ts";
import { applyEdits } from "../../sql/parse.ts";
import { literal } from "../../sql/quote.ts";
import type { Select } from "../bind/select.ts";
import { spellAtSource } from "../bind/verbatim.ts";
import { listed } from "../labels.ts";
import { planQuery } from "../plan/planner.ts";
import { runPlan } from "../run/planned.ts";
import { runSelects, toResult } from "../run/selects.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Expr } from "../tree/nodes.ts";
import { UNTYPED } from "../tree/typing.ts";
import { isGrouped } from "../tree/walk.ts";
import { embed } from "./embedded.ts";
import { forecast, narrow, narrowedQuery } from "./keys.ts";
import { lackedIn } from "./lookups.ts";
import type { Lookup, Staged } from "./plan.ts";
import type { Step } from "./prepare.ts";
import { type Filling, printWrite, TargetPrinter } from "./print.ts";
import { answerAhead } from "./readAhead.ts";
import { evaluator, type Results } from "./results.ts";
import { withExactReturning } from "./returning.ts";
import type { Load, StagingTable } from "./staging.ts";
import { isChange, targetEdits } from "./target.ts";
import type { Attempt, Outgoing } from "./writing.ts";

const LARGE_BYTES = 1_000_000;
/** A write that changes a smaller share of the rows that were staged for it has wasted them. */
const SMALL_SHARE = 0.1;

type Planned = Step & { kind: "planned" };

export function runStep(step: Step, attempt: Attempt, results: Map<Lookup, Results>): Promise<Outgoing> | Outgoing {
  if (step.kind === "select") return embed(step.select, attempt);
  return step.kind === "planned" ? runPlanned(step, attempt, results) : runAsWritten(step, attempt);
}

export function writtenSql({ spelt, copies }: Step & { kind: "as written" }, tables: string[]): string {
  const spellings = new Map(copies.map(({ key, spell }, i) => [key, spell(tables[i])]));
  return applyEdits(spelt.sql, targetEdits(spelt, (it) => spellings.get(it.key) ?? spellAtSource(spelt, it)));
}

function runAsWritten(step: Step & { kind: "as written" }, attempt: Attempt): Outgoing {
  const { statement, copies, returning, plan: { copyBecause } } = step;
  const { call, staging, target } = attempt;
  const sql = writtenSql(
    step,
    copies.map(({ layout, select }) => staging.add([layout], streamed(select, attempt))[0].name),
  );
  if (copies.length > 0) {
    const tables = listed(copies.flatMap(({ select }) => select.tables.map(({ label }) => label)));
    const what = `All of ${tables} was read, since the statement could not be planned: ${copyBecause}.`;
    call.warn("NOT_PLANNED", `${what} The result is right. To read less, write that part another way.`, statement);
  }
  // libSQL repeats the count of the last change.
  if (!isChange(statement.node)) return { sql: [sql], result: ([reply]) => ({ ...reply, rowsAffected: 0 }) };
  if (!returning) return { sql: [sql], isChange: true, result: ([reply]) => reply };
  const exact = withExactReturning(sql, returning.all, target.place.profile);
  return {
    sql: [exact.sql],
    isChange: true,
    result: ([reply]) => returned(returning.heading, exact.rowsIn(reply), reply),
  };
}

function returned(heading: Heading, rows: Cell[][], reply: ResultSet): ResultSet {
  return { ...reply, ...toResult(heading, rows), rowsAffected: reply.rowsAffected || rows.length };
}

function streamed(select: Select, { endpoints, call }: Attempt): Load {
  return (sink) => runSelects([select], endpoints, call, undefined, sink);
}

function held(rows: Cell[][]): Load {
  return async (sink) => void await sink(rows, 0);
}

async function runPlanned(step: Planned, attempt: Attempt, results: Map<Lookup, Results>): Promise<Outgoing> {
  const { plan, bound } = step;
  const { call, staging, target: { place: { profile, isInProcess } } } = attempt;
  const { conditions, guards, checks, rowChecks } = await narrow(plan, bound.rows, attempt);
  const names = new Map<number | string, string>();
  for (const staged of plan.staged) {
    if (!staged.read) names.set(staged.id, await stageRows(staged, step, guards, attempt));
  }
  const reads = plan.staged.filter(({ read }) => read);
  const tables = stageReads(reads, conditions, step, attempt);
  reads.forEach(({ id }, i) => names.set(id, tables[i].name));

  const byName = new Map(plan.lookups.map((lookup) => [lookup.name, results.get(lookup)!]));
  const filling: Filling = {
    rowChecks,
    table: (id) => names.get(id)!,
    lookUp: (name, args) =>
      args.length === 1
        ? byName.get(name)!.constant()
        : byName.get(name)!.sql(names.get(name)!, args.slice(0, -1), args.at(-1)!, profile),
  };
  const printer = new TargetPrinter(plan.dialect, filling);
  guards.push(...checks.map((query) => printer.select(query)));
  for (const lookup of plan.lookups.filter(({ types }) => types.length > 0)) {
    const known = byName.get(lookup.name)!;
    if (lookup.forecast && !known.hasMissed && !attempt.rolled.has(bound.rows)) {
      known.add(await forecast(lookup.forecast, plan, bound.rows, attempt, conditions) ?? []);
    }
    const layout = { types: [...lookup.types, 0, 0].map(() => UNTYPED), indexes: [lookup.types.map((_, i) => i)] };
    const [{ name }] = staging.add([layout], held(known.rows()));
    names.set(lookup.name, name);
    if (known.hasMissed && lookup.forecast && !lackedIn(lookup.forecast, plan.dialect)) {
      guards.push(known.census(name, printer.select(lookup.forecast), profile));
    }
  }

  let sql: string;
  try {
    sql = printWrite(plan.tree, plan.dialect, filling);
  } catch (error) {
    throw call.failure(`Cannot write to ${listed([bound.table])}`, error);
  }
  const onResult = (result: ResultSet): void =>
    reads.forEach((it, i) => warnOfWaste(it, tables[i], result, step, attempt));
  if (bound.kind === "create") {
    return { sql: [...guards, sql], result: (replies) => ({ ...replies.at(-1)!, rowsAffected: 0 }) };
  }
  const heading = bound.returning?.heading;
  const exact = heading && (plan.results || !isInProcess) ? withExactReturning(sql, [], profile) : undefined;
  return {
    sql: [...guards, exact?.sql ?? sql],
    isChange: true,
    onResult,
    result(replies): ResultSet {
      const reply = replies.at(-1)!;
      if (!exact) return { ...reply, ...heading };
      const rows = exact.rowsIn(reply);
      return returned(heading!, plan.results ? evaluator(plan.results, rows, call)() : rows, reply);
    },
  };
}

/** Stages all the rows of the statement, and gives what stands for them after FROM. */
async function stageRows(
  staged: Staged,
  { bound, plan }: Planned,
  guards: string[],
  attempt: Attempt,
): Promise<string> {
  const { call, endpoints, target, staging, rolled } = attempt;
  const select = bound.rows;
  if (select.tables.every(({ place }) => place.endpoint !== target.name)) {
    const isRolled = plan.lookups.length > 0 &&
      [...select.parsed.references.functions].some((name) => /^random/.test(name) || call.settings.functions.has(name));
    if (!staged.isInline && !isRolled) return staging.add([staged], streamed(select, attempt))[0].name;
    const rows = rolled.get(select) ?? (await runSelects([select], endpoints, call))[0];
    if (isRolled) rolled.set(select, rows);
    if (!staged.isInline) return staging.add([staged], held(rows.map((row) => [...row])))[0].name;
    const columns = staged.types.map((_, i) => `column${i + 1} c${i}`);
    return `(SELECT ${columns} FROM (VALUES ${rows.map((row) => `(${row.map((cell) => literal(cell))})`)}))`;
  }
  const ahead = await answerAhead(select, attempt);
  guards.push(...ahead.guards);
  return staging.add([staged], held(ahead.rows))[0].name;
}

function stageReads(reads: Staged[], conditions: Map<number, Expr[]>, step: Planned, attempt: Attempt): StagingTable[] {
  const { call, fetcher, staging } = attempt;
  const options = { shareKeys: call.settings.shareKeys, checkTime: () => call.throwIfOver() };
  const plans = reads.map((it) => planQuery(narrowedQuery(it, conditions.get(it.id)), options));
  const load: Load = (sink) => fetcher.run(plans.map((it) => runPlan(it, call, undefined, step.statement)), sink);
  return reads.length > 0 ? staging.add(reads, load) : [];
}

function warnOfWaste(staged: Staged, { size }: StagingTable, result: ResultSet, step: Planned, attempt: Attempt): void {
  const { tables } = footprintOf(staged.read!.query);
  const { rows } = step.plan.tree;
  const isFar = !attempt.target.place.isInProcess || tables.some(({ place }) => !place.isInProcess || place.isOutside);
  const isWasted = size.bytes > LARGE_BYTES && result.rowsAffected < SMALL_SHARE * size.rows && !rows.limit &&
    !rows.cores.some((core) => core.isDistinct || isGrouped(core, rows));
  // Keys that were tried, and were many, show that the rows were needed.
  if (!isFar || !isWasted || (staged.narrowings.length > 0 && attempt.narrows && !staged.secret)) return;
  const remedy = staged.secret?.replace(/ for staged_\d+/, "") ??
    (staged.narrowings.length > 0
      ? "The keys that would narrow it kept changing. Filter it by its own columns."
      : "No keys could narrow it. Filter it by its own columns, or join it by an equality.");
  const what = `${(size.bytes / 1e6).toFixed(1)} MB were read from ${listed(tables.map(({ label }) => label))}`;
  attempt.call.warn("EXPENSIVE_READ", `${what}, of which the statement uses little. ${remedy}`, step.statement);
}
