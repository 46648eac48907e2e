// A series of backups is the blobs named by one prefix and a time. This names, lists and prunes them.
import { hasCode, invalid } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { readMarks } from "../archive/pack.ts";
import type { BackupOptions, ListedBackup, Schedule, StoredBackup } from "../options.ts";
import { bodyOf, inStore } from "./transfer.ts";

export const DEFAULT_PREFIX = "backup:sqlite:";

const BLOBS_READ_AT_ONCE = 8;
const DAY_MS = 86_400_000;

const PERIOD_OF: Record<keyof Schedule, (time: number) => number> = {
  daily: (time) => Math.floor(time / DAY_MS),
  // The epoch fell on a Thursday, and a week starts on Monday.
  weekly: (time) => Math.floor((time / DAY_MS + 3) / 7),
  monthly: (time) => new Date(time).getUTCFullYear() * 12 + new Date(time).getUTCMonth(),
};

let lastTime = 0;

/** Two backups that start in one millisecond still get two names. */
export function nextName(prefix: string = DEFAULT_PREFIX): string {
  const now = Date.now();
  lastTime = now <= lastTime && now > lastTime - 1000 ? lastTime + 1 : now;
  return prefix + lastTime;
}

export function timeIn(name: string, prefix: string): number | undefined {
  const rest = name.slice(prefix.length);
  return name.startsWith(prefix) && /^\d{1,15}$/.test(rest) ? Number(rest) : undefined;
}

/** The blobs under a prefix, newest first. */
export async function readSeries(blob: BlobStore, prefix: string): Promise<(ListedBackup & { isOurs: boolean })[]> {
  const entries = (await inStore(() => blob.list(prefix))).filter(({ key }) => key.startsWith(prefix));
  const series = [];
  while (entries.length > 0) {
    series.push(
      ...await Promise.all(
        entries.splice(0, BLOBS_READ_AT_ONCE).map(async ({ key, size, lastModified }) => {
          const { isOurs = false, isTorn } = await unlessGone(async () => readMarks(await bodyOf(blob, key))) ?? {};
          const time = timeIn(key, prefix) ?? lastModified;
          const createdAt = time === undefined ? undefined : new Date(time);
          return { name: key, createdAt, bytes: size, isOurs, ...isTorn && { sawChanges: true } };
        }),
      ),
    );
  }
  return series.sort((a, b) => Number(b.createdAt ?? 0) - Number(a.createdAt ?? 0));
}

export function checkKeep(keep: number | Schedule): void {
  const entries = typeof keep === "object" ? Object.entries(keep ?? {}) : [["daily", keep] as const];
  const isValid = entries.some(([, count]) => count > 0) &&
    entries.every(([period, count = 0]) =>
      Object.hasOwn(PERIOD_OF, period) && count >= 0 && (Number.isInteger(count) || count === Infinity)
    );
  if (isValid) return;
  throw invalid(
    `\`keep\` must be a count of 1 or more, or counts for { daily, weekly, monthly }, not ${JSON.stringify(keep)}.`,
  );
}

/**
 * Removes the backups before a new one that `keep` does not cover. Only blobs that this project wrote are counted or
 * removed, and none that is newer, so that two runs cannot remove each other's. A torn backup never takes the place of
 * a sound one.
 */
export async function prune(
  blob: BlobStore,
  { name, sawChanges }: StoredBackup,
  keep: number | Schedule,
  options: BackupOptions,
): Promise<string[]> {
  const prefix = options.prefix ?? /^(.*:)\d+$/s.exec(name)?.[1] ?? DEFAULT_PREFIX;
  if (!name.startsWith(prefix)) return [];
  options.onProgress?.({ phase: "prune" });
  const now = timeIn(name, prefix) ?? Date.now();
  const series = [{ name, time: now, sawChanges }];
  for (const { name, isOurs, sawChanges = false } of await readSeries(blob, prefix)) {
    const time = timeIn(name, prefix);
    if (isOurs && time !== undefined && time < now) series.push({ name, time, sawChanges });
  }
  const sound = series.filter(({ sawChanges }) => !sawChanges);
  const kept = [...keptOf(series, keep), ...sawChanges ? sound : keptOf(sound, keep)];
  const pruned = series.filter((backup) => !kept.includes(backup)).map(({ name }) => name).reverse();
  for (const name of pruned) await unlessGone(() => blob.delete(name));
  return pruned;
}

function keptOf<T extends { time: number }>(newestFirst: T[], keep: number | Schedule): T[] {
  if (typeof keep === "number") return newestFirst.slice(0, keep);
  return Object.entries(PERIOD_OF).flatMap(([period, periodOf]) =>
    newestFirst
      .filter(({ time }, i) => i === 0 || periodOf(time) !== periodOf(newestFirst[i - 1].time))
      .slice(0, keep[period as keyof Schedule] ?? 0)
  );
}

/** Another run may be pruning too. */
export function unlessGone<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  return inStore(work).catch((error) => hasCode(error, "NOT_FOUND") ? undefined : Promise.reject(error));
}
