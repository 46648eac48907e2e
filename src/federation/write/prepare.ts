// Learns what a statement's plan depends on, and has it made. This reads schemas, and no rows.
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Heading } from "../../exact/opaque.ts";
import { applyEdits, textOf } from "../../sql/parse.ts";
import { quoteName } from "../../sql/quote.ts";
import { settingIn } from "../../sql/settings.ts";
import { visibleColumns } from "../bind/localSchema.ts";
import type { Select } from "../bind/select.ts";
import { withArgumentsWrittenIn } from "../bind/verbatim.ts";
import { fullName } from "../parse/names.ts";
import { derived, type Parsed } from "../parse/parsed.ts";
import { USER_FUNCTION_PREFIX } from "../tree/nodes.ts";
import { doubtfulUses, respelt } from "./asWritten.ts";
import { bindWrite, type BoundWrite, rowsOf } from "./bind.ts";
import { bindCopies, type Copy } from "./copies.ts";
import { type Dialect, handlingOf, learnDialect } from "./dialect.ts";
import { changedWith, sideEffectsOf } from "./effects.ts";
import { Mirror } from "./mirror.ts";
import type { TreePlan, WrittenPlan } from "./plan.ts";
import { planWrite } from "./planner.ts";
import { isChange, listRange, readsOf, targetEdits, targetsOf, writtenTable } from "./target.ts";
import { resolveBeforeWrite, type Writing } from "./writing.ts";

/** One statement of a batch, ready to be tried. `statement` is the user's. */
export type Step =
  & { statement: Parsed }
  & (
    | { kind: "select"; select: Select }
    | { kind: "planned"; plan: TreePlan; bound: BoundWrite }
    | { kind: "as written"; plan: WrittenPlan; spelt: Parsed; copies: Copy[]; returning?: Returning }
  );

/** For a RETURNING that is sent as it was written, to a target whose replies are not exact. */
export interface Returning {
  heading: Heading;
  /** The columns that its `*` stands for. */
  all: string[];
}

