// The local tables that hold a plan's reads.
import type { Cell } from "../../core/values.ts";
import { numberedNames } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Read } from "../plan/plan.ts";
import { type LocalTable, numberedColumns, Scratch } from "../scratch.ts";
import { readTableName } from "../tree/print.ts";

/** A copy with fewer rows is scanned as fast as it is searched. */
const INDEXED_ROWS = 20;

export class Copies extends Scratch {
  constructor(reads: Read[], call: Call) {
    super(call);
    for (const read of reads) this.createUntyped(tableOf(read));
  }

  add(read: Read, rows: Cell[][]): void {
    this.insert(readTableName(read.id), numberedNames(read.types.length), rows);
  }

  /** Empties a copy, so that its read can be sent again. */
  reset(read: Read): void {
    const name = readTableName(read.id);
    this.empty(name);
    this.db.exec(`DROP TABLE ${name}`);
    this.createUntyped(tableOf(read));
  }

  /** Makes copies that have all their rows ready to be queried. */
  finish(reads: Read[]): void {
    this.applyTypes(reads.map(tableOf));
    for (const { id, indexes } of reads) {
      const name = readTableName(id);
      (this.rowsIn(name) < INDEXED_ROWS ? [] : indexes).forEach((columns, i) => {
        this.db.exec(`CREATE INDEX ${name}_${i} ON ${name}(${columns.map((column) => `c${column}`)})`);
      });
    }
    this.measure();
  }
}

function tableOf({ id, types }: Read): LocalTable {
  return { name: readTableName(id), columns: numberedColumns(types) };
}
