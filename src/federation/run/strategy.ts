// Chooses how one SELECT is answered: by a plan, by its one source as it was written, or on whole copies.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { tokens } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { type Select, treeOf } from "../bind/select.ts";
import type { Call } from "../call.ts";
import type { Task } from "../fetch/request.ts";
import { listed } from "../labels.ts";
import type { Plan } from "../plan/plan.ts";
import { planQuery } from "../plan/planner.ts";
import { isLocalOnly } from "../tree/functions.ts";
import { Unplannable } from "../tree/nodes.ts";
import { answerFromSource, answerLocally } from "./answer.ts";
import { runCopied } from "./copied.ts";
import { runPlan } from "./planned.ts";
import type { Trace } from "./trace.ts";

export type Strategy =
  | { kind: "planned"; plan: Plan }
  | { kind: "verbatim" }
  | { kind: "copied"; reason: string }
  /** It has no tables. */
  | { kind: "local" };

export interface Choice {
  /** Why the planner is not to be used. */
  copyBecause?: string;
  /** An endpoint whose reads have to go together, after all the others. */
  lastEndpoint?: string;
}

export function chooseStrategy(select: Select, call: Call, choice: Choice = {}): Strategy {
  const { local, verbatim, parsed } = select;
  const { pushdown, shareKeys } = call.settings;
  if (!local) return { kind: "verbatim" };
  const { copyBecause = pushdown ? undefined : "pushdown is off.", lastEndpoint } = choice;
  const checkTime = (): void => call.throwIfOver();
  const isCopyable = canCopy(select);
  if (isCopyable && select.tables.length === 0) return { kind: "local" };
  if (isCopyable && copyBecause) return { kind: "copied", reason: copyBecause };
  try {
    return { kind: "planned", plan: planQuery(treeOf(local), { shareKeys, lastEndpoint, checkTime }) };
  } catch (error) {
    if (!(error instanceof Unplannable || error instanceof RangeError)) throw error;
    if (verbatim && !(isCopyable && [...parsed.references.functions].some(isLocalOnly))) return { kind: "verbatim" };
    if (!isCopyable) throw cannotCopy(select);
    return { kind: "copied", reason: `${error instanceof Unplannable ? error.message : "it is nested too deeply"}.` };
  }
}

/** Whether this SQLite would give the right answer on copies of the tables. */
export function canCopy({ local, parsed }: Select): boolean {
  if (!local || local.schema.missingFunctions.length > 0) return false;
  if (!local.schema.hasUnlikeSearch) return true;
  const { tables, qualified } = parsed.references;
  const isTableName = (name: string): boolean =>
    tables.some(({ table, label }) => sameName(name, table) || name === label);
  return ![...tokens(parsed.sql)].some(({ kind }) => kind === "MATCH") &&
    !tables.some(({ holder }) => holder.type === "TableCallSelectTable") &&
    !qualified.some(({ node }) =>
      node.type !== "TableStarResultColumn" && isTableName(node.type === "Id" ? node.name : node.column.text)
    );
}

function cannotCopy({ local, tables }: Select): SqliteUniverseError {
  const [name] = local!.schema.missingFunctions;
  if (tables.length === 0) {
    return new SqliteUniverseError("SQL_ERROR", `Cannot run the query: no such function: ${name}.`);
  }
  const [code, what] = name === undefined
    ? ["UNSUPPORTED", "its full-text search can run only at its source"] as const
    : ["SQL_ERROR", `no such function: ${name}. If a source has it, it can run only there`] as const;
  const advice = "so use it in a sub-query on that source's tables alone";
  return new SqliteUniverseError(code, `Cannot query ${listed(tables.map(({ label }) => label))}: ${what}, ${advice}.`);
}

export function* runSelect(select: Select, call: Call, choice: Choice = {}, trace?: Trace): Task<Cell[][]> {
  const strategy = chooseStrategy(select, call, choice);
  try {
    return yield* runStrategy(select, strategy, call, trace);
  } catch (error) {
    const labels = select.tables.map(({ label }) => label);
    throw call.failure(labels.length > 0 ? `Cannot query ${listed(labels)}` : "Cannot run the query", error);
  }
}

export function* runStrategy(
  select: Select,
  strategy: Strategy,
  call: Call,
  trace?: Trace,
): Task<Cell[][]> {
  const { local, verbatim, tables, heading, parsed } = select;
  switch (strategy.kind) {
    case "planned":
      return yield* runPlan(strategy.plan, call, trace, parsed);
    case "copied":
      return yield* runCopied(local!.forCopies?.() ?? local!, strategy.reason, call, trace);
    case "local":
      trace?.finish(local!.sql, []);
      yield [];
      return yield* answerLocally(local!.schema.scratch.db, local!);
    case "verbatim": {
      const isVolatile = ["random", "randomblob"].some((name) => parsed.references.functions.has(name));
      const shape = { sql: verbatim!.sql(), width: heading.columns.length, isVolatile };
      return yield* answerFromSource(
        { endpoint: verbatim!.endpoint.name, tables, shape, estimatedValues: 0 },
        shape.width,
        trace,
      );
    }
  }
}
