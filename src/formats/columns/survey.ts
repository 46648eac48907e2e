// What the fields of one column are, counted over the whole file. `reading.ts` decides what follows from that.
import { DATE_ORDERS, type DateOrder, isIsoDate, isNearDate, isoText, parseDate, type WrittenDate } from "./dates.ts";
import { BOOLEAN, CODE, DATE, EMPTY, FIELD_SIZE, type Fields, NESTED, NUMBER, TEXT } from "./fields.ts";
import { isMarker } from "./markers.ts";
import { type DecimalMark, parseNumber, type WrittenNumber } from "./numbers.ts";
import { IS_AMBIGUOUS, IS_LARGE, NOT_WITH_COMMA, NOT_WITH_POINT, plainFlags, REAL_WITH_POINT } from "./plainNumbers.ts";

export interface Example {
  text: string;
  /** 0 in a format that has no lines. */
  line: number;
}

/** After so many fields of plain text, and few of anything else, the rest of a column cannot change its reading. */
const ENOUGH_TEXT = 200;
const [HYPHEN, COLON] = [0x2d, 0x3a];
const MAX_EXAMPLES = 20;
const NEAR_NUMBER = /^\s*[<>~≤≥]?=?\s*[-+]?\p{Sc}?\d[\d,.]*\s*[\p{L}%*°/²³+]{0,6}\s*$/u;

/** The numbers that are written as text. */
class Numbers {
  count = 0;
  flags = 0;
  ambiguous = 0;
  firstAmbiguous?: Example;
  /** The first that is not plain. */
  firstStyled?: string;
  readonly styles = { plus: 0, brackets: 0, spaces: 0, other: 0 };
  readonly units = new Set<string>();
  /** One such as `+4930123456`. */
  hasLongPlus = false;
  /** One such as `12 345`, which unlike `555 123` is no part of a telephone number. */
  hasShortLead = false;
  /** One such as `1.10`, which as a version is not 1.1. */
  hasLastZero = false;
  /** One such as `1,200.50`. */
  hasComma = false;

  suit(mark: DecimalMark): boolean {
    return !(this.flags & (mark === "." ? NOT_WITH_POINT : NOT_WITH_COMMA));
  }

  add({ digits, flags, unit, style }: WrittenNumber, text: string, line: number): void {
    this.count++;
    this.flags |= flags;
    if (flags & IS_AMBIGUOUS) {
      this.ambiguous++;
      this.firstAmbiguous ??= { text, line };
    }
    this.hasLastZero ||= /\.\d+0$/.test(digits);
    this.hasComma ||= digits.includes(",");
    if (!style) return;
    this.styles[style]++;
    this.firstStyled ??= text;
    if (unit && this.units.size < MAX_EXAMPLES) this.units.add(unit);
    this.hasLongPlus ||= style === "plus" && /^[\d ]{7,}$/.test(digits);
    this.hasShortLead ||= style === "spaces" && /^\d\d? /.test(digits);
  }
}

class Dates {
  count = 0;
  /** The first that is not in ISO form. */
  firstLocal?: string;
  /** The first that is another day in another order. */
  firstAmbiguous?: string;
  hasShortYear = false;
  readonly kinds = new Set<WrittenDate["kind"]>();
  /** The lengths of their ISO texts, which tell whether all have one form. */
  readonly lengths = new Set<number>();
  /** The orders in which all are possible. */
  orders: readonly DateOrder[] = DATE_ORDERS;
  /** The different first and last numbers of such as `01/02/24`. */
  readonly shortEnds = [new Set<number>(), new Set<number>()];

  add(date: WrittenDate, text: string): void {
    const { kind, days, time, shortEnds, hasShortYear = false } = date;
    const iso = isoText(date, DATE_ORDERS.find((order) => days[order] !== undefined)!, "T");
    if (iso) this.lengths.add(iso.length);
    this.count++;
    this.kinds.add(kind);
    if (time !== text) this.firstLocal ??= text;
    this.hasShortYear ||= hasShortYear;
    shortEnds?.forEach((number, i) => this.shortEnds[i].add(number));
    if (this.orders.some((order) => days[order] === undefined)) {
      this.orders = this.orders.filter((order) => days[order] !== undefined);
    }
    if (this.orders.some((order) => days[order] !== days[this.orders[0]])) this.firstAmbiguous ??= text;
  }
}

/** For each column, and then by the delimiter of the files that they cover. */
export type Surveys = Map<string, Map<string | undefined, Survey>>;

export class Survey {
  readonly numbers = new Numbers();
  readonly dates = new Dates();
  /** What the file itself marks as a number, a boolean or a date. `flags` are those of the numbers. */
  readonly marked = {
    numbers: 0,
    booleans: 0,
    dates: 0,
    /** Those of the dates that are a time alone. They are uneven if one is below zero, or has 100 hours or more. */
    durations: 0,
    hasUnevenDurations: false,
    flags: 0,
    hasHugeInteger: false,
  };
  readonly markers = new Set<string>();
  /** The fields that are none of the above. The next four counts are among them. */
  others = 0;
  /** `true` and `false` as text. */
  truths = 0;
  /** Such as `12 kg` and `<0.5`. */
  nearNumbers = 0;
  /** Such as `007`, and what the file marks as a code. */
  zeroPadded = 0;
  /** Set if one of those is such as `-003.00`, which is no code and does not sort as text. */
  hasPaddedNegative = false;
  /** Dates and times in a spelling that is not read, and that does not sort as text. */
  nearDates = 0;
  firstOther?: Example & { isFirstRow: boolean };
  #isFirstBatch = true;

