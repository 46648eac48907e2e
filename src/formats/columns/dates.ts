// Dates and times in local spellings, and their ISO 8601 text.
import { monthNumber } from "./months.ts";

export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export interface WrittenDate {
  /** A column holds dates of one kind only. */
  kind: "day" | "month" | "time";
  /** The ISO date under each order that allows it. They are all the same unless the order matters. */
  days: Partial<Record<DateOrder, string>>;
  /** In ISO form, with its zone. Empty if there is none. */
  time: string;
  /** Its first and last numbers, if it is such as `01/02/24`. */
  shortEnds?: [number, number];
  hasShortYear?: boolean;
}

/** A year of two digits is in this century if it is below this. */
export const CENTURY_PIVOT = 50;

const ZONES: Record<string, string | undefined> = {
  Z: "Z",
  UTC: "Z",
  GMT: "Z",
  EST: "-05:00",
  EDT: "-04:00",
  CDT: "-05:00",
  MST: "-07:00",
  MDT: "-06:00",
  PST: "-08:00",
  PDT: "-07:00",
  CET: "+01:00",
  CEST: "+02:00",
};
const TIME = new RegExp(
  "(?:^|,?\\s+(?:at |- )?|(?<=\\d)T|(?<=\\d{4}):)(\\d\\d?):([0-5]\\d)(?::([0-5]\\d)([.,]\\d+)?)?(?:\\s*([AaPp])(?:\\.\\s?)?[Mm]\\.?)?" +
    `(?:\\s*(?:GMT|UTC)?([-+][01]\\d)(?::?([0-5]\\d))?|\\s*(${Object.keys(ZONES).join("|")}))?(?=$|,?\\s)`,
);
const NUMERIC = /^(\d{4}|\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?$/;
const EAST_ASIAN = /^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/;
const WEEKDAY = /^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\.?,?\s+/i;
const MAX_CHARS = 100;

/** Rewrites rarer spellings of a time into those that `TIME` takes. */
function withUsualClock(text: string): string {
  return text
    .replace(/(?<=GMT[-+]\d{4}) \([^)]*\)$/, "") // JavaScript adds the zone's name.
    .replace(/(?<=(?:GMT|UTC)[-+])\d(?!\d)/, "0$&")
    .replace(
      /(?<=\d[-./]\w+[-./]\d+ )(\d\d?)\.(\d\d)(?:\.(\d\d))?/,
      (_, ...parts) => parts.slice(0, 3).filter(Boolean).join(":"),
    );
}

export function parseDate(field: string): WrittenDate | undefined {
  if (field.length > MAX_CHARS || !/\d/.test(field)) return undefined;
  const text = field.includes(" ") ? withUsualClock(field.trim()) : field.trim();
  const clock = text.includes(":") ? TIME.exec(text) : null;
  const rest = clock
    ? (text.slice(0, clock.index) + text.slice(clock.index + clock[0].length)).replace(/^,?\s+/, "")
    : text;
  const time = clock ? isoTime(clock, rest !== "") : "";
  if (time === undefined) return undefined;
  if (rest === "") return { kind: "time", days: inAnyOrder(""), time };
  const date = parseDay(rest.replace(WEEKDAY, ""), time);
  return date && Object.values(date.days).some(Boolean) && (date.kind === "day" || !clock) ? date : undefined;
}

function isoTime(clock: RegExpExecArray, hasDay: boolean): string | undefined {
  const [, hours, minutes, seconds, fraction = "", half, zoneHours, zoneMinutes = "00", zoneName] = clock;
  if (Number(hours) > (half ? 12 : 23)) return undefined;
  const hour = half ? Number(hours) % 12 + (/p/i.test(half) ? 12 : 0) : hours;
  // By itself, 3:45 may be minutes and seconds, so it gains no third part.
  const end = seconds ?? (hasDay || half ? "00" : undefined);
  const zone = zoneHours ? `${zoneHours}:${zoneMinutes}` : ZONES[zoneName] ?? "";
  return `${twoDigits(hour)}:${minutes}${end ? `:${end}` : ""}${fraction.replace(",", ".")}${zone}`;
}

