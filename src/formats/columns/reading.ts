// How a column is read: what its survey allows, unless an option asks for something else.
import type { DateSpelling, Spelling } from "../../exact/scanned.ts";
import type { ColumnType } from "../format.ts";
import type { DateOrder } from "./dates.ts";
import { type MarkHints, markOf, usualMark } from "./decimalMark.ts";
import type { DecimalMark } from "./numbers.ts";
import { IS_LARGE, IS_NEGATIVE, NO_NUMBER, NOT_WITH_POINT, REAL_WITH_COMMA, REAL_WITH_POINT } from "./plainNumbers.ts";
import type { Survey } from "./survey.ts";

export type ForcedType = "text" | "number" | "date";

export type Reading =
  | { kind: "number"; type: ColumnType; mark: DecimalMark; isGuess?: boolean }
  | { kind: "date"; type: "TEXT"; order: DateOrder }
  | {
    kind: "written";
    type: ColumnType;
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
/** The lengths of ISO texts that all have seconds: a month has none to lack, and a zone follows them. */
const FULL_LENGTHS = [[7], [8], [19, 20, 25]];
/** A workbook's times may have milliseconds too. */
const MARKED_LENGTHS = [[8, 12], [19, 23]];

/** Whether a heading says that digits under it are a code, and no amount. */
export function namesCode(heading: string): boolean {
  return CODE_NAME.test(heading.replace(/([a-z])([A-Z])/g, "$1 $2"));
}

export function readingOf(column: ColumnFacts): Reading {
  const { survey, forced, otherSurveys } = column;
  if (forced === "text") return { kind: "written", type: "TEXT" };
  if (forced === "number") return forcedNumbers(column);
  if (forced === "date") return { kind: "date", type: "TEXT", order: column.dateOrder ?? ordersOf(column)[0] ?? "dmy" };
  const written = asWritten(column);
  const { numbers, dates, marked, markers } = survey;
  if ([survey, ...otherSurveys].some(({ others }) => others > 0) || marked.booleans > 0) return written;
  if (survey.values === 0) return written;

  if (dates.count === 0) {
    if ((column.isTyped && numbers.count > 0) || marked.hasHugeInteger || holdsCodes(column)) return written;
    if (numbers.units.size > 1) return written;
    const { mark, isGuess } = markOf(column.name, survey, column);
    return mark ? { kind: "number", type: numberType(survey, mark, otherSurveys), mark, isGuess } : written;
  }

  const isIso = dates.firstLocal === undefined && markers.size === 0;
  const orders = ordersOf(column);
  if (dates.count < survey.values || dates.kinds.size > 1 || orders.length === 0 || isIso) return written;
  if (orders.length > 1 && dates.firstAmbiguous !== undefined) return { ...written, orders };
  return { kind: "date", type: "TEXT", order: orders[0] };
}

export function asWritten(column: ColumnFacts): Reading & { kind: "written" } {
  return { kind: "written", type: writtenType(column) };
}

/** Whether its text as written says more than its values do. An option that names a type leaves none behind. */
export function needsTwin({ survey: { numbers, dates, markers }, forced }: ColumnFacts, { kind }: Reading): boolean {
  const example = kind === "number" ? numbers.firstStyled : dates.firstLocal;
  return kind !== "written" && !forced && (example !== undefined || markers.size > 0);
}

/** Nothing for a column that SQL compares rightly by itself. */
export function spellingOf(column: ColumnFacts, reading: Reading): Spelling | undefined {
  const { numbers, dates, marked, markers, values } = column.survey;
  if (reading.kind === "number") {
    const isConverted = numbers.firstStyled !== undefined || markers.size > 0 || reading.mark === "," ||
      numbers.hasComma || numbers.flags & REAL_WITH_COMMA;
    return isConverted ? { kind: "number", mark: reading.mark, units: [...numbers.units] } : undefined;
  }
  if (column.forced === "text" || (reading.kind === "written" && marked.dates === 0)) return undefined;
  const separator = separatorOf(column, reading);
  const allHave = (lengths: number[]): boolean => [...dates.lengths].every((length) => lengths.includes(length));
  const isOneKind = reading.kind === "date" || marked.dates === values;
  const isFull = separator !== undefined && (marked.dates === values ? MARKED_LENGTHS : FULL_LENGTHS).some(allHave);
  const form = !isOneKind ? "mixed" : allHave([10]) ? "day" : isFull ? "full" : "mixed";
  // Dates that all have their year first, or a month's name, show no order.
  const order = reading.kind === "date" && ordersOf(column).length < 3 ? reading.order : column.dateOrder;
  return { kind: "date", order, form, separator: separator ?? "T" };
}

/** What goes between a date and its time. Nothing for a column that is in ISO form already, and stays as it is. */
export function separatorOf({ survey, forced }: ColumnFacts, { kind }: Reading): DateSpelling["separator"] | undefined {
  const { firstLocal } = survey.dates;
  if (survey.marked.dates === 0 && !(kind === "date" && (forced || firstLocal !== undefined))) return undefined;
  // Dates that are nearly in ISO form keep their space.
  return /^\d{4}-\d\d-\d\d \d/.test(firstLocal ?? "") ? " " : "T";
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
