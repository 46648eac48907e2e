// Decides, after each round, which reads go next and which wait for keys.
//
// A read waits if the keys of another would shrink it by more than a round trip is worth. Estimates can be far off,
// so a read that goes ahead on a guess is bounded: if it has more rows than that, it sends none and is decided anew.
import { constant, infix, isOperation, outputIndex, postfix } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Expr, Place, Query } from "../tree/nodes.ts";
import { readTableName } from "../tree/print.ts";
import { baseRows, distinctValues, rowsOf } from "./estimate.ts";
import type { KeyFilter, Plan, Read } from "./plan.ts";
import { secretFrom, whyWithheld } from "./privacy.ts";

/** What the rounds so far have shown. */
export interface Rounds {
  rounds: number;
  /** For each finished read: its rows, and the sources whose data decided which rows those are. */
  done: Map<number, { rows: number; origins: Place[] }>;
  /** Reads that had more rows than their bound. */
  overflowed: Map<number, number>;
}

export interface Step {
  read: Read;
  /** The key filters whose keys are ready and may be sent. */
  keyFilters: KeyFilter[];
  estimatedRows: number;
  maxRows?: number;
}

/** A read of this many rows is not worth making smaller. */
const NEGLIGIBLE_ROWS = 100;
const BOUND_ROWS = 1000;
/** A read that is guessed to be larger is unlikely to turn out the better one to begin with. */
const RIVAL_ROWS = 20_000;
const TRIAL_ROWS = 200;
const LOCAL_KEYS = 50;
/** Copying this many values takes about as long as a round trip. */
const VALUES_PER_ROUND_TRIP = 15_000;

export function noRounds(): Rounds {
  return { rounds: 0, done: new Map(), overflowed: new Map() };
}

/** The sources whose data decides what a key filter's keys are, as far as that is known yet. */
export function originsOf(plan: Plan, { keys }: KeyFilter, { done }: Rounds): Place[] {
  return keys.needs.flatMap((id) => done.get(id)?.origins ?? [readOf(plan, id).place]);
}

/** Why each key filter that must not be used must not. */
export function withheldKeys(plan: Plan, progress: Rounds, shareKeys: boolean): string[] {
  return plan.keyFilters.flatMap((keyFilter) => {
    const { place } = readOf(plan, keyFilter.to);
    const secret = secretFrom(place, originsOf(plan, keyFilter, progress), shareKeys);
    return secret ? whyWithheld(`Join keys for ${readTableName(keyFilter.to)} were`, secret, place) : [];
  });
}

export function nextSteps(plan: Plan, progress: Rounds, shareKeys: boolean): Step[] {
  const steps = readySteps(plan, progress, shareKeys);
  const isEarly = ({ place }: Read): boolean => place.endpoint !== plan.lastEndpoint;
  const hasEarly = plan.reads.some((read) => isEarly(read) && !progress.done.has(read.id));
  return hasEarly ? steps.filter(({ read }) => isEarly(read)) : steps;
}

function readySteps(plan: Plan, progress: Rounds, shareKeys: boolean): Step[] {
  const { done, overflowed, rounds } = progress;
  const keyFilters = plan.keyFilters.filter((keyFilter) =>
    !secretFrom(readOf(plan, keyFilter.to).place, originsOf(plan, keyFilter, progress), shareKeys)
  );
  const known = new Map([...done].map(([id, { rows }]) => [id, rows]));
  const rowsGiven: Estimator = (read, rows) => {
    const shares = readyFilters(keyFilters, read, rows).map((keyFilter) =>
      shareKept(plan, keyFilter, keyCount(plan, keyFilter, rows))
    );
    const estimate = Math.max(rowsOf(read.query), 5 * (overflowed.get(read.id) ?? 0)) * Math.min(1, ...shares);
    return plan.speculativeLimit?.read === read.id && plan.speculativeLimit.isLikely
      ? Math.min(estimate, plan.speculativeLimit.readRows)
      : estimate;
  };
  const providersOf = (read: Read): Read[] =>
    keyFilters.filter(({ to }) => to === read.id).flatMap(({ keys }) => keys.needs).filter((id) => !done.has(id))
      .map((id) => readOf(plan, id));
  const roundsLeft = roundsAllowed(plan) - rounds;

  const steps = [...oneByOne(plan, known, rowsGiven)].flatMap(([read, eventualRows]): Step[] => {
    const step = { read, keyFilters: readyFilters(keyFilters, read, known), estimatedRows: rowsGiven(read, known) };
    const providers = providersOf(read);
    if (roundsLeft <= 1 || providers.length === 0) return [step];
    const mayBeBounded = !overflowed.has(read.id) && roundsLeft > 2 && plan.speculativeLimit?.read !== read.id;
    if (step.estimatedRows <= 1.5 * eventualRows + NEGLIGIBLE_ROWS) {
      if (!mayBeBounded || (!isFiltered(read) && step.keyFilters.length === 0)) return [step];
      const hasRival = providers.some((it) => isGuess(it) && rowsGiven(it, known) < RIVAL_ROWS);
      const isBounded = hasRival ? !read.isReduced : step.estimatedRows < BOUND_ROWS;
      return [{ ...step, maxRows: isBounded ? (hasRival ? 1 : 5) * BOUND_ROWS : undefined }];
    }
    // Its filter may be far stricter than guessed, which costs little to find out while the others are read.
    const isWorthTrying = mayBeBounded && rounds === 0 && isGuess(read) && !read.isReduced &&
      providers.some(isGuess) && keyFilters.some(({ keys }) => keys.needs.includes(read.id));
    return isWorthTrying ? [{ ...step, maxRows: TRIAL_ROWS }] : [];
  });

  // A read that is known to be large waits for one that is under way and may turn out small.
  const isUnderWay = (read: Read): boolean => isGuess(read) && steps.some((step) => step.read === read);
  return steps.filter(({ read, estimatedRows }) =>
    roundsLeft <= 1 || isGuess(read) || estimatedRows <= BOUND_ROWS || !providersOf(read).some(isUnderWay)
  );
}

