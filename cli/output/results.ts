// Runs statements and writes their results, a page at a time and no faster than they are taken.
import process from "node:process";
import { throwIfAborted } from "../../src/core/abort.ts";
import type { ResultSet } from "../../src/core/types.ts";
import type { ExecuteOptions, Progress } from "../../src/federation/call.ts";
import { changesRows } from "../../src/sources/stateless.ts";
import type { SqliteUniverse } from "../../universe.ts";
import { Buffered, counted, printNow, sizeOf, tell, tellWarnings, withCommas, withProgress } from "../terminal.ts";
import { formatCalled, type FormatName } from "./formats.ts";
import type { Printer, Style } from "./printer.ts";

export interface OutputOptions {
  format?: FormatName;
  raw?: boolean;
  header?: boolean;
  maxRows?: number;
  signal?: AbortSignal;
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
  await writeResults(sqlite, statements, { ...options, format, width: (isTTY && columns) || Infinity }, printNow);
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

  await withQueryProgress(signal, async (watching) => {
    const collects = options.format === "table" && maxRows === Infinity;
    for (const pages of await run(sqlite, statements, collects, watching)) {
      let printer: Printer | undefined;
      for await (const { columns, rows, rowsAffected, warnings = [] } of pages) {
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
    tell(`warning: ${what}, such as ${example}. --raw leaves text as it is.`);
  }
  if (totals.tables < statements.length) {
    tell(statements.some(changesRows) ? `Done. ${counted(totals.changed, "row")} changed.` : "Done.");
  }
  return totals.rows;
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
  signal: AbortSignal | undefined,
  work: (options: ExecuteOptions) => Promise<T>,
): Promise<T> {
  return withProgress((report) => work({ signal, onProgress: (progress) => report(describe(progress)) }));
}

function describe({ rows, totalRows, bytes, requests }: Progress & { totalRows?: number }): string {
  const count = totalRows ? `${withCommas(rows)} of ${counted(totalRows, "row")}` : counted(rows, "row");
  return `${count}, ${sizeOf(bytes)}, ${counted(requests, "request")}`;
}
