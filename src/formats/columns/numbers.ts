// Which fields are numbers, and which numbers. A field is none if something would be lost, as with `01234`.
import { type Cell, integerCell } from "../../core/values.ts";
import { IS_AMBIGUOUS, IS_LARGE, IS_NEGATIVE, NOT_WITH_COMMA, NOT_WITH_POINT } from "./plainNumbers.ts";
import { NO_NUMBER, REAL_WITH_COMMA, REAL_WITH_POINT } from "./plainNumbers.ts";

export type DecimalMark = "." | ",";

export interface WrittenNumber {
  /** With their separators, and without sign or unit. */
  digits: string;
  /** As in `plainNumbers.ts`. */
  flags: number;
  /** A currency or `%`. */
  unit?: string;
  /** Set if it takes more than digits, separators and a minus in front to write it. */
  style?: "plus" | "brackets" | "spaces" | "other";
}

function digitsPattern(mark: string, thousands: string): RegExp {
  const grouped = `[1-9]\\d{0,2}(?:[${thousands} \u00a0\u202f\u2009'’]\\d{3})+`;
  const indian = mark === "." ? "|[1-9]\\d?(?:,\\d\\d)+,\\d{3}" : "";
  return new RegExp(`^(?:(?:0|[1-9]\\d*|${grouped}${indian})(?:[${mark}]\\d+)?|[${mark}]\\d+)(?:[eE][-+]?\\d+)?$`);
}

const DIGITS: Record<DecimalMark, RegExp> = { ".": digitsPattern(".", ","), ",": digitsPattern(",", ".") };
const CURRENCY = "[A-Z]{0,2}\\p{Sc}|(?:USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|SEK|NOK|DKK|PLN|kr\\.?|Rs\\.?|zł|Kč)(?![\\d.])";
const SIGN = "[-+−–]";
const WRITTEN = new RegExp(
  `^(?<open>\\(\\s*)?(?<sign>${SIGN})?(?:\\s*(?<before>${CURRENCY})\\s*(?:(?<innerOpen>\\()|(?<innerSign>${SIGN})\\s*)?)?` +
    `(?<digits>[.,]?\\d(?:[\\d.,\\s'’]*\\d)?(?:[eE][-+]?\\d+)?|[Ii]nf(?:inity)?)(?<point>\\.)?(?<minus>-)?` +
    `(?<innerClose>\\))?(?:\\s*(?<after>%|${CURRENCY}))?(?<close>\\s*\\))?$`,
  "u",
);
/** Spreadsheets show an amount of zero as `$ -`. */
const NO_MONEY = /^(\p{Sc})\s*-$|^-\s*(\p{Sc})$/u;
const MAX_CHARS = 400;

export function parseNumber(field: string): WrittenNumber | undefined {
  if (field.length > MAX_CHARS) return undefined;
  const text = field.trim();
  const parts = WRITTEN.exec(text)?.groups;
  if (!parts) {
    const zero = NO_MONEY.exec(text);
    return zero ? { digits: "0", flags: 0, unit: zero[1] ?? zero[2], style: "other" } : undefined;
  }
  const { digits, before, after, point, minus } = parts;
  const [open, close] = [parts.open ?? parts.innerOpen, parts.close ?? parts.innerClose];
  const sign = parts.sign ?? parts.innerSign ?? minus;
  const signs = [parts.open, parts.innerOpen, parts.sign, parts.innerSign, minus].filter(Boolean).length;
  const hasMark = /[.,]/.test(digits);
  // "5-" is a grade, and "1.2." a section.
  if (signs > 1 || !open !== !close || (before && after) || (minus && !hasMark) || (point && hasMark)) return undefined;
  const isNegative = Boolean(open || (sign && sign !== "+"));
  const flags = flagsOfDigits(digits, isNegative);
  if ((flags & NO_NUMBER) === NO_NUMBER) return undefined;
  const unit = before ?? after;
  const isUnusual = unit || point || minus || sign === "–" || text !== field || /^i|\d,\d\d,|\u2009/i.test(digits);
  const number: WrittenNumber = { digits, flags, unit, style: isUnusual ? "other" : undefined };
  if (unit) return number;
  if (open) number.style = "brackets";
  else if (sign === "+") number.style = "plus";
  else if (digits.includes(" ") && !hasMark) number.style = "spaces";
  return number;
}

function flagsOfDigits(digits: string, isNegative: boolean): number {
  const sign = isNegative ? IS_NEGATIVE : 0;
  if (/^i/i.test(digits)) return sign | REAL_WITH_POINT | REAL_WITH_COMMA;
  const flags = sign | flagsWith(digits, isNegative, ".") | flagsWith(digits, isNegative, ",");
  return (flags & NO_NUMBER) === 0 && /[.,]/.test(digits) ? flags | IS_AMBIGUOUS : flags;
}

function flagsWith(written: string, isNegative: boolean, mark: DecimalMark): number {
  const [notNumber, real] = mark === "." ? [NOT_WITH_POINT, REAL_WITH_POINT] : [NOT_WITH_COMMA, REAL_WITH_COMMA];
  if (!DIGITS[mark].test(written)) return notNumber;
  const digits = withoutSeparators(written, mark);
  const rounded = Number(digits);
  if (/[.e]/i.test(digits)) {
    const isInRange = Number.isFinite(rounded) && (rounded !== 0 || !/^[^e]*[1-9]/i.test(digits));
    return isInRange ? real : notNumber;
  }
  return Number.isSafeInteger(rounded) ? 0 : BigInt(digits) < 2n ** 63n + BigInt(isNegative) ? IS_LARGE : notNumber;
}

function withoutSeparators(digits: string, mark: DecimalMark): string {
  return digits.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "").replace(",", ".");
}

export function isNumber(field: string): boolean {
  return parseNumber(field) !== undefined;
}

/** Null if it is no number with this decimal mark. */
export function valueOf({ digits: written, flags }: WrittenNumber, mark: DecimalMark): Cell {
  if (flags & (mark === "." ? NOT_WITH_POINT : NOT_WITH_COMMA)) return null;
  const digits = (flags & IS_NEGATIVE ? "-" : "") + withoutSeparators(written, mark).replace(/^i.*/i, "Infinity");
  return flags & IS_LARGE && /^-?\d+$/.test(digits) ? integerCell(BigInt(digits)) : Number(digits);
}
