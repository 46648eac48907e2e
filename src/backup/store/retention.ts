// A series of backups is the blobs named by one prefix and a time. This names, lists and prunes them.
import { hasCode, invalid } from "../../core/errors.ts";
import type { BlobStore } from "../../sources/account/blobStore.ts";
import { isOurBackup } from "../archive/pack.ts";
import type { BackupOptions, ListedBackup, Schedule } from "../options.ts";
import { bodyOf, inStore } from "./transfer.ts";

export const DEFAULT_PREFIX = "backup:sqlite:";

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

function timeIn(name: string, prefix: string): number | undefined {
  const rest = name.slice(prefix.length);
  return name.startsWith(prefix) && /^\d{1,15}$/.test(rest) ? Number(rest) : undefined;
}

export async function listSeries(blob: BlobStore, prefix: string): Promise<ListedBackup[]> {
  const entries = (await inStore(() => blob.list(prefix))).filter(({ key }) => key.startsWith(prefix));
  return entries
    .map(({ key, size, lastModified }) => {
      const time = timeIn(key, prefix) ?? lastModified;
      return { name: key, createdAt: time === undefined ? undefined : new Date(time), bytes: size };
    })
    .sort((a, b) => Number(b.createdAt ?? 0) - Number(a.createdAt ?? 0));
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
 * Removes the backups before `name` that `keep` does not cover. Only blobs that this project wrote are counted or
 * removed, and none that is newer, so that two runs cannot remove each other's.
 */
export async function prune(
  blob: BlobStore,
  name: string,
  keep: number | Schedule,
  options: BackupOptions,
): Promise<string[]> {
  const prefix = options.prefix ?? /^(.*:)\d+$/s.exec(name)?.[1] ?? DEFAULT_PREFIX;
  if (!name.startsWith(prefix)) return [];
  options.onProgress?.({ phase: "prune" });
  const now = timeIn(name, prefix) ?? Date.now();
  const series = [{ name, time: now }];
  for (const { name } of await listSeries(blob, prefix)) {
    const time = timeIn(name, prefix);
    if (time === undefined || time >= now) continue;
    if (await unlessGone(async () => isOurBackup(await bodyOf(blob, name)))) series.push({ name, time });
  }
  const kept = keptOf(series, keep);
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
function unlessGone<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  return inStore(work).catch((error) => hasCode(error, "NOT_FOUND") ? undefined : Promise.reject(error));
}
