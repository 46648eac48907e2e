// The local tables that hold a plan's reads.
import type { Cell } from "../../core/values.ts";
import type { Call } from "../call.ts";
import type { Read } from "../plan/plan.ts";
import { type LocalTable, numberedColumns, Scratch } from "../scratch.ts";
import { readTableName } from "../tree/print.ts";

/** A copy with fewer rows is scanned as fast as it is searched. */
const INDEXED_ROWS = 20;
/** While all copies are smaller, any join order is fast enough. */
const MEASURED_ROWS = 100;

export class Copies extends Scratch {
  readonly #unmeasured: string[] = [];
  #mostRows = 0;

  constructor(reads: Read[], call: Call) {
    super(call);
    for (const read of reads) this.createUntyped(tableOf(read));
    this.db.exec("PRAGMA analysis_limit=1000");
  }

  add(read: Read, rows: Cell[][]): void {
    this.insert(readTableName(read.id), read.types.map((_, i) => `c${i}`), rows);
  }

  empty(read: Read): void {
    this.db.exec(`DELETE FROM ${readTableName(read.id)}`);
  }

  /** Makes copies that have all their rows ready to be queried. */
  finish(copies: { read: Read; rows: number }[]): void {
    this.applyTypes(copies.map(({ read }) => tableOf(read)));
    for (const { read, rows } of copies) {
      const name = readTableName(read.id);
      (rows < INDEXED_ROWS ? [] : read.indexes).forEach((columns, i) => {
        this.db.exec(`CREATE INDEX ${name}_${i} ON ${name}(${columns.map((column) => `c${column}`)})`);
      });
      this.#unmeasured.push(name);
      this.#mostRows = Math.max(this.#mostRows, rows);
    }
    if (this.#mostRows >= MEASURED_ROWS) {
      for (const name of this.#unmeasured.splice(0)) this.db.exec(`ANALYZE ${name}`);
    }
  }
}

function tableOf({ id, types }: Read): LocalTable {
  return { name: readTableName(id), columns: numberedColumns(types) };
}
