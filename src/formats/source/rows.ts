// The rows of a file that pass a query's filters, with the columns that it reads.
import type { Cell } from "../../core/values.ts";
import type { CellAt, FileTable, Job, ScanRequest } from "../format.ts";
import { passing } from "./filters.ts";

/** Stands among the indexes of columns. */
export const ROWID = -1;

/** Cells that are not made yet: `cells[i](rows[n])` is column `i` of row `n`. */
export interface Selection {
  cells: CellAt[];
  rows: number[];
}

export async function* selections(table: FileTable, request: ScanRequest, job: Job): AsyncGenerator<Selection> {
  const { columns, filters } = request;
  const needed = [...new Set([...columns, ...filters.map(({ column }) => column)])].filter((i) => i !== ROWID);
  const tests = table.isForeign ? [] : filters.map((filter) => ({ column: filter.column, passes: passing(filter) }));
  for await (const batch of table.scan({ ...request, columns: needed })) {
    await job.pause();
    let rows: number[] = [];
    for (let row = 0; row < batch.length; row++) rows.push(row);
    for (const { column, passes } of tests) {
      if (rows.length === 0) break;
      const cellAt = await batch.column(column);
      rows = rows.filter((row) => passes(cellAt(row)));
    }
    if (rows.length === 0) continue;
    const cells: CellAt[] = [];
    for (const column of columns) {
      const cellAt = column === ROWID ? (row: number) => batch.offset + row + 1 : batch.column(column);
      cells.push(cellAt instanceof Promise ? await cellAt : cellAt);
    }
    yield { cells, rows };
  }
}

/** A column at a time, so that each loop calls one function. */
export function rowsOf({ cells, rows }: Selection): Cell[][] {
  const page = rows.map((): Cell[] => new Array(cells.length));
  cells.forEach((cellAt, i) => {
    for (let n = 0; n < rows.length; n++) page[n][i] = cellAt(rows[n]);
  });
  return page;
}
