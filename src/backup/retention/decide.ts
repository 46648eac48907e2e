// Which backups go. It is decided here alone, from plain data.
import { invalid } from "../../core/errors.ts";
import type { Keep, Schedule } from "../options.ts";
import { type Backup, DAY_MS, holdsOf, oldestFirst, restorable } from "./holds.ts";

/** One database's backups in one store. */
export interface History {
  backups: Backup[];
  /** The one of them that this run has stored and verified. Only then does `keep` remove any. */
  made?: Backup;
  /** One that is about to be stored, and may yet fail. */
  coming?: Backup;
  /** Whether the store had no room for `coming`. */
  isFull?: boolean;
}

export interface Policy {
  /** Without it, only the budget removes any. */
  keep?: Keep;
  /** For all of the histories together. */
  budgetBytes?: number;
}

export interface Decision {
  /** For each history, oldest first. */
  dropped: Backup[][];
  /** What those that the budget cannot remove take, together with the next backup of each history. */
  neededBytes: number;
}

const PERIOD_OF: Record<keyof Schedule, (time: number) => number> = {
  last: (time) => time,
  hourly: (time) => Math.floor(time / 3_600_000),
  daily: (time) => Math.floor(time / DAY_MS),
  // The epoch fell on a Thursday, and a week starts on Monday.
  weekly: (time) => Math.floor((time / DAY_MS + 3) / 7),
  monthly: (time) => new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth(),
};

/** The budget takes backups in this order. */
const [UNKEPT, RECENT, LASTING, SAFE] = [0, 1, 2, 3];

/** Where no pruning can meet the budget, a small database must not lose all of its history to a large one. */
const SHARE_PAST_BUDGET = 1 / 20;

/**
 * The budget leaves room for each history's next backup, taken to be as large as its last, unless that room would cost
 * the backup before the last. A full backup stays as long as an incremental one needs it.
 */
export function decide(histories: History[], { keep, budgetBytes = Infinity }: Policy): Decision {
  const worth = new Map(histories.flatMap((history) => [...worthOf(history, keep)]));
  const wanted = new Set(
    histories.flatMap(({ backups, made, isFull }) =>
      backups.filter((backup) => worth.get(backup) !== UNKEPT || !(made || isFull))
    ),
  );
  const bytesWith = (some: Iterable<Backup>): number =>
    bytesOf(
      histories.flatMap((history) => [...withBases(history, new Set(some)), ...history.coming ? [history.coming] : []]),
    );
  const newest = (n: number): Backup[] =>
    histories.flatMap(({ backups, coming }) => coming ? [] : backups.toSorted(oldestFirst).slice(-n));

  const safe = [...wanted].filter((backup) => worth.get(backup) === SAFE);
  const room = bytesOf(newest(1));
  const limit = bytesWith(safe) > budgetBytes
    ? bytesWith(safe) + budgetBytes * SHARE_PAST_BUDGET
    : budgetBytes - (bytesWith([...safe, ...newest(2)]) + room > budgetBytes ? 0 : room);
  const spare = [...wanted].filter((backup) => worth.get(backup) !== SAFE);
  for (const backup of spare.sort((a, b) => worth.get(a)! - worth.get(b)! || oldestFirst(a, b))) {
    if (bytesWith(wanted) <= limit) break;
    wanted.delete(backup);
  }
  const dropped = histories.map((history) => {
    const staying = new Set(withBases(history, wanted));
    return history.backups.filter((backup) => !staying.has(backup)).sort(oldestFirst);
  });
  return { dropped, neededBytes: bytesWith(safe) + room };
}

/** Those of a history's backups that are wanted, or that a wanted or coming one needs. */
function withBases({ backups, coming }: History, wanted: Set<Backup>): Backup[] {
  const bases = new Set([coming?.base, ...backups.filter((backup) => wanted.has(backup)).map(({ base }) => base)]);
  return backups.filter((backup) => wanted.has(backup) || bases.has(backup.time));
}

function bytesOf(backups: Backup[]): number {
  return backups.reduce((sum, { bytes }) => sum + bytes, 0);
}

function worthOf({ backups, made, coming }: History, keep: Keep | undefined): Map<Backup, number> {
  const stored = backups.toSorted(oldestFirst).reverse();
  const all = coming ? [coming, ...stored] : stored;
  const latest = coming ?? made ?? stored[0];
  const sound = new Set(restorable(all).filter(({ isTorn }) => !isTorn));
  const worth = new Map(all.map((backup) => [backup, UNKEPT]));
  const raise = (some: (Backup | undefined)[], to: number): void => {
    for (const backup of some) if (backup) worth.set(backup, Math.max(worth.get(backup)!, to));
  };

  // `keep` passes over a backup whose time has not come, and a torn backup never takes the place of a sound one.
  const counted = all.filter((backup) => backup.time <= latest.time && oldestFirst(backup, latest) <= 0);
  raise(all.filter((backup) => keep === undefined || !counted.includes(backup)), LASTING);
  if (!sound.has(latest)) raise([...sound], RECENT);
  for (const [period, count] of Object.entries(typeof keep === "number" ? { last: keep } : keep ?? {})) {
    for (const series of [counted, counted.filter((backup) => sound.has(backup))]) {
      const kept = newestOfEach(series, PERIOD_OF[period as keyof Schedule]).slice(0, count ?? 0);
      raise(kept, period === "last" || period === "hourly" ? RECENT : LASTING);
    }
  }

  const held = new Set([...holdsOf(stored), ...holdsOf(all)].map(({ backup }) => backup));
  raise(all.filter(({ time }) => held.has(time)), SAFE);
  raise([stored[0], stored.find((backup) => sound.has(backup))], SAFE);
  // A later one is another run's, which has just made it.
  raise(all.filter((backup) => oldestFirst(backup, latest) >= 0), SAFE);
  return worth;
}

function newestOfEach(newestFirst: Backup[], periodOf: (time: number) => number): Backup[] {
  const seen = new Set<number>();
  return newestFirst.filter(({ time }) => !seen.has(periodOf(time)) && seen.add(periodOf(time)));
}

export function checkKeep(keep: Keep): void {
  const entries = typeof keep === "object" ? Object.entries(keep ?? {}) : [["last", keep] as const];
  const isValid = entries.some(([, count]) => count > 0) &&
    entries.every(([period, count = 0]) =>
      Object.hasOwn(PERIOD_OF, period) && count >= 0 && (Number.isInteger(count) || count === Infinity)
    );
  if (isValid) return;
  const periods = Object.keys(PERIOD_OF).join(", ");
  throw invalid(`\`keep\` must be a count of 1 or more, or counts for { ${periods} }, not ${JSON.stringify(keep)}.`);
}
