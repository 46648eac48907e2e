// Which columns of a result make a chart: those that label its rows, and the columns of numbers beside them.
import type { Shown, ShownRows } from "../../sandbox/shown.ts";

const MAX_SERIES = 4;
const MAX_TEXT_LABELS = 3;
const PART_OF_DATE = /\b(year|yr|quarter|month|mon|week|weekday|day|dow|hour)( (no|num|number))?$|\bstrftime\(/i;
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

interface Column {
  name: string;
  cells: Shown[];
}

export function chartDataOf({ columns, rows }: ShownRows): ChartData | undefined {
  if (rows.length < 2) return undefined;
  const all = columns.map((name, i) => ({ name, cells: rows.map((row) => row[i]) }));
  const labels = labelColumns(all);
  const measures = all.filter((column) => !labels.includes(column) && isMeasure(column));
  if (measures.length === 0) return undefined;
  const [{ cells }] = labels;
  const positions = cells.map((cell) => cell[0] === "text" ? timeOf(cell[1]) : numberOf(cell));
  const hasAxis = labels.length === 1 &&
    positions.every((position, i) => position !== undefined || cells[i][0] === "null");
  return {
    labelName: labels.map(({ name }) => name).join(" · "),
    labels: labelsOf(labels),
    positions: hasAxis ? positions : undefined,
    series: measures.slice(0, MAX_SERIES).map(({ name, cells }) => ({
      name,
      values: cells.map(numberOf),
      texts: cells.map(([, text]) => rounded(text)),
    })),
  };
}

/** The columns that say what a row is about: texts, parts of a date, and as many numbers as tell the rows apart. */
function labelColumns(all: Column[]): Column[] {
  const chosen = new Set(all.filter(({ cells }) => holdsOnly("text", cells)).slice(0, MAX_TEXT_LABELS));
  const inOrder = (): Column[] => all.filter((column) => chosen.has(column));
  const leavesMeasure = (taken: Column): boolean => all.some((it) => it !== taken && !chosen.has(it) && isMeasure(it));
  for (const column of all) if (isPartOfDate(column) && leavesMeasure(column)) chosen.add(column);
  const first = all.find(({ cells }) => holdsOnly("number", cells));
  if (chosen.size === 0) return first ? [first] : [];
  // A GROUP BY lists its keys first.
  const next = all.find((column) => !chosen.has(column));
  const isDistinct = (columns: Column[]): boolean => new Set(labelsOf(columns)).size === all[0].cells.length;
  if (next && isWhole(next) && leavesMeasure(next) && !isDistinct(inOrder()) && isDistinct([...chosen, next])) {
    // A key's values repeat, as a count's seldom do.
    if (!isDistinct([next])) chosen.add(next);
  }
  return inOrder();
}

function labelsOf(columns: Column[]): string[] {
  return columns[0].cells.map((_, row) =>
    columns.map(({ cells: { [row]: [kind, text] } }) => kind === "number" ? rounded(text) : text).join(" · ")
  );
}

function isMeasure({ name, cells }: Column): boolean {
  return holdsOnly("number", cells) && !IDENTIFIER.test(name);
}

function isWhole({ cells }: Column): boolean {
  return holdsOnly("number", cells) && cells.every(([kind, text]) => kind === "null" || /^\d+$/.test(text));
}

function isPartOfDate(column: Column): boolean {
  const words = column.name.replace(/(?<=[a-z])(?=[A-Z])/g, " ").replaceAll("_", " ");
  return PART_OF_DATE.test(words) && !/\b(per|this|last|next)\b/i.test(words) && isWhole(column);
}

/** A sum of reals gathers noise in its last digits, which a chart's label is better without. */
function rounded(text: string): string {
  return /\.\d{12,}/.test(text) ? String(Number(Number(text).toPrecision(12))) : text;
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
