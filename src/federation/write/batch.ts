// A batch that is more than SELECTs. All of it that concerns its one target goes there as one transaction.
import { hasCode, SqliteUniverseError } from "../../core/errors.ts";
import type { ResultSet, TransactionMode } from "../../core/types.ts";
import { isWholeName } from "../../formats/formats.ts";
import { isRead } from "../../sql/parse.ts";
import { settingIn } from "../../sql/settings.ts";
import { wantedBy } from "../bind/select.ts";
import type { Call } from "../call.ts";
import { type Endpoint, type Endpoints, openEndpoints, type Wanted } from "../catalog/endpoints.ts";
import { cachedRowsPrefix, Fetcher } from "../fetch/rounds.ts";
import { listed } from "../labels.ts";
import type { Parsed } from "../parse/parsed.ts";
import { isLocalOnly, isOwnFunction } from "../tree/functions.ts";
import { deliver } from "./deliver.ts";
import type { Lookup } from "./plan.ts";
import { wouldSendWhole } from "./planner.ts";
import { prepareSteps, type Step } from "./prepare.ts";
import { raisedIn } from "./raise.ts";
import { Results } from "./results.ts";
import { runStep } from "./run.ts";
import { type Delivery, isAfterCommit } from "./send.ts";
import { ignoresForeignKeys, warnOfLostSettings } from "./settings.ts";
import { Staging } from "./staging.ts";
import { isChange, readsOf, targetsOf } from "./target.ts";
import type { Attempt, Outgoing, Writing } from "./writing.ts";

/** How often a batch is tried with narrowed reads, and then without. */
const [NARROWED_TRIES, PLAIN_TRIES] = [2, 2];
/** How often it is tried again because a lookup has learnt of more inputs. */
const MOST_LESSONS = 100;

export async function writeBatch(
  statements: Parsed[],
  mode: TransactionMode | undefined,
  call: Call,
): Promise<ResultSet[]> {
  const { writing, action, isWriting } = await openTarget(statements, mode, call);
  try {
    return await withSteps(statements, writing, async (steps) => {
      warnOfLostSettings(statements, writing);
      const delivery = {
        action,
        mode: isWriting ? mode ?? "write" : "read",
        ignoresForeignKeys: await ignoresForeignKeys(statements, writing, action),
      };
      return await carryOut(steps, delivery, writing);
    });
  } finally {
    if (isWriting) call.settings.cache?.deleteAll(cachedRowsPrefix(writing.target));
  }
}

/** Plans the statements for `use`, and once more with fewer spellings if one of those fails at the target. */
export async function withSteps<T>(
  statements: Parsed[],
  writing: Writing,
  use: (steps: Step[]) => Promise<T>,
): Promise<T> {
  const steps = await prepareSteps(statements, writing);
  try {
    return await use(steps);
  } catch (error) {
    const mayBeSpelt = statements.some(({ references }) =>
      [...references.functions].some((name) => isLocalOnly(name) || isOwnFunction(name))
    );
    const isSpelling = raisedIn(error)?.reason === "spelling" || (mayBeSpelt && isRefusedSpelling(error));
    if (!isSpelling || !isUndone(error, writing.target)) throw error;
    return await use(await prepareSteps(statements, writing, true));
  }
}

/** Whether it is certain that nothing of a batch that failed was written, so that it may be sent again. */
function isUndone(error: unknown, { place }: Endpoint): boolean {
  return place.profile.isBatchAtomic && !hasCode(error, "OUTCOME_UNKNOWN") && !isAfterCommit(error);
}

/** The target would not compile a statement, as may happen only because its functions are spelt out. */
function isRefusedSpelling(error: unknown): boolean {
  return hasCode(error, "SQL_ERROR", "SYNTAX_ERROR", "UNSUPPORTED", "LIMIT_EXCEEDED") &&
    /parser stack overflow|Expression tree is too large|no such function|statement is too long/.test(error.message);
}

async function carryOut(steps: Step[], delivery: Omit<Delivery, "outgoing">, writing: Writing): Promise<ResultSet[]> {
  const [{ call, target }, { action }] = [writing, delivery];
  const [results, rolled] = [resultsFor(steps, call), new Map()];
  let [narrowedTries, plainTries, lessons] = [hasRoomForGuards(steps, target) ? NARROWED_TRIES : 0, PLAIN_TRIES, 0];
  for (;;) {
    const attempt = newAttempt(writing, narrowedTries > 0, rolled);
    let isSent = false;
    try {
      const outgoing: Outgoing[] = [];
      for (const step of steps) outgoing.push(await runStep(step, attempt, results));
      isSent = true;
      return await deliver({ ...delivery, outgoing }, attempt);
    } catch (error) {
      // What the target raises undoes its transaction, so nothing was written.
      const raised = isUndone(error, target) ? raisedIn(error) : undefined;
      if (raised?.reason === "inputs") {
        const hasLearnt = await call.attempt(action, () => learn(raised.detail, results));
        if (!hasLearnt || ++lessons > MOST_LESSONS) throw unforeseeable(action, results, error);
      } else if (raised?.reason === "rows" || raised?.reason === "keys") {
        if (attempt.hasNarrowed) narrowedTries--;
        else if (plainTries-- === 0) throw raised.reason === "keys" ? unforeseenKeys(steps, target) : error;
      } else if (!isSent && attempt.hasNarrowed && hasCode(error, "LIMIT_EXCEEDED")) narrowedTries = 0;
      else throw error;
    } finally {
      attempt.staging.end();
    }
  }
}