/** Guesses a read's rows, given those of the reads that are done. */
type Estimator = (read: Read, rows: Map<number, number>) => number;

/** The reads that are left, smallest first, each with the size that it would have if all went one by one. */
function oneByOne({ reads }: Plan, known: Map<number, number>, rowsGiven: Estimator): Map<Read, number> {
  const rows = new Map(known);
  const order = new Map<Read, number>();
  while (rows.size < reads.length) {
    const [read, count] = reads.filter(({ id }) => !rows.has(id)).map((read) => [read, rowsGiven(read, rows)] as const)
      .reduce((best, other) => other[1] < best[1] ? other : best);
    rows.set(read.id, count);
    order.set(read, count);
  }
  return order;
}

/** A read's SELECT with the conditions that its keys became, and cut short if the plan hopes that it can be. */
export function narrowed({ speculativeLimit }: Plan, { id, query }: Read, conditions: Expr[]): Query {
  const [core] = query.cores;
  const limit = speculativeLimit?.read === id ? constant(String(speculativeLimit.readRows)) : query.limit;
  return { ...query, cores: [{ ...core, where: [...core.where, ...conditions] }], limit };
}

/** The condition that a key filter's keys became, with the rows that it needs besides. */
export function orNull({ keepsNulls, target }: KeyFilter, condition: Expr): Expr {
  return keepsNulls ? infix("OR", condition, postfix("IS NULL", target)) : condition;
}

export function readOf(plan: Plan, id: number): Read {
  return plan.reads[id - 1];
}

function readyFilters(keyFilters: KeyFilter[], read: Read, rows: Map<number, number>): KeyFilter[] {
  return keyFilters.filter(({ to, keys }) => to === read.id && keys.needs.every((id) => rows.has(id)));
}

/** Without a filter, a measured table has no surprise to be bounded against. */
function isFiltered({ query }: Read): boolean {
  return query.cores[0].where.length > 0 || footprintOf(query).tables.some(({ size }) => !size);
}

/** Whether its size rests on a guess: at what a filter keeps or a merge leaves, or at a table that has not been measured. */
function isGuess({ query, isReduced }: Read): boolean {
  const [{ from, where }] = query.cores;
  const filters = where.filter((it) => footprintOf(it).outerItems.size === 1);
  const isByIndex = (filter: Expr): boolean =>
    isOperation(filter, "=", "IN") && filter.args.some((arg) => distinctValues(arg, from) !== undefined);
  if (filters.some(isByIndex) && rowsOf(query) <= NEGLIGIBLE_ROWS) return false;
  return filters.length > 0 || isReduced || footprintOf(query).tables.some(({ size }) => !size);
}

/** Rounds past the second must not cost more than copying every table whole would. */
function roundsAllowed({ reads }: Plan): number {
  const values = reads.flatMap(({ query }) => footprintOf(query).tables)
    .reduce((sum, { size, table }) => sum + (size?.rows ?? Infinity) * table.columns.length, 0);
  return 2 + Math.ceil(values / VALUES_PER_ROUND_TRIP - 0.2);
}

/** How many different values the keys' column has in its whole table, if that is known. */
function keyDomain(plan: Plan, { keys: { key, item } }: KeyFilter): number | undefined {
  if (item.relation.kind !== "read" || key.kind !== "column") return undefined;
  const [{ outputs, from }] = readOf(plan, item.relation.id).query.cores;
  return distinctValues(outputs[outputIndex(key)], from);
}

function keyCount(plan: Plan, keyFilter: KeyFilter, rows: Map<number, number>): number {
  const { needs, item } = keyFilter.keys;
  if (needs.length === 0) return item.relation.kind === "values" ? item.relation.rows.length : LOCAL_KEYS;
  return Math.min(Math.max(...needs.map((id) => rows.get(id)!)), keyDomain(plan, keyFilter) ?? Infinity);
}

/** The share of a read's rows that this many keys would keep. */
export function shareKept(plan: Plan, keyFilter: KeyFilter, keyCount: number): number {
  if (keyFilter.operator !== "=") return keyCount === 0 ? 0 : 0.35;
  const [{ from }] = readOf(plan, keyFilter.to).query.cores;
  const rows = baseRows(keyFilter.target, from);
  const values = distinctValues(keyFilter.target, from) ??
    Math.min(rows, Math.max(rows / 10, keyDomain(plan, keyFilter) ?? 0));
  return Math.min(1, keyCount / Math.max(values, 1));
}
