// Days and ticks since 1970 as ISO 8601 text. It names no zone, so that times with and without a fraction sort together.

const DAY_MS = 86_400_000;
const DAY_SECONDS = 86_400n;

export function isoDay(days: number): string {
  const date = new Date(days * DAY_MS);
  // Databases write their infinite dates as the largest and the least number.
  if (Number.isNaN(date.getTime())) return days < 0 ? "-infinity" : "infinity";
  return date.toISOString().slice(0, -"T00:00:00.000Z".length);
}

/** A tick is a second's `digits`-th decimal place. */
export function isoTime(ticks: bigint, digits: number): string {
  const perSecond = 10n ** BigInt(digits);
  const seconds = Number(ticks / perSecond);
  const clock = [seconds / 3600, seconds / 60 % 60, seconds % 60].map((n) => String(Math.floor(n)).padStart(2, "0"));
  const fraction = String(ticks % perSecond).padStart(digits, "0").replace(/(000)+$/, "");
  return clock.join(":") + (fraction && `.${fraction}`);
}

export function isoTimestamp(ticks: bigint, digits: number, separator = "T"): string {
  const perDay = DAY_SECONDS * 10n ** BigInt(digits);
  const withinDay = (ticks % perDay + perDay) % perDay;
  const day = isoDay(Number((ticks - withinDay) / perDay));
  return day.endsWith("infinity") ? day : day + separator + isoTime(withinDay, digits);
}
