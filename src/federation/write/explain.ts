// What a write would read, stage and have its target run. Nothing is sent that could change anything.
import type { Call } from "../call.ts";
import {
  type ExplainedRead,
  type ExplainedWrite,
  type Explanation,
  foreseePlan,
  foreseeSelect,
  printable,
  withoutKeys,
} from "../explain.ts";
import { withoutSecrets } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { planQuery } from "../plan/planner.ts";
import { footprintOf } from "../tree/footprint.ts";
import { Printer } from "../tree/print.ts";
import { newAttempt, openTarget, resultsFor, withSteps } from "./batch.ts";
import { keysSql, narrowedQuery } from "./keys.ts";
import type { Step } from "./prepare.ts";
import { LOOKUP_PREFIX, printWrite, stagedName } from "./print.ts";
import { runStep, writtenSql } from "./run.ts";
import type { Writing } from "./writing.ts";

/** An explanation as it is put together. */
type Draft = Pick<Explanation, "reads" | "withheld"> & Omit<ExplainedWrite, "endpoint">;

export async function explain(statement: Parsed, analyze: boolean, call: Call): Promise<Explanation> {
  const startedAt = performance.now();
  const { writing } = await openTarget([statement], undefined, call);
  return await withSteps([statement], writing, ([step]) => explainStep(step, analyze, writing, startedAt));
}

async function explainStep(step: Step, analyze: boolean, writing: Writing, startedAt: number): Promise<Explanation> {
  const { call } = writing;
  const { reads, withheld, ...write } = step.kind === "planned"
    ? planned(step, writing)
    : asWritten(step as Step & { kind: "as written" }, call);
  const plan: Explanation = { reads, withheld, write: { endpoint: withoutSecrets(writing.target.name), ...write } };
  if (!analyze) return printable(plan);

  const attempt = newAttempt(writing, true);
  await runStep(step, attempt, resultsFor([step], call));
  for await (const _ of attempt.staging.pages());
  const tables = write.staged.filter(({ name }) => name !== INLINE);
  attempt.staging.tables.forEach(({ size }, i) => tables[i].rows = size.rows);
  return printable({
    ...plan,
    totals: { ...call.progress, timeMs: Math.round(performance.now() - startedAt), answerRows: 0 },
  });
}

/** Stands for rows that travel in the statement's own text. */
const INLINE = "<values>";

function asWritten(step: Step & { kind: "as written" }, call: Call): Draft {
  const { copies, plan: { copyBecause } } = step;
  const names = copies.map((_, i) => stagedName(i + 1));
  const withheld = copyBecause ? [`Whole tables are copied: ${copyBecause}.`] : [];
  const draft: Draft = { reads: [], withheld, sql: writtenSql(step, names).trim(), staged: [], checks: [] };
  copies.forEach(({ select }, i) => addStaged(draft, names[i], foreseeSelect(select, call), 0));
  return draft;
}

function planned({ plan, bound }: Step & { kind: "planned" }, { call, target }: Writing): Draft {
  const lookupName = (name: string): string => name.replace(LOOKUP_PREFIX, "lookup_");
  const nameOf = (id: number): string => plan.staged[id - 1].isInline ? INLINE : stagedName(id);
  const sql = printWrite(plan.tree, plan.dialect, {
    table: nameOf,
    lookUp: (name, args) => `${lookupName(name)}(${args.slice(0, -1)})`,
  });
  const draft: Draft = { reads: [], withheld: [...plan.withheld], sql, staged: [], checks: [] };
  const options = { shareKeys: call.settings.shareKeys, checkTime: () => call.throwIfOver() };
  let keyCount = 0;
  for (const staged of plan.staged) {
    const name = nameOf(staged.id);
    if (!staged.read) {
      const own = foreseeSelect(bound.rows, call);
      addStaged(draft, name, own, 0);
      const ahead = own.reads.filter(({ endpoint }) => endpoint === withoutSecrets(target.name));
      draft.checks.push(...ahead.map((read) => `${name}.${read.name} still gives the same rows`));
      continue;
    }
    const conditions = staged.narrowings.map(({ keyFilter, keys, most, check }) => {
      const keysName = `keys_${++keyCount}`;
      draft.reads.push(...keys.map((query): ExplainedRead => ({
        name: keysName,
        endpoint: withoutSecrets((footprintOf(query).tables[0]?.place ?? target.place).endpoint),
        round: 1,
        sql: keysSql(plan, query),
        maxRows: most,
      })));
      draft.checks.push(
        check === "same keys" ? `${keysName} still gives the same keys` : `the key of each row is among ${keysName}`,
      );
      return withoutKeys(keyFilter, keysName);
    });
    const own = foreseePlan(planQuery(narrowedQuery(staged, conditions), options), call);
    addStaged(draft, name, own, plan.staged.some(({ narrowings }) => narrowings.length > 0) ? 1 : 0);
  }
  for (const { name, exprs, types, forecast } of plan.lookups.filter(({ types }) => types.length > 0)) {
    const inputs = forecast
      ? `(${keysSql(plan, forecast)})`
      : `<the ${types.length > 1 ? "values" : "value"} that the target meets>`;
    draft.staged.push({ name: lookupName(name), local: `SELECT ${new Printer().expr(exprs[0])} FROM ${inputs} t0` });
    draft.checks.push(`${lookupName(name)} has a result for each row`);
  }
  if (plan.results) {
    const list = plan.results.exprs.map((expr) => new Printer().expr(expr)).join(", ");
    draft.withheld.push(`RETURNING is finished here: ${list}`);
  }
  return draft;
}

function addStaged(draft: Draft, name: string, { reads, local, withheld }: Explanation, roundsBefore: number): void {
  draft.reads.push(
    ...reads.map((read) => ({ ...read, name: `${name}.${read.name}`, round: read.round + roundsBefore })),
  );
  draft.withheld.push(...withheld);
  draft.staged.push({ name, ...local !== undefined && { local } });
}
