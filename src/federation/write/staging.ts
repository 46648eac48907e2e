// Rows from other sources that a write needs. They wait in staging tables at the target until its statements run.
import { bytesOf, type Cell } from "../../core/values.ts";
import { StagingJob } from "../../exact/staging.ts";
import type { Call } from "../call.ts";
import type { Sink } from "../fetch/request.ts";
import { definitionOf, numberedColumns } from "../scratch.ts";
import { streamOf } from "../stream.ts";
import type { ValueType } from "../tree/nodes.ts";

/** The columns of a staging table, and which of them to index. */
export interface Layout {
  types: ValueType[];
  indexes?: number[][];
}

/** Its columns are `c0`, `c1` and so on, and then `n`, which numbers its rows. */
export interface StagingTable {
  name: string;
  width: number;
  definition: string;
  indexes: string[];
}

export interface StagedPage {
  table: StagingTable;
  rows: Cell[][];
}

/** Reads the rows of some tables. The sink's index says whose each page is. It takes the rows over. */
export type Load = (sink: Sink) => Promise<unknown>;

export class Staging {
  readonly tables: StagingTable[] = [];
  /** SELECTs that undo the write's transaction unless what it was worked out from still holds. */
  readonly guards: string[] = [];
  readonly #loads: { tables: StagingTable[]; load: Load }[] = [];
  readonly #job: StagingJob;

  constructor(private readonly call: Call) {
    this.#job = new StagingJob(call.deadline - performance.now());
    call.defer(() => this.#job.end());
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
          for (const row of rows) {
            size.bytes += bytesOf(row);
            row.push(size.rows++);
          }
          this.call.checkSize("the write takes", size);
          return handOn({ table: tables[index], rows }, signal);
        });
      }
    }, this.call.signal);
  }
}

function tableOf(name: string, { types, indexes = [] }: Layout): StagingTable {
  const columns = [...numberedColumns(types), { name: "n", declaredType: "", collation: "BINARY" }];
  return {
    name,
    width: columns.length,
    // Without a rowid, filling it leaves `last_insert_rowid()` as it is.
    definition: definitionOf({ name, columns, primaryKey: [{ column: types.length, collation: "BINARY" }] }),
    indexes: indexes.map((index, i) => `CREATE INDEX ${name}_${i} ON ${name}(${index.map((column) => `c${column}`)})`),
  };
}

/** The definition of a table that only its connection sees, and that ends with it. */
export function temporary({ definition }: StagingTable): string {
  return definition.replace("CREATE", "CREATE TEMP");
}