export function newAttempt(writing: Writing, narrows: boolean, rolled: Attempt["rolled"] = new Map()): Attempt {
  const { endpoints, call } = writing;
  return { ...writing, fetcher: new Fetcher(endpoints, call), staging: new Staging(call), rolled, narrows };
}

export function resultsFor(steps: Step[], call: Call): Map<Lookup, Results> {
  const lookups = steps.flatMap((step) => step.kind === "planned" ? step.plan.lookups : []);
  return new Map(lookups.map((lookup, i) => [lookup, new Results(lookup, i, call)]));
}

/** Guards must not make a batch longer than its target takes. */
function hasRoomForGuards(steps: Step[], { place }: Endpoint): boolean {
  const counts = steps.map((step) => {
    if (step.kind === "select") return step.select.tables.length;
    if (step.kind === "as written") return 1 + step.copies.length;
    const { staged, lookups } = step.plan;
    const guards = staged.flatMap(({ narrowings }) => narrowings.flatMap(({ keys }) => keys));
    return 1 + staged.length + 2 * lookups.length + guards.length;
  });
  return counts.reduce((sum, count) => sum + count, 0) <= place.profile.batchStatements;
}

function learn(detail: string | undefined, results: Map<Lookup, Results>): boolean {
  const [number, encoding, hex] = detail?.split(":") ?? [];
  return hex !== undefined && [...results.values()][Number(number)]?.learn(encoding, hex);
}

/** Once a batch no longer narrows, only reads that must not be sent whole have keys. */
function unforeseenKeys(steps: Step[], target: Endpoint): SqliteUniverseError {
  const staged = steps.flatMap((step) => step.kind === "planned" ? step.plan.staged : []);
  return wouldSendWhole(target.name, staged.flatMap(({ onlyNarrowed }) => onlyNarrowed ?? [])[0]);
}

function unforeseeable(action: string, results: Map<Lookup, Results>, cause: unknown): SqliteUniverseError {
  const { label } = ([...results].find(([, { hasMissed }]) => hasMissed) ?? [...results][0])[0];
  const message = `${action}: ${label}() runs here, and the target kept meeting values that it had no result for. ` +
    "Nothing was written. Try again, or write fewer rows at a time.";
  return new SqliteUniverseError("SOURCE_CHANGED", message, { cause });
}

/** Routes a batch's endpoints, and refuses it unless it writes to just one that can be written. */
export async function openTarget(
  statements: Parsed[],
  mode: TransactionMode | undefined,
  call: Call,
): Promise<{ writing: Writing; action: string; isWriting: boolean }> {
  const isWriting = statements.some(({ sql, node }) => isChange(node) || !isRead(sql));
  const targets = targetsOfAll(statements.filter((statement) => !isSelect(statement)));
  const action = `Cannot ${isWriting ? "write to" : "query"} ${
    listed(targets.map((it) => it.label ?? it.endpoint).filter((label, i) => label || i === 0))
  }`;
  if (isWriting) refuseEarly(statements, targets, mode, action);

  const home = targets[0].endpoint;
  const reads = statements.flatMap((statement) =>
    isSelect(statement) ? wantedBy(statement, { target: home }) : readsOf(statement)
  );
  const endpoints = await openEndpoints([...targets, ...reads], call);
  const target = soleTarget(targets, endpoints, isWriting, action);
  return { writing: { call, endpoints, target }, action, isWriting };
}

/** A setting that names no endpoint goes with the other statements. */
function targetsOfAll(writers: Parsed[]): Wanted[] {
  const all = writers.flatMap((writer) => targetsOf(writer).map((target) => ({ ...target, writer })));
  const placed = all.filter(({ endpoint, writer }) => endpoint !== "" || !settingIn(writer.sql));
  return placed.length > 0 ? placed : all;
}

function isSelect({ node }: Parsed): boolean {
  return node.type === "SelectStmt";
}

/** What can be refused before any source is opened. */
function refuseEarly(statements: Parsed[], targets: Wanted[], mode: TransactionMode | undefined, action: string): void {
  if (mode === "read") throw new SqliteUniverseError("READ_ONLY", `${action}: the batch is in "read" mode.`);
  if (targets.some(({ endpoint }) => isWholeName(endpoint))) throw readOnly("a file or an export", action);
  if (statements.some(({ node }) => "temporary" in node && node.temporary)) {
    const message = `${action}: a TEMP object would not outlast the call. Use a CTE, or an in-memory source.`;
    throw new SqliteUniverseError("UNSUPPORTED", message);
  }
}

function soleTarget(targets: Wanted[], endpoints: Endpoints, isWriting: boolean, action: string): Endpoint {
  const [target, ...others] = new Set(targets.map(({ endpoint }) => endpoints.get(endpoint)!));
  if (others.length > 0) {
    const names = listed([target, ...others].map(({ name }) => name));
    const message = `${action}: a transaction, view, trigger or foreign key cannot span the endpoints ${names}.`;
    throw new SqliteUniverseError("UNSUPPORTED", `${message} Write to one endpoint at a time.`);
  }
  if (isWriting && target.place.readOnlyKind) throw readOnly(target.place.readOnlyKind, action);
  return target;
}

function readOnly(kind: string, action: string): SqliteUniverseError {
  return new SqliteUniverseError("READ_ONLY", `${action}: it is ${kind}, which is read-only. Copy it to a database.`);
}
