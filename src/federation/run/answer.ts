// Runs the local part of a statement, within the limits.
import { argumentsInOrder, type BoundStatement } from "../../core/statement.ts";
import type { Cell } from "../../core/values.ts";
import type { Database } from "../../wasm/database.ts";
import type { Call } from "../call.ts";

const BYTES_PER_NUMBER = 8;

export function localRows(db: Database, { sql, args }: BoundStatement, call: Call): Cell[][] {
  return db.withPrepared(sql, (statement) => {
    statement.bind(argumentsInOrder(statement.parameterNames, args));
    const { width } = statement;
    const { limits } = call.settings;
    const rows: Cell[][] = [];
    let bytes = 0;
    while (statement.step()) {
      const row = statement.row(width, true);
      for (const cell of row) {
        bytes += typeof cell === "string" || cell instanceof Uint8Array ? cell.length : BYTES_PER_NUMBER;
      }
      if (rows.push(row) > limits.rows || bytes > limits.bytes) {
        call.checkSize("the answer has", { rows: rows.length, bytes });
      }
    }
    return rows;
  });
}
