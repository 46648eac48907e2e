// Decides, after each round, which reads go next and which wait for keys.
//
// A read waits if the keys of another would shrink it by more than a round trip is worth. Estimates can be far off,
// so a read that goes ahead on a guess is bounded: if it has more rows than that, it sends none and is decided anew.
import { constant, infix, outputIndex, postfix } from "../tree/build.ts";
import { footprintOf } from "../tree/footprint.ts";
import type { Expr, Place, Query } from "../tree/nodes.ts";
import { readTableName } from "../tree/print.ts";
import {
  baseRows,
  distinctValues,
  isGuess,
  NEGLIGIBLE_ROWS,
  rowsOf,
  tableValues,
  VALUES_PER_ROUND_TRIP,
} from "./estimate.ts";
import { firstRowsPerKey } from "./firstRows.ts";
import { type Cut, type KeyFilter, needsOf, type Plan, type Read, type Walk } from "./plan.ts";
import { secretFrom, whyWithheld } from "./privacy.ts";

/** What the rounds so far have shown. */
export interface Rounds {
  rounds: number;
  /** The finished reads. */
  done: Map<number, Done>;
  /** Reads that had more rows than their bound. */
  overflowed: Map<number, number>;
  /** The reads that take only their first rows, with how many that is by now. */
  cuts: Map<number, Cut>;
}

export interface Done {
  rows: number;
  /** The sources whose data decided which rows those are. */
  origins: Place[];
  /** The reads that gave it keys. */
  providers: number[];
}

export interface Step {
  read: Read;
  /** The key filters whose keys are ready and may be sent. */
  keyFilters: KeyFilter[];
  estimatedRows: number;
  maxRows?: number;
  cut?: Cut;
  walk?: Walk;
}

const BOUND_ROWS = 1000;
/** A read that is guessed to be larger is unlikely to turn out the better one to begin with. */
const RIVAL_ROWS = 20_000;
const TRIAL_ROWS = 200;
const LOCAL_KEYS = 50;
const SCOUTED_KEYS = 10;
/** The share of a read that a bound keeps, and that each pair of bounds does. */
const RANGE_SHARES = { open: 0.35, closed: 0.002 };

export function noRounds({ speculativeLimits }: Plan): Rounds {
  const cuts = new Map(speculativeLimits.flatMap(({ cuts }) => cuts.map((cut) => [cut.read, cut])));
  return { rounds: 0, done: new Map(), overflowed: new Map(), cuts };
}

/** The sources whose data decides what a key filter's keys are, as far as that is known yet. */
export function originsOf(plan: Plan, keyFilter: KeyFilter, { done }: Rounds): Place[] {
  return needsOf(keyFilter).flatMap((id) => done.get(id)?.origins ?? [readOf(plan, id).place]);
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
  const { done, cuts } = progress;
  const isWalked = ({ id }: Read): boolean => plan.walks.some(({ steps }) => steps.some(({ to }) => to === id));
  const steps: Step[] = readySteps(plan, progress, shareKeys).filter(({ read }) => !isWalked(read))
    .map((step) => ({ ...step, cut: cuts.get(step.read.id) }));
  for (const walk of plan.walks.filter(({ needs }) => needs.every((id) => done.has(id)))) {
    for (const it of walk.steps.filter(({ to }) => !done.has(to))) {
      steps.push({ read: readOf(plan, it.to), keyFilters: [it], estimatedRows: NEGLIGIBLE_ROWS, walk });
    }
  }
  const isEarly = ({ place }: Read): boolean => place.endpoint !== plan.lastEndpoint;
  const hasEarly = plan.reads.some((read) => isEarly(read) && !done.has(read.id));
  return hasEarly ? steps.filter(({ read }) => isEarly(read)) : steps;
}