export async function prepareSteps(statements: Parsed[], writing: Writing, hasSpellingFailed = false): Promise<Step[]> {
  const { call, target, endpoints } = writing;
  const uses = statements.map((it) => it.node.type === "SelectStmt" ? [] : doubtfulUses(it, call.settings.functions));
  const dialect = await learnDialect(
    uses.flatMap((own, i) => isEvaluated(statements[i]) ? own : []),
    target,
    call,
    hasSpellingFailed,
  );
  const lacked = statements.map((statement, i) => {
    const name = uses[i].find((use) =>
      isEvaluated(statement) ? handlingOf(use, dialect) === "here" : use.name.startsWith(USER_FUNCTION_PREFIX)
    )?.name.replace(USER_FUNCTION_PREFIX, "");
    if (name === undefined || isEvaluated(statement)) return name;
    const message = `Cannot write with ${name}(), which runs here: the source would have to call it from a definition.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  });
  const needsTree = statements.map((statement, i) =>
    lacked[i] !== undefined || readsOf(statement).some(({ endpoint }) => endpoints.get(endpoint) !== target) ||
    (isManyValues(statement) && uses[i].some((use) => handlingOf(use, dialect) === "spelt"))
  );
  const needsSchema = statements.map((it, i) =>
    it.node.type === "SelectStmt" || needsTree[i] || hasLossyReturning(it, writing)
  );
  // A read can be tried again on a new schema. A write cannot, so it never relies on a remembered one.
  if (needsSchema.includes(true)) { for (const endpoint of endpoints.values()) endpoint.forgetSchema(); }

  const mirror = new Mirror(target, call);
  const written: string[] = [];
  const steps: Step[] = [];
  for (const [i, statement] of statements.entries()) {
    if (needsSchema[i]) await mirror.catchUp();
    if (statement.node.type === "SelectStmt") {
      steps.push({ kind: "select", statement, select: await resolveBeforeWrite(statement, writing) });
      continue;
    }
    const known = { dialect, lacked: lacked[i], written: [...written] };
    const bound = needsTree[i] ? await bindWrite(withArgumentsWrittenIn(statement), writing) : undefined;
    const plan = bound ? await planBound(bound, known, writing) : { kind: "as written", dialect } as const;
    steps.push(
      plan.kind === "planned"
        ? { kind: "planned", statement, plan, bound: bound! }
        : await asWritten(statement, plan, writing),
    );
    if (bound?.kind === "create") mirror.record(`${bound.head}(${definitionsOf(bound.heading)})`);
    else if (/^(Create|Drop|Alter)/.test(statement.node.type)) {
      mirror.record(applyEdits(statement.sql, targetEdits(statement)));
    }
    if (!settingIn(statement.sql)) written.push(...targetsOf(statement).map(({ table = "" }) => table));
  }
  return steps;
}

/** Definitions that the target stores are its own to evaluate, with its own meaning. */
function isEvaluated({ node }: Parsed): boolean {
  return isChange(node) || rowsOf(node) !== undefined;
}

function isManyValues({ node, references }: Parsed): boolean {
  const rows = node.type === "InsertStmt" ? rowsOf(node)?.select : undefined;
  return rows?.type === "SelectValues" && rows.values.length > 1 && references.tables.length === 1;
}

/** A source in this process returns exact values by itself. */
function hasLossyReturning({ node }: Parsed, { target }: Writing): boolean {
  return isChange(node) && node.returning !== undefined && !target.place.isInProcess;
}

function definitionsOf({ columns, columnTypes }: Heading): string[] {
  return columns.map((name, i) => `${quoteName(name)} ${columnTypes[i]}`);
}

async function planBound(
  bound: BoundWrite,
  known: { dialect: Dialect; lacked?: string; written: string[] },
  { call, target }: Writing,
): Promise<TreePlan | WrittenPlan> {
  const { shareKeys, functions } = call.settings;
  const readsTarget = bound.rows.tables.some(({ place }) => place.endpoint === target.name);
  const { objects } = bound.kind === "update" || (known.written.length > 0 && readsTarget)
    ? await target.catalog()
    : { objects: [] };
  return planWrite(bound, {
    ...known,
    target: target.place,
    shareKeys,
    lackedInRows: doubtfulUses(bound.rows.parsed, functions).find((use) => handlingOf(use, known.dialect) === "here")
      ?.name,
    written: changedWith(known.written, objects),
    hasSideEffects: sideEffectsOf(bound.table, objects).length > 0,
    isUsersFunction: (name) => functions.has(name),
    checkTime: () => call.throwIfOver(),
  });
}

async function asWritten(statement: Parsed, plan: WrittenPlan, writing: Writing): Promise<Step> {
  const { call, target } = writing;
  const isLossy = hasLossyReturning(statement, writing);
  const given = isLossy || plan.copyBecause ? withArgumentsWrittenIn(statement) : statement;
  const spelt = isEvaluated(given) ? respelt(given, call.settings.functions, plan.dialect) : given;
  const copies = plan.copyBecause ? await bindCopies(spelt, plan.copyBecause, writing) : [];
  const { node, sql } = given;
  if (!isLossy || !isChange(node)) return { kind: "as written", statement, plan, spelt, copies };
  const [ctes, list] = [node.with?.span, listRange(node.returning!)].map((range) => range ? textOf(sql, range) : "");
  const select = derived(`${ctes} SELECT ${list} FROM ${fullName(writtenTable(given)!)}`);
  const { heading } = await resolveBeforeWrite(select, writing, { isPart: true });
  const all = visibleColumns(await target.lookUp(writtenTable(given)!)).map(({ name }) => quoteName(name));
  return { kind: "as written", statement, plan, spelt, copies, returning: { heading, all } };
}
