// Rows from other sources that a write needs. They wait in tables at the target that last for its transaction only.
import type { Cell } from "../../core/values.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { STAGING_PREFIX } from "../catalog/catalog.ts";
import { definitionOf, numberedColumns } from "../scratch.ts";
import type { ValueType } from "../tree/nodes.ts";

export class Staging {
  /** To be run before the batch's own statements, so that `changes()` among them is left as it is. */
  readonly setUp: string[] = [];
  readonly tearDown: string[] = [];
  readonly #prefix = `${STAGING_PREFIX}${crypto.randomUUID().slice(0, 8)}_`;

  /** Gives the name of a table with the columns `c0`, `c1` and so on, whose rows `n` numbers. It empties `rows`. */
  add(types: ValueType[], rows: Cell[][], indexes: number[][] = []): { name: string; definition: string } {
    const name = this.#prefix + this.tearDown.length;
    const columns = [...numberedColumns(types), { name: "n", declaredType: "", collation: "BINARY" }];
    // Without a rowid, filling it leaves `last_insert_rowid()` as it is too.
    const definition = definitionOf({ name, columns, primaryKey: [{ column: types.length, collation: "BINARY" }] });
    this.setUp.push(definition);
    for (const sql of insertStatements(`INSERT INTO ${name}`, numbered(rows))) this.setUp.push(sql);
    indexes.forEach((index, i) =>
      this.setUp.push(`CREATE INDEX ${name}_${i} ON ${name}(${index.map((c) => `c${c}`)})`)
    );
    this.tearDown.push(`DROP TABLE ${name}`);
    return { name, definition };
  }
}

/** Lets go of each row in turn, so that the rows and their SQL are not both held whole. */
function* numbered(rows: Cell[][]): Generator<Cell[]> {
  rows.reverse();
  for (let n = 0; rows.length > 0; n++) yield [...rows.pop()!, n];
}
