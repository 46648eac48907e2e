// Parquet. A query reads only the columns that it uses, of the row groups whose bounds its filters do not rule out.
import { parquetSchema, type RowGroup, type SchemaTree, type Statistics } from "npm:hyparquet@1.33.0";
import { invalid } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import { sameName } from "../../sql/quote.ts";
import { columnNames } from "../columnNames.ts";
import { BATCH_ROWS } from "../batchRows.ts";
import type { Batch, CellAt, FileTable, Filter, Format, Job } from "../format.ts";
import { option } from "../options.ts";
import { badFile, checkRows, checkWidth, excerpt } from "../problems.ts";
import { mayPassAny } from "../source/filters.ts";
import { type Conversion, conversionOf } from "./columns.ts";
import { ParquetFile } from "./file.ts";
import type { ValueAt } from "./pages.ts";

interface Column extends Conversion {
  name: string;
  /** Its name in the file. */
  field: string;
  node: SchemaTree;
}

export const format: Format = {
  kind: "a Parquet file",
  options: { text: [/./, "a list of decimal columns, or *"] },
  readsRanges: true,
  async open(input, options, job) {
    const file = await ParquetFile.open(await input.ranges(), job.limits);
    const rows = file.metadata.row_groups.reduce((sum, group) => sum + Number(group.num_rows), 0);
    checkRows(rows, job.maxRows);
    const columns = columnsOf(file, options.text, job);
    return { rows, warnings: [], table: () => tableOf(file, columns) };
  },
};

function columnsOf({ metadata }: ParquetFile, asText: string | undefined, job: Job): Column[] {
  const { children } = parquetSchema(metadata);
  const fields = children.map(({ element }) => element.name);
  checkWidth(fields.length);
  if (fields.length === 0 || new Set(fields).size < fields.length) throw badFile("its columns lack distinct names.");
  const names = columnNames(fields);
  const texts = asText === undefined ? [] : names.some((it) => sameName(it, asText)) ? [asText] : asText.split(",");
  const isDecimal = (i: number): boolean => {
    const { logical_type: logical, converted_type: older } = children[i].element;
    return (logical?.type ?? older) === "DECIMAL";
  };
  const decimals = names.filter((_, i) => isDecimal(i));
  const stranger = texts.find((text) => text !== "*" && !decimals.some((name) => sameName(name, text)));
  // In a glob, another file may have it.
  if (stranger !== undefined && !job.surveys) {
    throw invalid(`it has no decimal column "${stranger}" to read as text.${didYouMean(stranger, decimals)}`);
  }
  return children.map((node, i) => {
    const statistics = metadata.row_groups.map((group) => statisticsOf(group, fields[i]));
    const conversion = conversionOf(node, {
      bounds: statistics.flatMap((it) => [it?.min_value, it?.max_value]),
      isText: texts.some((text) => text === "*" || sameName(text, names[i])),
      rowBytes: job.limits.rowBytes,
      onRounded: roundingWarner(names[i], job),
    });
    // The library leaves a value as it is stored if the schema says nothing more about it.
    if (conversion.isRaw) Object.assign(node.element, { converted_type: undefined, logical_type: undefined });
    return { ...conversion, name: names[i], field: fields[i], node };
  });
}

function roundingWarner(name: string, job: Job): (digits: string) => void {
  let isTold = false;
  return (digits) => {
    if (isTold) return;
    isTold = true;
    const message = `the column "${name}" has decimals with more digits than a REAL holds, so ${excerpt(digits)} is ` +
      `rounded, and two may become one. After the file's name, #${option("text", name)} keeps them exact, as text.`;
    job.warn?.({ code: "DIGITS_LOST", message });
  };
}

function statisticsOf({ columns }: RowGroup, field: string): Statistics | undefined {
  return columns.find(({ meta_data: chunk }) => chunk?.path_in_schema[0] === field)?.meta_data?.statistics;
}

function tableOf(file: ParquetFile, columns: Column[]): FileTable {
  function mayHold(group: RowGroup, filter: Filter): boolean {
    const { field, bound } = columns[filter.column];
    const { min_value: least, max_value: greatest } = statisticsOf(group, field) ?? {};
    if (!bound || least === undefined || greatest === undefined) return true;
    const [from, to] = [least, greatest].map((value) => bound(value));
    return from === undefined || to === undefined || mayPassAny(filter, from, to);
  }

  function* batchesOf(group: RowGroup, first: number, wanted: number[], filters: Filter[]): Generator<Batch> {
    const reads = new Map<number, Promise<ValueAt>>();
    const valuesOf = (index: number): Promise<ValueAt> => {
      // The other columns are asked for together, and only once a row has passed the filters.
      const tested = filters.map(({ column }) => column);
      for (const i of (tested.includes(index) ? tested : wanted).filter((i) => !reads.has(i))) {
        reads.set(i, file.read(group, columns[i].node));
        reads.get(i)!.catch(() => {});
      }
      return reads.get(index)!;
    };
    const rows = Number(group.num_rows);
    for (let start = 0; start < rows; start += BATCH_ROWS) {
      const column = async (i: number): Promise<CellAt> => {
        const [valueAt, { cell }] = [await valuesOf(i), columns[i]];
        return (row) => {
          const value = valueAt(start + row);
          return value === null || value === undefined ? null : cell(value);
        };
      };
      yield { offset: first + start, length: Math.min(BATCH_ROWS, rows - start), column };
    }
  }

  return {
    columns: columns.map(({ name, type, form }) => ({
      name,
      type,
      meaning: form && { spelling: { kind: "date", form, separator: "T" } },
    })),
    *scan({ columns: wanted, filters }): Generator<Batch> {
      let first = 0;
      for (const group of file.metadata.row_groups) {
        if (filters.every((filter) => mayHold(group, filter))) yield* batchesOf(group, first, wanted, filters);
        first += Number(group.num_rows);
      }
    },
  };
}