function parseDay(text: string, time: string): WrittenDate | undefined {
  const numeric = NUMERIC.exec(text.replace(EAST_ASIAN, "$1-$2-$3"));
  if (numeric) {
    const [, a, mark, b, c] = numeric;
    if (a.length === 4) return { kind: "day", days: inAnyOrder(isoDay(a, b, c)), time };
    const days = { dmy: isoDay(c, b, a), mdy: isoDay(c, a, b) };
    if (c.length === 4) return { kind: "day", days, time };
    // 1.2.10 is a version.
    if (mark === "." && !time && a.length + b.length + c.length < 6) return undefined;
    const shortEnds: [number, number] = [Number(a), Number(c)];
    return { kind: "day", days: { ...days, ymd: isoDay(a, b, c) }, time, shortEnds, hasShortYear: true };
  }
  const month = /^(\d\d)\/((?:19|20)\d\d)$/.exec(text);
  if (month) return { kind: "month", days: inAnyOrder(isoDay(month[2], month[1], "1")?.slice(0, 7)), time };
  return /^[\p{L}\d\s,./-]+$/u.test(text) ? parseNamedMonth(text, time) : undefined;
}

function parseNamedMonth(text: string, time: string): WrittenDate | undefined {
  const parts = text.replace(/(?<=\d)(st|nd|rd|th|er)\b|\b(of|de)\b/gi, " ").match(/\d+|\p{L}+/gu) ?? [];
  const numbers = parts.filter((part) => /\d/.test(part));
  const place = parts.findIndex((part) => !/\d/.test(part));
  if (parts.length - numbers.length !== 1 || numbers.length > 2 || place > 1) return undefined;
  const [day, year] = numbers.length === 1 ? ["1", numbers[0]] : numbers[0].length === 4 ? numbers.reverse() : numbers;
  if (year.length !== 4 && (year.length !== 2 || numbers.length === 1)) return undefined;
  const iso = isoDay(year, String(monthNumber(parts[place]) ?? 0), day);
  if (numbers.length === 2) return { kind: "day", days: inAnyOrder(iso), time, hasShortYear: year.length === 2 };
  return { kind: "month", days: inAnyOrder(iso?.slice(0, 7)), time };
}

function inAnyOrder(day: string | undefined): WrittenDate["days"] {
  return { dmy: day, mdy: day, ymd: day };
}

function isoDay(year: string, month: string, day: string): string | undefined {
  if (year.length === 2) year = (Number(year) < CENTURY_PIVOT ? "20" : "19") + year;
  const [y, m, d] = [Number(year), Number(month), Number(day)];
  const isLeap = y % 4 === 0 && (y % 100 !== 0 || y % 400 === 0);
  const length = m === 2 ? 28 + Number(isLeap) : [4, 6, 9, 11].includes(m) ? 30 : 31;
  const isValid = year.length === 4 && day.length <= 2 && m >= 1 && m <= 12 && d >= 1 && d <= length;
  return isValid ? `${year}-${twoDigits(m)}-${twoDigits(d)}` : undefined;
}

function twoDigits(number: number | string): string {
  return String(number).padStart(2, "0");
}

/** Nothing if the date is impossible in this order. */
export function isoText({ days, time }: WrittenDate, order: DateOrder, separator: string): string | undefined {
  const day = days[order];
  return day === undefined ? undefined : day && time ? day + separator + time : day || time;
}

const NEAR_DATE = new RegExp(
  "^\\s*(?:(?:Q[1-4]|H[12]|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)[-/ ']+\\d{2,4}|\\d\\d?-[a-z]{3}|" +
    "\\d\\d?[-/. ]+\\w{1,9}[-/. ]+\\d{2,4}\\b.{0,6}\\d:\\d\\d.{0,20}|\\d\\d?[-/.]\\d\\d?[-/.]\\d{4}\\b.{0,20}|\\d+:\\d\\d(?::\\d\\d)?)\\s*$",
  "i",
);

/** Such as `Jan-24`, `Q4 2023`, a time in an unknown zone, or the duration `25:00:00`. */
export function isNearDate(field: string): boolean {
  return field.length <= MAX_CHARS && NEAR_DATE.test(field);
}

const [DASH, COLON, ZERO] = [0x2d, 0x3a, 0x30];
const ISO_TIME = /^[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:\d\d)?$/;

/** Whether a field is a date that SQLite reads as it stands. */
export function isIsoDate(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start < 10 || bytes[start + 4] !== DASH || bytes[start + 7] !== DASH) return false;
  for (let at = start; at < start + 10; at++) if ((bytes[at] ^ ZERO) >= 10 && bytes[at] !== DASH) return false;
  if (end - start === 10) return true;
  if (bytes[start + 13] !== COLON || end - start > MAX_CHARS) return false;
  const isPlain = end - start === 19 && bytes[start + 16] === COLON && (bytes[start + 18] ^ ZERO) < 10;
  return isPlain || ISO_TIME.test(String.fromCharCode.apply(null, bytes.subarray(start + 10, end) as never));
}
