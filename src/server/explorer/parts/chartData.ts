// Which columns of a result make a chart: one of labels, dates or numbers, and the columns of numbers beside it.
import type { Shown, ShownRows } from "../../sandbox/shown.ts";

const MAX_SERIES = 4;
/** Such numbers name things, and measure nothing. */
const IDENTIFIER = /^(row)?id$|_id$|^I[dD]$|[a-z]I[dD]$|_ID$/;
const DATE = /^(\d{4}-\d\d)(?:(-\d\d)(?:[ T](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?)?$/;

export interface Series {
  name: string;
  /** Undefined for NULL and for infinity. */
  values: (number | undefined)[];
  texts: string[];
}

export interface ChartData {
  labelName: string;
  labels: string[];
  /** For dates and numbers, where each label lies on an axis. */
  positions?: (number | undefined)[];
  series: Series[];
}

export function chartDataOf({ columns, rows }: ShownRows): ChartData | undefined {
  if (rows.length < 2) return undefined;
  const all = columns.map((name, i) => ({ name, cells: rows.map((row) => row[i]) }));
  const numeric = all.filter(({ cells }) => holdsOnly("number", cells));
  const label = all.find(({ cells }) => holdsOnly("text", cells)) ?? numeric[0];
  const measures = numeric.filter((column) => column !== label && !IDENTIFIER.test(column.name));
  if (measures.length === 0) return undefined;
  const positions = label.cells.map((cell) => cell[0] === "text" ? timeOf(cell[1]) : numberOf(cell));
  const hasAxis = positions.every((position, i) => position !== undefined || label.cells[i][0] === "null");
  return {
    labelName: label.name,
    labels: label.cells.map(([, text]) => text),
    positions: hasAxis ? positions : undefined,
    series: measures.slice(0, MAX_SERIES).map(({ name, cells }) => ({
      name,
      values: cells.map(numberOf),
      texts: cells.map(([, text]) => text),
    })),
  };
}

function holdsOnly(wanted: Shown[0], cells: Shown[]): boolean {
  return cells.some(([kind]) => kind === wanted) && cells.every(([kind]) => kind === wanted || kind === "null");
}

function numberOf([, text]: Shown): number | undefined {
  return Number.isFinite(Number(text)) ? Number(text) : undefined;
}

/** A time without a zone is in UTC, as it is for SQLite. */
function timeOf(text: string): number | undefined {
  const [, month, day = "-01", time = "00:00", zone = "Z"] = DATE.exec(text) ?? [];
  const ms = month === undefined ? NaN : Date.parse(`${month}${day}T${time}${zone}`);
  return Number.isNaN(ms) ? undefined : ms;
}

/** The least and greatest of the values and `also`. */
export function rangeOf(values: (number | undefined)[], ...also: number[]): [low: number, high: number] {
  const known = [...values.filter((value) => value !== undefined), ...also];
  return known.length === 0 ? [0, 0] : [Math.min(...known), Math.max(...known)];
}

/** Where a value lies in a range, from 0 to 100. Halving first keeps the widest range of reals from overflowing. */
export function percentOf(value: number, [low, high]: [number, number]): number {
  return high === low ? 0 : Math.round((value / 2 - low / 2) / (high / 2 - low / 2) * 10_000) / 100;
}
