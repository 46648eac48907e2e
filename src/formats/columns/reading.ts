// How a column is read: what its survey allows, unless an option or the statement asks for something else.
import type { ColumnType } from "../format.ts";
import { timeSeparatorFor } from "../usage/separator.ts";
import type { Use } from "../usage/use.ts";
import { type DateOrder, parseDate } from "./dates.ts";
import { type MarkHints, markOf, usualMark } from "./decimalMark.ts";
import { type DecimalMark, parseNumber } from "./numbers.ts";
import { IS_LARGE, IS_NEGATIVE, NO_NUMBER, NOT_WITH_POINT, REAL_WITH_COMMA, REAL_WITH_POINT } from "./plainNumbers.ts";
import type { Survey } from "./survey.ts";

export type ForcedType = "text" | "number" | "date";

export type Reading =
  | { kind: "number"; type: ColumnType; mark: DecimalMark; isGuess?: boolean }
  | { kind: "date"; type: "TEXT"; order: DateOrder }
  | {
    kind: "written";
    type: ColumnType;
    /** What it would have been, had the statement not treated it as text. */
    instead?: "number" | "date";
    /** Set if it holds dates, and these orders are all possible. */
    orders?: readonly DateOrder[];
  };

export interface ColumnFacts extends MarkHints {
  name: string;
  survey: Survey;
  /** As for a `Grid`. */
  isTyped: boolean;
  /** Of the same column, in those files of a glob that have another delimiter. */
  otherSurveys: Survey[];
  forced?: ForcedType;
  dateOrder?: DateOrder;
}

const CODE_NAME =
  /(^|[^a-z])(phone|telephone|tel|fax|zip|plz|(zip|post|postal)[ _-]?code|version)([ _-]?(no|number))?$/i;
const PLAIN_NUMBER = /^\s*-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;
const START_OF_ISO = /^(\d{4}(-\d\d(-\d\d([T ]\d\d(:[\d:.]*(Z|[-+]\d\d:\d\d)?)?)?)?)?|\d\d:\d\d(:[\d.]+)?)$/;

/** Whether a heading says that digits under it are a code, and no amount. */
export function namesCode(heading: string): boolean {
  return CODE_NAME.test(heading.replace(/([a-z])([A-Z])/g, "$1 $2"));
}

export function readingOf(column: ColumnFacts, use: Use): Reading {
  const { survey, forced, otherSurveys } = column;
  if (forced === "text") return { kind: "written", type: "TEXT" };
  if (forced === "number") return forcedNumbers(column);
  if (forced === "date") return { kind: "date", type: "TEXT", order: column.dateOrder ?? ordersOf(column)[0] ?? "dmy" };
  const written: Reading = { kind: "written", type: writtenType(column) };
  const { numbers, dates, marked, markers } = survey;
  if ([survey, ...otherSurveys].some(({ others }) => others > 0) || marked.booleans > 0) return written;
  if (survey.values === 0 && !(markers.size > 0 && use.isCalculated)) return written;
  // A NULL passes `x <> 'NA'` no more than the marker does, so that need not keep a column from being computed with.
  const excluded = use.excluded.filter((text) => !(markers.has(text) && (use.isCalculated || use.isOrdered)));
  const comparesWith = (usual: RegExp): boolean =>
    [...use.strings, ...excluded].some((text) => markers.has(text) || (text !== "" && !usual.test(text)));

  if (dates.count === 0) {
    if ((column.isTyped && numbers.count > 0) || marked.hasHugeInteger || holdsCodes(column)) return written;
    if (numbers.units.size > 1) return written;
    const meetsOwnStyle = use.samples.some((text) =>
      markers.has(text) || (numbers.firstStyled !== undefined && parseNumber(text)?.style)
    );
    const isText = use.isText || use.patterns.length > 0;
    if (changesAsNumber(survey) && (isText || meetsOwnStyle || comparesWith(PLAIN_NUMBER))) {
      return { ...written, instead: "number" };
    }
    const { mark, isGuess } = markOf(column.name, survey, column);
    return mark ? { kind: "number", type: numberType(survey, mark, otherSurveys), mark, isGuess } : written;
  }

  const isIso = dates.firstLocal === undefined && markers.size === 0;
  const orders = ordersOf(column);
  if (dates.count < survey.values || dates.kinds.size > 1 || orders.length === 0 || isIso) return written;
  const meetsOwnStyle = use.samples.some((text) => !START_OF_ISO.test(text) && parseDate(text));
  const isText = use.isText || !use.patterns.every((pattern) => fitsOnlyIso(pattern, dates.firstLocal));
  if (isText || meetsOwnStyle || comparesWith(START_OF_ISO)) return { ...written, instead: "date" };
  if (orders.length > 1 && dates.firstAmbiguous !== undefined) return { ...written, orders };
  return { kind: "date", type: "TEXT", order: orders[0] };
}