  /** `nulls` are the user's own markers. If it is `isThorough`, no field is passed over or taken by a short cut. */
  constructor(private readonly nulls: Set<string> | undefined, private readonly isThorough: boolean) {}

  /** The fields that are numbers, dates or other text. */
  get values(): number {
    return this.numbers.count + this.dates.count + this.marked.numbers + this.marked.booleans + this.others;
  }

  observe(fields: Fields, column: Int32Array): void {
    const { bytes, length } = fields;
    const isSettled = !this.isThorough && this.others >= ENOUGH_TEXT && this.others > 0.9 * this.values;
    const takesShortCuts = !this.isThorough && !this.nulls;
    const needsExample = this.numbers.firstAmbiguous === undefined;
    let [numbers, flags, ambiguous, dates] = [0, 0, 0, 0];
    let dateLength = 0;
    for (let row = 0, at = 0; row < length; row++, at += FIELD_SIZE) {
      const kind = column[at];
      if (kind === EMPTY || (isSettled && kind < NUMBER)) continue;
      if (kind === TEXT && takesShortCuts) {
        const own = plainFlags(bytes, column[at + 1], column[at + 2]);
        if (own >= 0 && !(own & IS_AMBIGUOUS && needsExample)) {
          numbers++;
          flags |= own;
          if (own & IS_AMBIGUOUS) ambiguous++;
          continue;
        }
        if (isIsoDate(bytes, column[at + 1], column[at + 2])) {
          dates++;
          if (column[at + 2] - column[at + 1] !== dateLength) {
            this.dates.lengths.add(dateLength = column[at + 2] - column[at + 1]);
          }
          continue;
        }
      }
      if (kind < NUMBER) this.#observeText(fields, column, row);
      else this.#observeMarked(fields, column, at);
    }
    this.numbers.count += numbers;
    this.numbers.flags |= flags;
    this.numbers.ambiguous += ambiguous;
    this.dates.count += dates;
    if (dates > 0) this.dates.kinds.add("day");
    this.#isFirstBatch = false;
  }

  #observeMarked(fields: Fields, column: Int32Array, at: number): void {
    const { marked } = this;
    const kind = column[at];
    if (kind === NESTED) this.others++;
    else if (this.nulls?.has(fields.text(column, at))) return;
    else if (kind === CODE) {
      this.others++;
      this.zeroPadded++;
      this.firstOther ??= { text: fields.text(column, at), line: fields.lines[at / FIELD_SIZE], isFirstRow: false };
    } else if (kind === BOOLEAN) marked.booleans++;
    else if (kind === DATE) {
      this.dates.count++;
      this.dates.lengths.add(column[at + 2] - column[at + 1]);
      marked.dates++;
      if (fields.bytes[column[at + 1] + "2024".length] === HYPHEN) return;
      marked.durations++;
      marked.hasUnevenDurations ||= fields.bytes[column[at + 1] + "12".length] !== COLON;
    } else {
      marked.numbers++;
      const flags = plainFlags(fields.bytes, column[at + 1], column[at + 2]);
      if (flags >= 0) return void (marked.flags |= flags & REAL_WITH_POINT);
      const text = fields.text(column, at);
      if (/[.e]/i.test(text)) marked.flags |= REAL_WITH_POINT;
      else if (BigInt.asIntN(64, BigInt(text)) !== BigInt(text)) marked.hasHugeInteger = true;
      else if (!Number.isSafeInteger(Number(text))) marked.flags |= IS_LARGE;
    }
  }

  #observeText(fields: Fields, column: Int32Array, row: number): void {
    const at = row * FIELD_SIZE;
    const [text, line] = [fields.text(column, at), fields.lines[row]];
    if (this.markers.has(text) || this.nulls?.has(text)) return;
    const number = parseNumber(text);
    if (number) return this.numbers.add(number, text, line);
    if (isIsoDate(fields.bytes, column[at + 1], column[at + 2])) {
      this.dates.count++;
      this.dates.lengths.add(column[at + 2] - column[at + 1]);
      return void this.dates.kinds.add("day");
    }
    const date = parseDate(text);
    if (date) return this.dates.add(date, text);
    if (isMarker(text)) return void (this.markers.size < MAX_EXAMPLES && this.markers.add(text));
    this.others++;
    this.firstOther ??= { text, line, isFirstRow: this.#isFirstBatch && row === 0 };
    if (/^\s*(true|false)\s*$/i.test(text)) this.truths++;
    else if (/^-?0\d+(\.\d+)?$/.test(text)) {
      this.zeroPadded++;
      this.hasPaddedNegative ||= text.startsWith("-");
    } else if (isNearDate(text)) this.nearDates++;
    else if (text.length < 40 && NEAR_NUMBER.test(text) && !/^\d{19,}$/.test(text)) this.nearNumbers++;
  }
}
