// Reads a date in the layout that a format describes, with C's directives.
import { isoText, offsetMs, utc } from "./time.ts";

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday".split(" ");

function names(all: string[]): RegExp {
  return new RegExp([...all, ...all.map((name) => name.slice(0, 3))].join("|"), "iy");
}

/** What each directive matches. None repeats without a bound, and none is tried twice, so reading is linear. */
const DIRECTIVES: Record<string, RegExp | undefined> = {
  Y: /\d{4}/y,
  y: /\d\d/y,
  m: /\d\d?/y,
  b: names(MONTHS),
  d: / ?\d\d?/y,
  j: /\d{1,3}/y,
  a: names(WEEKDAYS),
  H: / ?\d\d?/y,
  I: / ?\d\d?/y,
  p: /[ap]m/iy,
  M: /\d\d?/y,
  S: /\d\d?/y,
  f: /\d{1,9}/y,
  z: /z|utc|gmt|[+-]([01]\d|2[0-3])(:?[0-5]\d)?/iy,
  s: /-?\d{1,12}/y,
  "%": /%/y,
};

const SYNONYMS: Record<string, string | undefined> = {
  A: "%a",
  B: "%b",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  P: "%p",
  R: "%H:%M",
  T: "%H:%M:%S",
  Z: "%z",
  e: "%d",
  h: "%b",
  k: "%H",
  l: "%I",
};

/** The text that each directive matched, by its letter. */
type Fields = Record<string, string | undefined>;

export function strptime(text: string, format: string): string | null {
  const fields = readFields(text.trim(), stepsOf(format));
  const time = fields && timeOf(fields);
  const iso = time && isoText(time, [..."HIMSszf"].some((letter) => letter in fields));
  if (!iso) return null;
  return fields.f === undefined ? iso : `${iso}.${fields.f.padEnd(3, "0")}`;
}

/** Directives, spaces and other characters. */
function stepsOf(format: string): string[] {
  const plain = format.trim().replace(/%-?(.?)/gsu, (_, letter) => {
    if (SYNONYMS[letter] || DIRECTIVES[letter]) return SYNONYMS[letter] ?? `%${letter}`;
    throw new Error(`strptime() has no directive %${letter}.`);
  });
  if (!plain.includes("%")) throw new Error("strptime(text, format) needs a format, such as '%d/%m/%Y'.");
  return plain.match(/%.|\s+|./gsu)!;
}

function readFields(text: string, steps: string[]): Fields | undefined {
  const fields: Fields = {};
  let position = 0;
  for (const step of steps) {
    const isDirective = step.startsWith("%");
    const expected = isDirective ? DIRECTIVES[step[1]] : step.trim() === "" ? /\s*/y : undefined;
    if (expected) expected.lastIndex = position;
    const found = expected ? expected.exec(text)?.[0] : text.startsWith(step, position) ? step : undefined;
    if (found === undefined) return undefined;
    if (isDirective) fields[step[1]] = found;
    position += found.length;
  }
  return position === text.length ? fields : undefined;
}

/** Nothing if the calendar or the clock has no such time. */
function timeOf({ Y, y, m, b, d = "1", j, H, I, p, M = "0", S = "0", z = "Z", s }: Fields): Date | undefined {
  if (s !== undefined) return new Date(Number(s) * 1000);
  // POSIX takes 69 to 99 for the 1900s.
  const year = Y ? +Y : y ? +y + (+y < 69 ? 2000 : 1900) : 1900;
  const month = b ? MONTHS.findIndex((name) => name.startsWith(b.toLowerCase())) + 1 : +(m ?? 1);
  const day = j ? utc(year, 1, +j) : utc(year, month, +d);
  if (day.getUTCFullYear() !== year || (!j && day.getUTCMonth() + 1 !== month)) return undefined;

  const written = +(I ?? H ?? 0);
  const isTwelveHour = I !== undefined || (p !== undefined && written >= 1 && written <= 12);
  if (isTwelveHour ? written < 1 || written > 12 : written > 23) return undefined;
  if (+M > 59 || +S > 59) return undefined;
  const hour = isTwelveHour ? written % 12 + (/^p/i.test(p ?? "") ? 12 : 0) : written;
  return new Date(+day + ((hour * 60 + +M) * 60 + +S) * 1000 - offsetMs(z));
}
