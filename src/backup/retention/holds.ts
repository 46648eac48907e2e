// Which backups are held, because a table lost most of its rows after them.
import { foldName } from "../../sql/quote.ts";
import type { Hold, Label } from "../archive/label.ts";

/** A backup of a series, as plain data. */
export interface Backup extends Label {
  name: string;
  /** The time in its name. */
  time: number;
  order: number;
  bytes: number;
}

export const HOLD_DAYS = 30;
export const HOLD_RUNS = 7;
export const DAY_MS = 86_400_000;

export function oldestFirst(a: Backup, b: Backup): number {
  return a.order - b.order || a.time - b.time;
}

/** Those that can be restored: an incremental backup needs its base. */
export function restorable(backups: Backup[]): Backup[] {
  const times = new Set(backups.map(({ time }) => time));
  return backups.filter(({ base }) => base === undefined || times.has(base));
}

/**
 * The backups in between may be gone, so each one's label hands on the holds so far. A backup that another program made
 * meanwhile, or that has no such label, is compared with its neighbours here.
 */
export function holdsOf(backups: Backup[]): Hold[] {
  const present = new Set(restorable(backups).map(({ time }) => time));
  let holds: Hold[] = [];
  let [previous, sound]: (Backup | undefined)[] = [];
  for (const backup of backups.toSorted(oldestFirst)) {
    const isHandedOn = backup.holds && (previous?.order ?? 0) <= backup.after!;
    const seen = isHandedOn ? [] : [...stillHeld(holds, backup), ...losses(previous, backup), ...losses(sound, backup)];
    holds = largestOfEachTable([...backup.holds ?? [], ...seen].filter((hold) => present.has(hold.backup)));
    if (!backup.rows || !present.has(backup.time)) continue;
    previous = backup;
    if (!backup.isTorn) sound = backup;
  }
  return holds;
}

function stillHeld(holds: Hold[], backup: Backup): Hold[] {
  const now = rowsIn(backup);
  return holds.map((hold) => ({ ...hold, runs: hold.runs + 1 })).filter(({ table, rows, runs, seenAt }) => {
    const isBack = (now.get(foldName(table)) ?? -1) >= rows;
    return !isBack && (runs < HOLD_RUNS || backup.time - seenAt < HOLD_DAYS * DAY_MS);
  });
}

function losses(before: Backup | undefined, after: Backup): Hold[] {
  if (!before || !after.rows) return [];
  const [now, seenAt] = [rowsIn(after), Math.max(before.time, after.time)];
  return before.rows!.flatMap(([table, rows]) => {
    const left = now.get(foldName(table));
    if (left !== undefined && 2 * left >= rows) return [];
    return { table, backup: before.time, rows, lost: rows - (left ?? 0), seenAt, runs: 0 };
  });
}

/** Of equal losses the later one counts. */
function largestOfEachTable(holds: Hold[]): Hold[] {
  const largest = new Map<string, Hold>();
  for (const hold of holds) {
    const key = foldName(hold.table);
    if (hold.lost >= (largest.get(key)?.lost ?? 0)) largest.set(key, hold);
  }
  return [...largest.values()];
}

function rowsIn({ rows = [] }: Backup): Map<string, number> {
  return new Map(rows.map(([table, count]) => [foldName(table), count]));
}

/** A new backup's place after those of its series, with the holds that it hands on. */
export function placedAfter(backups: Backup[], backup: Backup): Backup {
  const after = backups.reduce((latest, { order }) => Math.max(latest, order), 0);
  const placed = { ...backup, order: Math.max(backup.time, after + 1) };
  return { ...placed, after, holds: holdsOf([...backups, placed]) };
}
