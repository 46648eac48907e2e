// A backup of a series is named by a prefix and a time in epoch milliseconds.

export const DEFAULT_PREFIX = "backup:sqlite:";

let lastTime = 0;

/** Two backups that start in one millisecond still get two times. */
export function nextTime(): number {
  const now = Date.now();
  return lastTime = now <= lastTime && now > lastTime - 1000 ? lastTime + 1 : now;
}

export function timeIn(name: string, prefix: string): number | undefined {
  const rest = name.slice(prefix.length);
  // Under the prefix "app1", a backup of "app12" would pass for one from the far future.
  const digits = prefix.endsWith(":") ? /^\d{1,15}$/ : /^\d{1,13}$/;
  return name.startsWith(prefix) && digits.test(rest) ? Number(rest) : undefined;
}

export function prefixOf(name: string | undefined): string {
  return /^(.*:)\d+$/s.exec(name ?? "")?.[1] ?? DEFAULT_PREFIX;
}
