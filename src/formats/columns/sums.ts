// Tells whether a row's numbers are the sums of the rows above it, back to some earlier total, or of those beneath it.
import { EMPTY, FIELD_SIZE, type Fields, NUMBER } from "./fields.ts";
import { parseNumber, valueOf } from "./numbers.ts";
import { plainValue } from "./plainNumbers.ts";

const POINT = 0x2e;
/** A total may span so many earlier ones, or else all. */
const MAX_SPANNED = 100;
/** A smaller whole number may be a sum by chance. */
const NO_CHANCE = 100;

/** The sums of each column, over so many rows from the first on that are no totals. */
interface Running {
  sums: number[];
  rows: number;
}

interface Candidate {
  rowid: number;
  values: number[];
  hasLabel: boolean;
  above: Running;
}

export class Sums {
  readonly #totals = new Set<number>();
  readonly #now: Running = { sums: [], rows: 0 };
  /** As they stood at the start and at each total. */
  readonly #marks: Running[] = [{ sums: [], rows: 0 }];
  /** The last candidate, if it is no total of the rows above it, and may still head those beneath. */
  #pending?: Candidate;

  add(fields: Fields, row: number): void {
    this.#count(valuesOf(fields, row));
  }

  addCandidate(
    rowid: number,
    fields: Fields,
    row: number,
    { isSure, hasLabel }: { isSure: boolean; hasLabel: boolean },
  ): void {
    this.#settle();
    const above = { sums: [...this.#now.sums], rows: this.#now.rows };
    const candidate = { rowid, values: valuesOf(fields, row), hasLabel, above };
    const starts = [...this.#marks.slice(-MAX_SPANNED).reverse(), this.#marks[0]];
    if (isSure || starts.some((start) => addsUp(candidate, start, above))) this.#accept(candidate);
    else this.#pending = candidate;
  }

  /** The rowids of the totals. */
  finish(): Set<number> {
    this.#settle();
    return this.#totals;
  }

  #settle(): void {
    const pending = this.#pending;
    this.#pending = undefined;
    if (pending && addsUp(pending, pending.above, this.#now)) this.#accept(pending);
    else if (pending) this.#count(pending.values);
  }

  #accept({ rowid, above }: Candidate): void {
    this.#totals.add(rowid);
    this.#marks.push(above);
  }

  #count(values: number[]): void {
    const { sums } = this.#now;
    values.forEach((value, i) => sums[i] = (sums[i] ?? 0) + (value || 0));
    this.#now.rows++;
  }
}

/** Beside its sums, a total may have a year or an average. One row, or a row with no label, is weaker evidence. */
function addsUp({ values, hasLabel }: Candidate, from: Running, to: Running): boolean {
  const rows = to.rows - from.rows;
  const numbers = values.filter(Boolean);
  const sums = values.filter((value, i) => {
    const gap = Math.abs(value - (to.sums[i] ?? 0) + (from.sums[i] ?? 0));
    if (!value || gap > 1e-3 * Math.abs(value)) return false;
    // Each part may have been rounded to as many places as the total shows.
    const places = hasLabel && String(value).split(".")[1]?.length;
    return gap <= (places ? Math.sqrt(rows) * 10 ** -places : 0) + 1e-9 * Math.abs(value);
  });
  if (sums.length === 0 || rows < (hasLabel ? 1 : 2)) return false;
  if (sums.length === numbers.length) return true;
  // Without a label, it may be a row of data with some other table's total beside it.
  if (!hasLabel) {
    return numbers.filter((value) => !sums.includes(value)).every((it) => /^(19|20)\d\d$/.test(String(it)));
  }
  const isUnlikely = sums.some((value) => Math.abs(value) >= NO_CHANCE || !Number.isInteger(value));
  return rows > 1 && (isUnlikely || 2 * sums.length >= numbers.length);
}

/** NaN for a field that is no number. */
function valuesOf(fields: Fields, row: number): number[] {
  const at = row * FIELD_SIZE;
  return fields.columns.map((column) => {
    if (!column || column[at] === EMPTY || column[at] > NUMBER) return NaN;
    const plain = plainValue(fields.bytes, column[at + 1], column[at + 2], POINT);
    if (!Number.isNaN(plain) || column[at + 2] - column[at + 1] > 30) return plain;
    const number = parseNumber(fields.text(column, at));
    return number ? Number(valueOf(number, ".") ?? valueOf(number, ",")) : NaN;
  });
}
