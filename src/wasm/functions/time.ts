// Between times in UTC and their parts or their text.

export const DAY_MS = 86_400_000;

/** A part that is too large carries over. Unlike `Date.UTC`, it does not take the year 50 for 1950. */
export function utc(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): Date {
  const time = new Date(0);
  time.setUTCFullYear(year, month - 1, day);
  time.setUTCHours(hour, minute, second);
  return time;
}

/** Of `Z`, `UTC`, `+02`, `+0200` or `+02:00`. */
export function offsetMs(zone: string): number {
  const [, sign, hours = 0, minutes = 0] = /^([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

/** NULL outside the years 0 to 9999, as in SQLite. */
export function isoText(time: Date, hasTime: boolean): string | null {
  const year = time.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) return null;
  return time.toISOString().slice(0, hasTime ? 19 : 10).replace("T", " ");
}