/** `LIKE '2025-01%'` is written for ISO dates, unless the file's own begin that way too. */
function fitsOnlyIso(pattern: string, written = "2000-"): boolean {
  if (/^\d{4}-/.test(pattern)) return !/^\d{4}-/.test(written);
  return /^\d{4}[%*]/.test(pattern) && !/^\d{4}/.test(written);
}

export function isRespelt({ survey, forced }: ColumnFacts, { kind }: Reading): boolean {
  return kind === "date" || survey.marked.dates > 0 ||
    (kind === "number" && !forced && changesAsNumber(survey));
}

function changesAsNumber({ numbers, markers }: Survey): boolean {
  return numbers.firstStyled !== undefined || markers.size > 0;
}

/** Whether a statement that is given dates as they are written compares them with dates in ISO form. */
export function meetsIso({ strings, samples }: Use): boolean {
  return [...strings, ...samples].some((text) => /^\d{4}-\d\d/.test(text) && START_OF_ISO.test(text));
}

/** What goes between a date and its time. Nothing for a column that is in ISO form already, and stays as it is. */
export function separatorOf({ survey, forced }: ColumnFacts, { kind }: Reading, use: Use): string | undefined {
  const { firstLocal } = survey.dates;
  if (survey.marked.dates === 0 && !(kind === "date" && (forced || firstLocal !== undefined))) return undefined;
  return timeSeparatorFor(use, ownSeparator(firstLocal));
}

/** Dates that are nearly in ISO form keep their space. */
export function ownSeparator(written = ""): string {
  return /^\d{4}-\d\d-\d\d \d/.test(written) ? " " : "T";
}

function writtenType({ isTyped, survey }: ColumnFacts): ColumnType {
  const { numbers, booleans, hasHugeInteger } = survey.marked;
  const hasText = survey.values > numbers + booleans || survey.markers.size > 0 || hasHugeInteger;
  if (numbers + booleans === 0) return hasText || !isTyped ? "TEXT" : "";
  return !hasText ? numberType(survey, ".") : isTyped ? "" : "TEXT";
}

function numberType({ numbers, marked }: Survey, mark: DecimalMark, others: Survey[] = []): ColumnType {
  const hasReal = numbers.flags & (mark === "." ? REAL_WITH_POINT : REAL_WITH_COMMA) ||
    marked.flags & REAL_WITH_POINT || usualMark(others, ",") !== undefined;
  return !hasReal ? "INTEGER" : (numbers.flags | marked.flags) & IS_LARGE ? "NUMERIC" : "REAL";
}

/** Telephone numbers, dialling codes, footnotes such as `(1)`, postcodes and versions only look like numbers. */
function holdsCodes({ name, survey: { numbers, marked, markers } }: ColumnFacts): boolean {
  const { count, flags, styles } = numbers;
  if (namesCode(name) && count > 0) {
    return markers.size > 0 || numbers.firstStyled !== undefined || (/version/i.test(name) && numbers.hasLastZero);
  }
  if (count === 0 || marked.numbers > 0 || flags & (REAL_WITH_POINT | REAL_WITH_COMMA)) return false;
  return styles.plus === count || styles.brackets === count ||
    (!(flags & IS_NEGATIVE) && (numbers.hasLongPlus || (styles.spaces > 0 && !numbers.hasShortLead)));
}

function forcedNumbers(column: ColumnFacts): Reading {
  const { survey, given } = column;
  const { flags } = survey.numbers;
  const mark = given ??
    ((flags & NO_NUMBER) === NOT_WITH_POINT ? "," : markOf(column.name, survey, column).mark ?? ".");
  const type = numberType(survey, mark);
  // The survey has not looked for fractions among such as `01.5`.
  return { kind: "number", type: type === "INTEGER" && survey.zeroPadded > 0 ? "NUMERIC" : type, mark };
}

function ordersOf({ survey: { dates }, dateOrder }: ColumnFacts): readonly DateOrder[] {
  if (dateOrder && dates.orders.includes(dateOrder)) return [dateOrder];
  // Few people put a short year first. Where the first number varies as much as the last, it is taken for none.
  const [firsts, lasts] = dates.shortEnds;
  const others = dates.orders.filter((order) => order !== "ymd");
  return others.length > 0 && firsts.size > 1 && firsts.size >= lasts.size ? others : dates.orders;
}
