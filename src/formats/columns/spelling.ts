// Reads text that is compared with a converted column, as a field of that column would be read.
import type { Cell } from "../../core/values.ts";
import type { DateSpelling, Spelling } from "../../exact/scanned.ts";
import { writtenNumber } from "./cells.ts";
import { parseDate } from "./dates.ts";
import { parseNumber } from "./numbers.ts";

/** What SQLite's own affinity would make a number of. */
const PLAIN_NUMBER = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;
const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d:\d\d))?$/;
const MIDNIGHT = "00:00:00";

/** Text that cannot be read stays as it is, and so does any other value. */
export function readAs(cell: Cell, spelling: Spelling): Cell {
  if (typeof cell !== "string") return cell;
  if (spelling.kind === "date") return readDate(cell, spelling);
  const unit = PLAIN_NUMBER.test(cell) ? undefined : parseNumber(cell)?.unit;
  if (unit !== undefined && !spelling.units.includes(unit)) return cell;
  const number = /^\s*(true|false)\s*$/i.test(cell) ? null : writtenNumber(cell, spelling.mark);
  return number ?? (PLAIN_NUMBER.test(cell) ? Number(cell) : cell);
}

function readDate(text: string, spelling: DateSpelling): string {
  const iso = ISO.exec(text);
  if (iso) return joined(iso[1], iso[2] ?? "", spelling);
  const { kind, days = {}, time = "" } = parseDate(text) ?? {};
  const possible = new Set(Object.values(days).filter((day) => day !== undefined));
  const day = spelling.order ? days[spelling.order] : possible.size === 1 ? [...possible][0] : undefined;
  // The start of a time, such as `2024-01-15 12`, is still a bound.
  if (day === undefined) return text.replace(/(?<=^\d{4}-\d\d-\d\d)[T ](?=\d)/, spelling.separator);
  return kind === "month" ? day : joined(day, fullTime(time), spelling);
}

/** With seconds, and with a fraction in groups of three digits, as Parquet's and a workbook's have. */
function fullTime(time: string): string {
  return time.replace(/^\d\d:\d\d(?!:)/, "$&:00").replace(/\.(\d*?)0*(?!\d)/, (_, digits: string) => {
    return digits && `.${digits.padEnd(Math.ceil(digits.length / 3) * 3, "0")}`;
  });
}

/** A date stands for its midnight. */
function joined(day: string, time: string, { form, separator }: DateSpelling): string {
  if (day === "") return time;
  return form === "day" && (time || MIDNIGHT) === MIDNIGHT ? day : day + separator + (time || MIDNIGHT);
}

/** Whether a text is a number or a date that SQL would not take for one as it stands. */
export function isLocal(text: string, spelling: Spelling): boolean {
  if (spelling.kind === "number") return !PLAIN_NUMBER.test(text) && readAs(text, spelling) !== text;
  return !startsIso(text) && parseDate(text) !== undefined;
}

/** Whether a text is in ISO form, or is the start of one that is. */
export function startsIso(text: string): boolean {
  return /^(\d{4}(-\d\d(-\d\d([T ]\d\d(:[\d:.]*(Z|[-+]\d\d:\d\d)?)?)?)?)?|\d\d:\d\d(:[\d.]+)?)$/.test(text);
}
