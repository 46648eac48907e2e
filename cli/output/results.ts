// Runs statements and writes their results, a page at a time and no faster than they are taken.
import process from "node:process";
import { throwIfAborted } from "../../src/core/abort.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import type { ResultSet, Warning } from "../../src/core/types.ts";
import type { CallOptions, ExecuteOptions, Progress } from "../../src/federation/call.ts";
import { report, type ReportFormat } from "../../src/formats/reports/reports.ts";
import { changesRows } from "../../src/sources/stateless.ts";
import { isRead } from "../../src/sql/parse.ts";
import type { SqliteUniverse } from "../../universe.ts";
import {
  Buffered,
  counted,
  print,
  printNow,
  sizeOf,
  tell,
  tellWarnings,
  withCommas,
  withProgress,
} from "../terminal.ts";
import { formatCalled, type FormatName } from "./formats.ts";
import type { Printer, Style } from "./printer.ts";

export interface OutputOptions {
  format?: FormatName;
  raw?: boolean;
  header?: boolean;
  maxRows?: number;
  signal?: AbortSignal;
  strict?: boolean;
}

type Pages = AsyncIterable<ResultSet> | ResultSet[];

const EXAMPLE_CHARS = 40;

/** Several statements are one batch, and so one transaction. */
export async function printResults(
  sqlite: SqliteUniverse,
  statements: string[],
  options: OutputOptions,
): Promise<void> {
  const { isTTY, columns } = process.stdout;
  const format = options.format ?? (isTTY ? "table" : "csv");
  // A warning may come with the last row.
  const held: string[] = [];
  const write = options.strict ? (text: string) => Promise.resolve(void held.push(text)) : printNow;
  await writeResults(sqlite, statements, { ...options, format, width: (isTTY && columns) || Infinity }, write);
  await print(held);
}

/** Returns the number of rows. */
export async function writeResults(
  sqlite: SqliteUniverse,
  statements: string[],
  options: OutputOptions & { format: FormatName; width?: number },
  write: (text: string) => Promise<void>,
): Promise<number> {
  const { signal, header = true, maxRows = Infinity, width = Infinity } = options;
  const format = await formatCalled(options.format);
  const formulas = { count: 0, first: "" };
  const onFormula = (text: string): void => void (formulas.count++ === 0 && (formulas.first = text));
  const style: Style = { hasHeader: header, maxRows, width, onFormula: options.raw ? undefined : onFormula };
  // What is still in the buffer when a statement fails is dropped, so a short result is printed whole or not at all.
  const output = new Buffered(write);
  const totals = { rows: 0, changed: 0, tables: 0, warnings: [] as NonNullable<ResultSet["warnings"]> };

  await withQueryProgress(options, async (watching) => {
    const collects = options.format === "table" && maxRows === Infinity;
    for (const pages of await run(sqlite, statements, collects, watching)) {
      let printer: Printer | undefined;
      for await (const { columns, rows, rowsAffected, warnings = [] } of pages) {
        // The library stops at its own. This one is of SHOW TABLES.
        const unreadable = options.strict && warnings.find(({ code }) => code === "SOURCE_UNREADABLE");
        if (unreadable) throw stopped(unreadable.message);
        totals.warnings.push(...warnings);
        totals.changed += rowsAffected;
        totals.rows += rows.length;
        if (columns.length === 0) continue;
        if (!printer) await output.add((printer = format(columns, style)).head);
        await output.add(printer.page(rows));
      }
      if (printer) totals.tables++;
      for (const text of printer?.end() ?? []) await output.add(text), throwIfAborted(signal);
    }
  }).then(() => output.flush()).finally(() => tellWarnings(totals.warnings));

  if (formulas.count > 0) {
    const example = JSON.stringify(formulas.first.slice(0, EXAMPLE_CHARS));
    const what = `A ' was put before ${counted(formulas.count, "value")} that a spreadsheet would run as a formula`;
    const message = `${what}, such as ${example}. --raw leaves text as it is.`;
    // By now a write is committed, and to fail would say that it is not.
    if (options.strict && statements.every(isRead)) throw stopped(message);
    tell(`warning: ${message}`);
  }
  if (totals.tables < statements.length) {
    tell(statements.some(changesRows) ? `Done. ${counted(totals.changed, "row")} changed.` : "Done.");
  }
  return totals.rows;
}

function stopped(warning: string): Error {
  return new SqliteUniverseError("ABORTED", `--strict stops at a warning. ${warning}`);
}

/** Writes the one result of the statements as a workbook or a Parquet file. Returns the number of rows. */
export async function writeReport(
  sqlite: SqliteUniverse,
  statements: string[],
  options: Omit<OutputOptions, "format"> & { format: ReportFormat },
  write: (bytes: Uint8Array) => Promise<void>,
): Promise<number> {
  const warnings: Warning[] = [];
  let rows = 0;
  async function* pagesOf(results: Pages[]): AsyncGenerator<ResultSet> {
    for (const pages of results) {
      for await (const page of pages) {
        warnings.push(...page.warnings ?? []);
        rows += page.rows.length;
        if (page.columns.length > 0) yield page;
      }
    }
  }
  await withQueryProgress(options, async (watching) => {
    const pages = pagesOf(await run(sqlite, statements, false, watching));
    for await (const bytes of report(options.format, pages, { hasHeader: options.header })) await write(bytes);
  }).finally(() => tellWarnings(warnings));
  return rows;
}

/** A result that is collected anyway is not streamed, so that the limits on its size apply. */
async function run(
  sqlite: SqliteUniverse,
  statements: string[],
  collects: boolean,
  options: ExecuteOptions,
): Promise<Pages[]> {
  if (statements.length === 1 && !collects) return [sqlite.stream(statements[0], undefined, options)];
  return (await sqlite.batch(statements, undefined, options)).map((result) => [result]);
}

export function withQueryProgress<T>(
  { signal, strict }: Pick<OutputOptions, "signal" | "strict">,
  work: (options: CallOptions) => Promise<T>,
): Promise<T> {
  return withProgress((show) =>
    work({ signal, ...strict && { isStrict: true }, onProgress: (progress) => show(describe(progress)) })
  );
}

function describe({ rows, totalRows, bytes, requests }: Progress & { totalRows?: number }): string {
  const count = totalRows ? `${withCommas(rows)} of ${counted(totalRows, "row")}` : counted(rows, "row");
  return `${count}, ${sizeOf(bytes)}, ${counted(requests, "request")}`;
}
