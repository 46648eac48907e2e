// A table of the `tables` option, as a read-only source.
import { onAbort, throwIfAborted, untilAborted } from "../core/abort.ts";
import { during, messageOf, SqliteUniverseError } from "../core/errors.ts";
import type { HandlerContext } from "../core/routing.ts";
import type { ScannedTable, TableFilter, TableScan } from "../core/scannedTable.ts";
import type { Source } from "../core/types.ts";
import { type Cell, toValue } from "../core/values.ts";
import { affinityOf } from "../exact/schema.ts";
import { BATCH_ROWS } from "./batchRows.ts";
import { cellOf, itemsSource } from "./exported.ts";
import type { Batch, ColumnType, FileTable, Filter, ScanRequest } from "./format.ts";
import { jobFor } from "./job.ts";
import { checkRows, checkWidth } from "./problems.ts";
import { fileSource } from "./source/source.ts";

const KIND = "one of the universe's `tables`";

export async function openGiven(
  name: string,
  given: readonly unknown[] | ScannedTable,
  context: HandlerContext,
): Promise<Source> {
  try {
    if (Array.isArray(given)) return await itemsSource(name, given, KIND, context);
    const { rows, trusted } = given as ScannedTable;
    const file = { name, table: tableOf(given as ScannedTable, context), job: jobFor(context) };
    return fileSource(() => file, { readOnlyKind: KIND, isOutside: trusted !== true, tableRows: rows });
  } catch (error) {
    throw during(`Cannot read "${name}"`, error);
  }
}

function tableOf(given: ScannedTable, { limits, signal, isStreamed }: HandlerContext): FileTable {
  const columns = Object.entries(given.columns).map(([name, type]) => ({ name, type: typeOf(type) }));
  checkWidth(columns.length);

  function toFilter({ column, op, value }: Filter): TableFilter {
    const values = op === "in" ? [...new Set(value.map(toValue))] : toValue(value);
    return { column: columns[column].name, op, value: values } as TableFilter;
  }

  async function* scan({ columns: wanted, filters, limit }: ScanRequest): AsyncGenerator<Batch> {
    const names = wanted.map((i) => columns[i].name);
    const request = { columns: [...names], filters: filters.map(toFilter), ...limit !== undefined && { limit } };
    let offset = 0;
    for await (const page of pagesOf(given, request, signal)) {
      // A page with no rows is a batch too, so that an endless scan still meets the time limit.
      for (let start = 0; start === 0 || start < page.length; start += BATCH_ROWS) {
        const rows = page.slice(start, start + BATCH_ROWS);
        if (!isStreamed) checkRows(offset + rows.length, limits.rows);
        const cellsOf = (name: string): Cell[] => rows.map((row) => cellOf(fieldOf(row, name), limits));
        const cells = new Map(wanted.map((column, i) => [column, cellsOf(names[i])]));
        yield { offset, length: rows.length, column: (i) => (row) => cells.get(i)![row] };
        offset += rows.length;
      }
    }
  }
  return { columns, isForeign: true, scan };
}

function typeOf(declared: string): ColumnType {
  const affinity = affinityOf(declared);
  return affinity === "BLOB" || /^any$/i.test(declared) ? "" : affinity;
}

/** A getter counts, but not what every object has, such as `constructor`. */
function fieldOf(row: object, name: string): unknown {
  return name in Object.prototype && !Object.hasOwn(row, name) ? undefined : (row as Record<string, unknown>)[name];
}

/** It does not wait for a scan that ignores its signal. */
async function* pagesOf(
  given: ScannedTable,
  request: Omit<TableScan, "signal">,
  callSignal: AbortSignal,
): AsyncGenerator<object[]> {
  const controller = new AbortController();
  const stopListening = onAbort(callSignal, () => controller.abort(callSignal.reason));
  const attempt = <T>(work: () => T | Promise<T>): Promise<T> =>
    untilAborted((async () => await work())(), callSignal).catch((cause) => {
      throwIfAborted(callSignal);
      // Whatever its words are, they are not about this statement's SQL.
      throw new SqliteUniverseError("UNAVAILABLE", `its scan failed: ${messageOf(cause)}`, { cause });
    });
  let unfinished: AsyncIterator<unknown> | Iterator<unknown> | undefined;
  try {
    const pages: unknown = await attempt(() => given.scan({ ...request, signal: controller.signal }));
    const iterator = unfinished = iteratorOf(pages);
    for (;;) {
      const { done, value } = await attempt(() => iterator.next());
      if (done) return void (unfinished = undefined);
      yield checked(value);
    }
  } finally {
    stopListening();
    if (unfinished) controller.abort();
    const closing = (async () => await unfinished?.return?.())();
    await untilAborted(closing, callSignal).catch(() => {});
  }
}

function iteratorOf(pages: unknown): AsyncIterator<unknown> | Iterator<unknown> {
  if (typeof pages === "object" && pages !== null) {
    if (Symbol.asyncIterator in pages) return (pages as AsyncIterable<unknown>)[Symbol.asyncIterator]();
    if (Symbol.iterator in pages) return (pages as Iterable<unknown>)[Symbol.iterator]();
  }
  throw wrongShape(`returned ${described(pages)}, and not pages of rows`);
}

function checked(page: unknown): object[] {
  if (!Array.isArray(page)) throw wrongShape(`gave ${described(page)} as a page, and not an array of rows`);
  const wrong = page.findIndex((row) => described(row) !== "an object");
  if (wrong >= 0) throw wrongShape(`gave ${described(page[wrong])} as a row, and not an object`);
  return page;
}

function described(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value !== "object") return `a ${typeof value}`;
  const kind = [Promise, Map, Set, Date].find((type) => value instanceof type);
  return kind ? `a ${kind.name}` : Array.isArray(value) || ArrayBuffer.isView(value) ? "an array" : "an object";
}

function wrongShape(what: string): SqliteUniverseError {
  return new SqliteUniverseError("BAD_RESPONSE", `its scan ${what}. Write async *scan() { yield [{ id: 1 }]; }.`);
}