function readySteps(plan: Plan, progress: Rounds, shareKeys: boolean): Step[] {
  const { done, overflowed, rounds, cuts } = progress;
  const isGivenUp = (id: number): boolean => overflowed.has(id) && readOf(plan, id).scoutRows !== undefined;
  const keyFilters = [...plan.keyFilters, ...[...cuts.values()].flatMap((cut) => cut.keyFilters ?? [])].filter((it) =>
    !needsOf(it).some(isGivenUp) && !secretFrom(readOf(plan, it.to).place, originsOf(plan, it, progress), shareKeys)
  );
  const known = new Map([...done].map(([id, { rows }]) => [id, rows]));
  const walked = new Set(plan.walks.flatMap(({ steps }) => steps.map(({ to }) => to)));
  const filtersByRead = new Map(plan.reads.map(({ id }) => [id, keyFilters.filter(({ to }) => to === id)]));
  const unfiltered = new Map(plan.reads.map((read) => [read, rowsOf(read.query)]));
  const readyFilters = ({ id }: Read, rows: Map<number, number>): KeyFilter[] =>
    filtersByRead.get(id)!.filter((keyFilter) => needsOf(keyFilter).every((id) => rows.has(id)));
  const rowsGiven: Estimator = (read, rows) => {
    const shares = readyFilters(read, rows).map((keyFilter) =>
      shareKept(plan, keyFilter, keyCount(plan, keyFilter, rows))
    );
    const estimate = Math.max(unfiltered.get(read)!, 5 * (overflowed.get(read.id) ?? 0)) * Math.min(1, ...shares);
    if (walked.has(read.id)) return NEGLIGIBLE_ROWS;
    // A search is taken to find little, since its scout soon tells if it does not.
    if (read.scoutRows) return SCOUTED_KEYS;
    return cuts.get(read.id)?.isLikely ? Math.min(estimate, cuts.get(read.id)!.rows) : estimate;
  };
  const providersOf = (read: Read): Read[] =>
    filtersByRead.get(read.id)!.flatMap(needsOf).filter((id) => !done.has(id))
      .map((id) => readOf(plan, id));
  const roundsLeft = roundsAllowed(plan) - rounds;

  const steps = [...oneByOne(plan, known, rowsGiven)].flatMap(([read, eventualRows]): Step[] => {
    const step = { read, keyFilters: readyFilters(read, known), estimatedRows: rowsGiven(read, known) };
    const { needs = [], scoutRows } = read;
    if (!needs.every((id) => done.has(id))) return [];
    if (scoutRows) return [{ ...step, maxRows: scoutRows }];
    const providers = providersOf(read);
    if (roundsLeft <= 1 || providers.length === 0) return [step];
    const mayBeBounded = !overflowed.has(read.id) && roundsLeft > 2 && !cuts.has(read.id);
    if (step.estimatedRows <= 1.5 * eventualRows + NEGLIGIBLE_ROWS) {
      if (!mayBeBounded || (!isFiltered(read) && step.keyFilters.length === 0)) return [step];
      const hasRival = providers.some((it) => isGuess(it) && rowsGiven(it, known) < RIVAL_ROWS);
      const isBounded = hasRival ? !read.isReduced : step.estimatedRows < BOUND_ROWS;
      return [{ ...step, maxRows: isBounded ? (hasRival ? 1 : 5) * BOUND_ROWS : undefined }];
    }
    // Its filter may be far stricter than guessed, which costs little to find out while the others are read.
    const isWorthTrying = mayBeBounded && rounds === 0 && isGuess(read) && !read.isReduced &&
      providers.some((it) => isGuess(it) || cuts.has(it.id)) &&
      keyFilters.some((it) => needsOf(it).includes(read.id));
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

/** A read's SELECT with the conditions that its keys became, and cut short if it is to be. */
export function narrowed({ read: { query, limitPerKey }, cut }: Step, conditions: Expr[]): Query {
  const core = { ...query.cores[0], where: [...query.cores[0].where, ...conditions] };
  if (limitPerKey) return firstRowsPerKey(core, limitPerKey);
  const first = cut && { orderBy: cut.orderBy, limit: constant(String(cut.rows)) };
  return { ...query, cores: [core], ...first };
}

/** The condition that a key filter's keys became, with the rows that it needs besides. */
export function orNull({ keepsNulls, target }: KeyFilter, condition: Expr): Expr {
  return keepsNulls ? infix("OR", condition, postfix("IS NULL", target)) : condition;
}

export function readOf(plan: Plan, id: number): Read {
  return plan.reads[id - 1];
}

/** Without a filter, a measured table has no surprise to be bounded against. */
function isFiltered({ query }: Read): boolean {
  return query.cores[0].where.length > 0 || footprintOf(query).tables.some(({ size }) => !size);
}

/** Rounds past the second must not cost more than copying every table whole would. */
function roundsAllowed({ reads }: Plan): number {
  const values = reads.reduce((sum, read) => sum + tableValues(read), 0);
  return 2 + Number(reads.some(({ needs }) => needs?.length)) + Math.ceil(values / VALUES_PER_ROUND_TRIP - 0.2);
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
  const { operator, upper, or } = keyFilter;
  if (operator !== "=") return Math.min(RANGE_SHARES.open, keyCount * (upper ? RANGE_SHARES.closed : 1));
  const branches = 1 + (or?.keyFilters.length ?? 0);
  const [{ from }] = readOf(plan, keyFilter.to).query.cores;
  const rows = baseRows(keyFilter.target, from);
  const values = distinctValues(keyFilter.target, from) ??
    Math.min(rows, Math.max(rows / 10, keyDomain(plan, keyFilter) ?? 0));
  return Math.min(1, branches * keyCount / Math.max(values, 1));
}
