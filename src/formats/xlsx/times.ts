// A workbook stores a date as a number of days. Only the cell's format says that it is one.

export type TimeStyle = "day" | "timestamp" | "time" | "duration";

const DAY_MS = 86_400_000;
const UNIT_MS: Record<string, number> = { seconds: 1000, minutes: 60_000, hours: 3_600_000, days: DAY_MS };
const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** Excel counts a 29 February 1900, which there was not. */
const FALSE_LEAP_DAY = 60;
const LAST_DAY = 2_958_465;

/** The formats that a file need not spell out. Those from 27 on are East Asian and Thai. */
const BUILT_IN: [TimeStyle, RegExp][] = [
  ["day", /^(1[4-7]|2[7-9]|3[016]|5[0-478]|7[1-4]|81)$/],
  ["timestamp", /^(22|77)$/],
  ["time", /^(1[89]|2[01]|3[2-5]|4[57]|5[56]|7[568]|80)$/],
  ["duration", /^(46|79)$/],
];

export function timeStyleOf(id: number, code: string | undefined): TimeStyle | undefined {
  if (code === undefined) return BUILT_IN.find(([, ids]) => ids.test(String(id)))?.[0];
  const [shown] = code.replace(/"[^"]*"|[\\_*].|general|\[(?![hms]+\])[^\]]*\]/gi, "").split(";");
  if (/\[/.test(shown)) return "duration";
  if (/[hs]/i.test(shown)) return /[dy]/i.test(shown) ? "timestamp" : "time";
  return /[dmy]/i.test(shown) ? "day" : undefined;
}

/** A time with a day or two in it is a sum of times. */
export function isDuration(days: number, style: TimeStyle): boolean {
  return Math.abs(days) <= LAST_DAY && (style === "duration" || (style === "time" && days < FALSE_LEAP_DAY));
}

export function lengthIn(unit: string, days: number): string {
  const length = Math.round(days * DAY_MS) / UNIT_MS[unit];
  // With a point, a whole number of hours is a real as the others are.
  return Number.isInteger(length) && unit !== "seconds" ? length.toFixed(1) : String(length);
}

/** Nothing for a number that is no time that Excel would show. */
export function isoOf(days: number, style: TimeStyle, isFrom1904: boolean): string | undefined {
  const millis = Math.round(Math.abs(days) * DAY_MS);
  const partsOf = (time: number): string[] => new Date(time).toISOString().replace(/(\.000)?Z$/, "").split("T");
  if (isDuration(days, style)) {
    const hours = String(Math.floor(millis / UNIT_MS.hours)).padStart(2, "0");
    return (days < 0 && millis > 0 ? "-" : "") + hours + partsOf(millis)[1].slice(2);
  }
  if (!(days >= 0 && days < LAST_DAY + 1)) return undefined;
  const epoch = isFrom1904 ? EPOCHS[1904] : EPOCHS[1900] + (days < FALSE_LEAP_DAY ? DAY_MS : 0);
  const [day, time] = partsOf(epoch + millis);
  return style === "day" && time === "00:00:00" ? day : `${day}T${time}`;
}
