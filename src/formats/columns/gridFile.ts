// Reads a grid of fields as a table: once through to survey its columns, and again for each query.
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../core/types.ts";
import type { Meaning, ScannedColumn } from "../../exact/scanned.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { advised } from "../advice.ts";
import { columnNames } from "../columnNames.ts";
import type { Batch, CellAt, FileTable, Job, OpenFile, ScanRequest } from "../format.ts";
import type { FileOptions, OptionRules } from "../options.ts";
import { checkRows, Doubt } from "../problems.ts";
import { cellsOf, type Conversion } from "./cells.ts";
import type { DateOrder } from "./dates.ts";
import { needsOtherColumns, usualMark } from "./decimalMark.ts";
import type { Grid } from "./fields.ts";
import type { DecimalMark } from "./numbers.ts";
import { asWritten, type ColumnFacts, type ForcedType, namesCode, needsTwin, readingOf } from "./reading.ts";
import { separatorOf, spellingOf } from "./reading.ts";
import { retaining } from "./retained.ts";
import { Survey, type Surveys } from "./survey.ts";
import { warningsFor } from "./warnings.ts";

export const COLUMN_OPTIONS: OptionRules = {
  text: [/./, "a list of columns, or *"],
  number: [/./, "a list of columns, or *"],
  date: [/./, "a list of columns, or *"],
  null: [/./, "a list such as NA,n/a"],
  decimal: [/^[.,]$/, '"." or ","'],
  dateorder: [/^(dmy|mdy|ymd)$/, "dmy, mdy or ymd"],
};

export async function openGrid(
  given: Grid,
  options: FileOptions,
  job: Job,
  warnings: Warning[] = [],
): Promise<OpenFile> {
  const grid = retaining(given);
  const { headings, delimiter, isTyped = false } = grid;
  const nulls = options.null === undefined ? undefined : new Set([options.null, ...options.null.split(",")]);
  const forcesAny = options.number !== undefined || options.date !== undefined;
  const surveys: (Survey | undefined)[] = [];
  const shared: Surveys = job.surveys ?? new Map();

  /** A column's surveys in all the files of a glob. Those with another delimiter may well have another decimal mark. */
  function surveysOf(i: number): Map<string | undefined, Survey> {
    const isRepeated = headings[i] === "" || headings.indexOf(headings[i]) < i;
    const key = surveyKey(isRepeated ? i : headings[i], isTyped);
    if (!shared.has(key)) shared.set(key, new Map());
    return shared.get(key)!;
  }

  function newSurvey(i: number): Survey {
    const all = surveysOf(i);
    if (!all.has(delimiter)) all.set(delimiter, new Survey(nulls, forcesAny || namesCode(headings[i])));
    return all.get(delimiter)!;
  }

  async function survey(wants: (column: number) => boolean): Promise<number> {
    let rows = 0;
    for await (const fields of grid.read(wants)) {
      checkRows(rows += fields.length, job.maxRows);
      fields.columns.forEach((column, i) =>
        column && wants(i) && (surveys[i] ??= newSurvey(i)).observe(fields, column)
      );
      await job.pause();
    }
    return rows;
  }

  // A column with no heading is surveyed in any case, since it is left out if it has no value either.
  const isWanted = (i: number): boolean => headings[i] === "" || job.mayUse(headings[i].replaceAll("\0", ""));
  const rows = await survey(isWanted);
  const needsRest = !options.decimal && !isTyped && surveys.some((survey) => survey && needsOtherColumns(survey));
  if (needsRest && !headings.every((_, i) => isWanted(i))) await survey((i) => !isWanted(i));

  const all = headings.map((_, i) => surveys[i] ?? newSurvey(i));
  const isUsed = (survey: Survey, i: number): boolean =>
    isTyped || headings[i] !== "" || survey.values + survey.markers.size > 0;
  const names = columnNames(headings).slice(0, Math.max(1, all.findLastIndex(isUsed) + 1));
  const hints = {
    isTyped,
    delimiter,
    given: options.decimal as DecimalMark | undefined,
    dateOrder: options.dateorder as DateOrder | undefined,
  };
  return {
    rows,
    warnings,
    table(): FileTable {
      const usual = isTyped ? undefined : usualMark(all, delimiter);
      const forced = forcedTypes(names, options, (name) => shared.has(surveyKey(name, isTyped)));
      const columns = names.map((name, i) => {
        const others = [...surveysOf(i).values()].filter((survey) => survey !== all[i]);
        const survey = [all[i], ...others].find(({ values }) => values > 0) ?? all[i];
        return { ...hints, usual, name, survey, forced: forced[i], otherSurveys: others };
      });
      return tableOf(grid, columns, isWanted, nulls, given.totals?.());
    },
  };
}

