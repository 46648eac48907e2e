// The local tables that hold a plan's reads.
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { numberedNames } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import type { Read } from "../plan/plan.ts";
import { type LocalTable, numberedColumns, Scratch } from "../scratch.ts";
import { constant } from "../tree/build.ts";
import type { Expr } from "../tree/nodes.ts";
import { Printer, readTableName } from "../tree/print.ts";
import { replaceIn } from "../tree/walk.ts";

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
    for (const { id, indexes, indexedExpression } of reads) {
      const name = readTableName(id);
      if (this.rowsIn(name) < INDEXED_ROWS) continue;
      indexes.forEach((columns, i) => {
        this.db.exec(`CREATE INDEX ${name}_${i} ON ${name}(${columns.map((column) => `c${column}`)})`);
      });
      if (indexedExpression) this.#indexBy(indexedExpression, name);
    }
    this.measure();
  }

  #indexBy(expr: Expr, table: string): void {
    const term = new Printer().expr(replaceIn(expr, (it) => it.kind === "column" ? constant(it.name) : undefined));
    try {
      this.db.exec(`CREATE INDEX ${table}_by_value ON ${table}(${term})`);
    } catch (error) {
      // It may fail on a row for which the statement never works it out.
      if (!hasCode(error, "SQL_ERROR")) throw error;
    }
  }
}

function tableOf({ id, types }: Read): LocalTable {
  return { name: readTableName(id), columns: numberedColumns(types) };
}
