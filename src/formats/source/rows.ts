// The rows of a file that pass a query's filters, with the columns that it reads.
import type { Cell } from "../../core/values.ts";
import type { CellAt, FileTable, Filter, Job } from "../format.ts";
import { passes } from "./filters.ts";
import { ROWID } from "./query.ts";

/** Cells that are not made yet: `cells[i](rows[n])` is column `i` of row `n`. */
export interface Selection {
  cells: CellAt[];
  rows: number[];
}

export async function* selections(
  table: FileTable,
  columns: number[],
  filters: Filter[],
  job: Job,
): AsyncGenerator<Selection> {
  const needed = [...new Set([...columns, ...filters.map(({ column }) => column)])].filter((column) =>
    column !== ROWID
  );
  for await (const batch of table.batches(needed, filters)) {
    await job.pause();
    let rows: number[] = [];
    for (let row = 0; row < batch.length; row++) rows.push(row);
    for (const filter of filters) {
      if (rows.length === 0) break;
      const cellAt = await batch.column(filter.column);
      rows = rows.filter((row) => passes(filter, cellAt(row)));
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