function surveyKey(heading: string | number, isTyped: boolean): string {
  return JSON.stringify([isTyped, typeof heading === "string" ? foldName(heading) : heading]);
}

/** A column that an option names outranks another option's `*`. It need only be in one file of a glob. */
function forcedTypes(
  names: string[],
  options: FileOptions,
  isKnown: (name: string) => boolean,
): (ForcedType | undefined)[] {
  const types = ["text", "number", "date"] as const;
  const forced = names.map(() => types.find((type) => options[type] === "*"));
  const placeOf = (name: string): number => names.findIndex((other) => sameName(other, name));
  for (const type of types) {
    const list = options[type];
    if (list === undefined || list === "*") continue;
    // A column's name may have a comma in it.
    for (const name of placeOf(list) >= 0 || isKnown(list) ? [list] : list.split(",")) {
      if (placeOf(name) >= 0) forced[placeOf(name)] = type;
      else if (!isKnown(name)) {
        throw invalid(`it has no column "${name}" to read as ${type}.${didYouMean(name, names)}`);
      }
    }
  }
  return forced;
}

/** A column that is not `isWanted` was not surveyed, and no statement can read it. */
function tableOf(
  grid: Grid,
  facts: ColumnFacts[],
  isWanted: (column: number) => boolean,
  nulls: Set<string> | undefined,
  totals?: Warning,
): FileTable {
  const parts = facts.map((column, field) => ({
    field,
    ...isWanted(field) ? settled(column, totals) : unread(column),
  }));
  const names = new Set(facts.map(({ name }) => foldName(name)));
  function addHidden(name: string, field: number, ...conversions: Conversion[]): string {
    while (names.has(foldName(name))) name += "'";
    names.add(foldName(name));
    parts.push({ field, conversions, column: { name, type: conversions[0].reading.type, isTwin: true } });
    return name;
  }
  for (const [field, column] of facts.entries()) {
    const { conversions: [value], column: { name, meaning } } = parts[field];
    if (!needsTwin(column, value.reading)) continue;
    const written = { ...value, reading: asWritten(column) };
    meaning!.twin = { name: addHidden(`${name} as written`, field, written), type: written.reading.type };
    meaning!.markers = [...column.survey.markers];
    if (column.survey.markers.size > 0) meaning!.key = addHidden(`${name} or marker`, field, value, written);
  }

  async function* scan({ columns }: ScanRequest): AsyncGenerator<Batch> {
    const wanted = new Set(columns.map((i) => parts[i].field));
    let offset = 0;
    for await (const fields of grid.read((field) => wanted.has(field))) {
      const column = (i: number): CellAt => {
        const { field, conversions } = parts[i];
        const [first, second] = conversions.map((it) => cellsOf(fields, fields.columns[field]!, { ...it, nulls }));
        return second ? (row) => first(row) ?? second(row) : first;
      };
      yield { offset, length: fields.length, column };
      offset += fields.length;
    }
  }
  return { columns: parts.map(({ column }) => column), scan };
}

interface Settled {
  column: ScannedColumn;
  /** The first that gives no NULL counts. */
  conversions: Conversion[];
}

function unread({ name }: ColumnFacts, meaning?: Meaning): Settled {
  return { column: { name, type: "TEXT", meaning }, conversions: [{ reading: { kind: "written", type: "TEXT" } }] };
}

function settled(facts: ColumnFacts, totals: Warning | undefined): Settled {
  const { name, survey, forced } = facts;
  try {
    const reading = readingOf(facts);
    const isBlank = survey.values === 0 && survey.markers.size > 0 && !forced;
    const meaning = { spelling: spellingOf(facts, reading), warnings: warningsFor(facts, reading), isBlank, totals };
    return {
      column: { name, type: reading.type, meaning: Object.values(meaning).some(Boolean) ? meaning : undefined },
      conversions: [{ reading, separator: separatorOf(facts, reading) }],
    };
  } catch (error) {
    if (!(error instanceof Doubt)) throw error;
    return unread(facts, { refusal: advised(error) });
  }
}
