// Reads a grid of fields as a table: once through to survey its columns, and again for each query.
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Warning } from "../../core/types.ts";
import { foldName, sameName } from "../../sql/quote.ts";
import { columnNames } from "../columnNames.ts";
import type { Batch, FileTable, FileWarning, Job, OpenFile } from "../format.ts";
import type { FileOptions, OptionRules } from "../options.ts";
import { checkRows } from "../problems.ts";
import { separatorWarning } from "../usage/separator.ts";
import type { Usage } from "../usage/usage.ts";
import { mergedUse, type Use } from "../usage/use.ts";
import { cellsOf, type Conversion } from "./cells.ts";
import type { DateOrder } from "./dates.ts";
import { needsOtherColumns, usualMark } from "./decimalMark.ts";
import type { Grid } from "./fields.ts";
import type { DecimalMark } from "./numbers.ts";
import { type ColumnFacts, type ForcedType, isRespelt, namesCode, readingOf, separatorOf } from "./reading.ts";
import { retaining } from "./retained.ts";
import { Survey, type Surveys } from "./survey.ts";
import { Totals } from "./totals.ts";
import { batchWarning, warningFor } from "./warnings.ts";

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
  const totals = new Totals();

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
    for await (const fields of grid.read((i) => wants(i) || (i === 0 && !isTyped))) {
      if (!isTyped) totals.observe(fields, rows);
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
    tableFor(usages): FileTable {
      const usual = isTyped ? undefined : usualMark(all, delimiter);
      const forced = forcedTypes(names, options, (name) => shared.has(surveyKey(name, isTyped)));
      const columns = names.map((name, i) => {
        const others = [...surveysOf(i).values()].filter((survey) => survey !== all[i]);
        const survey = [all[i], ...others].find(({ values }) => values > 0) ?? all[i];
        return { ...hints, usual, name, survey, forced: forced[i], otherSurveys: others };
      });
      return tableOf(grid, columns, nulls, usages, totals.warning(rows));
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

function tableOf(
  grid: Grid,
  columns: ColumnFacts[],
  nulls: Set<string> | undefined,
  usages: Usage[],
  totals?: Warning,
): FileTable {
  const computes = (usage: Usage): boolean => columns.some(({ name }) => usage.useOf(name).isCalculated);
  const warnings: FileWarning[] = totals
    ? usages.filter((usage) => usage.readsAllRows && computes(usage)).map(({ statement }) => ({ ...totals, statement }))
    : [];
  const useOf = ({ name }: ColumnFacts): Use => mergedUse(usages.map((usage) => usage.useOf(name)));

  /** A column that is compared with another of the same file stays as it is written if that one does. */
  function withOwnSamples(use: Use): Use {
    const own = columns.filter(({ name }) => use.partners.some((it) => sameName(it.name, name))).flatMap((partner) => {
      const { dates, numbers } = partner.survey;
      const example = dates.firstLocal ?? numbers.firstStyled;
      return example !== undefined && readingOf(partner, useOf(partner)).kind === "written" ? example : [];
    });
    return { ...use, samples: [...use.samples, ...own] };
  }

  const conversions = columns.map((column): Conversion => {
    const { name } = column;
    const users = usages.filter((usage) => usage.needs(name));
    if (users.length === 0) return { reading: { kind: "written", type: "TEXT" }, nulls };
    const use = withOwnSamples(useOf(column));
    const reading = readingOf(column, use);
    for (const usage of users.filter((usage) => usage.shows(name))) {
      const alone = users.length > 1 ? readingOf(column, withOwnSamples(usage.useOf(name))) : reading;
      const warning = reading.kind === "written" && alone.kind !== "written"
        ? batchWarning(column, alone)
        : warningFor(column, reading, usage.useOf(name));
      if (warning) warnings.push({ ...warning, statement: usage.statement });
    }
    const separator = separatorOf(column, reading, use);
    const conflict = separator && separatorWarning(name, use);
    if (conflict) warnings.push(conflict);
    return { reading, separator, nulls };
  });

  async function* batches(wanted: number[]): AsyncGenerator<Batch> {
    let offset = 0;
    for await (const fields of grid.read((i) => wanted.includes(i))) {
      yield { offset, length: fields.length, column: (i) => cellsOf(fields, fields.columns[i]!, conversions[i]) };
      offset += fields.length;
    }
  }

  return {
    columns: conversions.map(({ reading, separator }, i) => ({
      name: columns[i].name,
      type: reading.type,
      reading: JSON.stringify([reading, separator]),
      isRespelt: isRespelt(columns[i], reading),
    })),
    warnings,
    batches,
  };
}
