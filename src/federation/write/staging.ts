// Rows from other sources that a write needs. They wait in staging tables at the target until its statements run.
import { bytesOf, type Cell } from "../../core/values.ts";
import { StagingJob } from "../../exact/staging.ts";
import { quoteName } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Sink } from "../fetch/request.ts";
import { definitionOf, numberedColumns } from "../scratch.ts";
import { streamOf } from "../stream.ts";
import type { ValueType } from "../tree/nodes.ts";

/** The columns of a staging table, and which of them to index. */
export interface Layout {
  types: ValueType[];
  indexes?: number[][];
  /** Set for a copy with the names and the rowids of its table. Each of its rows ends with its rowid. */
  withRowid?: { names: string[]; rowid: string };
}

/** Its columns are `c0`, `c1` and so on, and then `n`, which numbers its rows. */
export interface StagingTable {
  name: string;
  width: number;
  definition: string;
  /** An INSERT into it, up to its VALUES. */
  insert: string;
  indexes: string[];
  /** What it has been given so far. */
  size: { rows: number; bytes: number };
}

export interface StagedPage {
  table: StagingTable;
  rows: Cell[][];
}

/** Reads the rows of some tables. The sink's index says whose each page is. It takes the rows over. */
export type Load = (sink: Sink) => Promise<unknown>;

export class Staging {
  readonly tables: StagingTable[] = [];
  readonly #loads: { tables: StagingTable[]; load: Load }[] = [];
  readonly #job: StagingJob;

  constructor(private readonly call: Call) {
    this.#job = new StagingJob(call.deadline - performance.now());
    call.defer(() => this.end());
  }

  /** From here on, its tables are leftovers. */
  end(): void {
    this.#job.end();
  }

  /** Nothing is read yet, so a mistake in a later statement of the batch costs no transfer. */
  add(layouts: Layout[], load: Load): StagingTable[] {
    const tables = layouts.map((layout) => tableOf(this.#job.newName(), layout));
    this.tables.push(...tables);
    this.#loads.push({ tables, load });
    return tables;
  }

  /** Reads the rows of all the tables, no further ahead than one page. */
  pages(): AsyncGenerator<StagedPage, void> {
    const size = { rows: 0, bytes: 0 };
    return streamOf(async (handOn, signal) => {
      for (const { tables, load } of this.#loads) {
        await load((rows, index) => {
          const { size: own, width } = tables[index];
          for (const row of rows) {
            const bytes = bytesOf(row);
            size.bytes += bytes;
            own.bytes += bytes;
            own.rows++;
            if (row.length < width) row.push(size.rows);
            size.rows++;
          }
          this.call.checkSize("the write takes", size);
          return handOn({ table: tables[index], rows }, signal);
        });
      }
    }, this.call.signal);
  }
}

function tableOf(name: string, { types, indexes = [], withRowid }: Layout): StagingTable {
  const size = { rows: 0, bytes: 0 };
  if (withRowid) {
    const columns = numberedColumns(types).map((column, i) => ({ ...column, name: withRowid.names[i] }));
    const insert = `INSERT INTO ${name}(${withRowid.names.map(quoteName)},${withRowid.rowid})`;
    return { name, width: types.length + 1, definition: definitionOf({ name, columns }), insert, indexes: [], size };
  }
  const columns = [...numberedColumns(types), { name: "n", declaredType: "", collation: "BINARY" }];
  return {
    name,
    width: columns.length,
    insert: `INSERT INTO ${name}`,
    size,
    // Without a rowid, filling it leaves `last_insert_rowid()` as it is.
    definition: definitionOf({ name, columns, primaryKey: [{ column: types.length, collation: "BINARY" }] }),
    indexes: indexes.map((index, i) => `CREATE INDEX ${name}_${i} ON ${name}(${index.map((column) => `c${column}`)})`),
  };
}

/** The definition of a table that only its connection sees, and that ends with it. */
export function temporary({ definition }: StagingTable): string {
  return definition.replace("CREATE", "CREATE TEMP");
}
