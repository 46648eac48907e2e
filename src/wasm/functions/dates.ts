// strptime and date_trunc. They give text in the form of SQLite's date() or datetime(), in UTC, and NULL for no date.
import type { SqlFunction } from "../callbacks.ts";
import { scalar } from "./scalar.ts";
import { strptime } from "./strptime.ts";
import { DAY_MS, isoText, offsetMs, utc } from "./time.ts";

const ISO_TIME =
  /^(?:(\d{4})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])[\sT]*)?(?:([01]\d|2[0-4]):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?\s*([Zz]|[+-](?:0\d|1[0-4]):[0-5]\d)?\s*)?$/;
const JULIAN_DAY_OF_1970 = 2_440_587.5;

/** Reads what SQLite's date functions read: ISO 8601, or a Julian day number. */
function parseTime(text: string): Date | undefined {
  if (/^now$/i.test(text)) throw new Error("date_trunc() does not read the clock. Give it datetime('now').");
  if (/^\s*\+?\d+(\.\d*)?\s*$/.test(text)) return new Date(Math.round((Number(text) - JULIAN_DAY_OF_1970) * DAY_MS));
  const match = ISO_TIME.exec(text);
  if (!match || text === "") return undefined;
  const [, year = 2000, month = 1, day = 1, hour = 0, minute = 0, second = 0, zone = "Z"] = match;
  return new Date(+utc(+year, +month, +day, +hour, +minute, +second) - offsetMs(zone));
}

function toMultiple(ms: number): (time: Date) => Date {
  return (time) => new Date(Math.floor(+time / ms) * ms);
}

function toMonths(months: number): (time: Date) => Date {
  return (time) => utc(0, Math.floor((time.getUTCFullYear() * 12 + time.getUTCMonth()) / months) * months + 1, 1);
}

const UNITS = new Map<string, { truncate(time: Date): Date; hasTime?: boolean }>([
  ["century", { truncate: toMonths(1200) }],
  ["decade", { truncate: toMonths(120) }],
  ["year", { truncate: toMonths(12) }],
  ["quarter", { truncate: toMonths(3) }],
  ["month", { truncate: toMonths(1) }],
  ["week", { truncate: (time) => new Date(+time - (time.getUTCDay() + 6) % 7 * DAY_MS) }],
  ["day", { truncate: (time) => time }],
  ["hour", { truncate: toMultiple(3_600_000), hasTime: true }],
  ["minute", { truncate: toMultiple(60_000), hasTime: true }],
  ["second", { truncate: toMultiple(1000), hasTime: true }],
]);

function dateTrunc(unitName: string, text: string): string | null {
  const unit = UNITS.get(unitName.toLowerCase().replace(/s$/, ""));
  if (!unit) {
    throw new Error(`date_trunc(unit, time) has no unit "${unitName}". There are ${[...UNITS.keys()].join(", ")}.`);
  }
  const time = parseTime(text);
  return time ? isoText(unit.truncate(time), unit.hasTime ?? false) : null;
}

export const DATE_FUNCTIONS: Record<string, SqlFunction> = {
  date_trunc: scalar("date_trunc(unit, time)", ["text", "text"], dateTrunc),
  strptime: scalar("strptime(text, format)", ["text", "text"], strptime),
};
