import { PROTOCOL_LIMITS } from "./protocol.ts";
import { literal } from "./quote.ts";
import type { Cell } from "./values.ts";

/**
 * Exact INSERT statements for rows, as few as the limit on a statement's text allows. `head` is all that precedes
 * VALUES. A row that passes the limit by itself gets a statement of its own, which `fitStatement` can shorten.
 */
export function* insertStatements(head: string, rows: Iterable<Cell[]>): Generator<string> {
  let sql = "";
  for (const row of rows) {
    const values = `(${row.map(literal)})`;
    if (sql !== "" && sql.length + values.length >= PROTOCOL_LIMITS.sqlChars) {
      yield sql;
      sql = "";
    }
    sql += sql === "" ? `${head} VALUES${values}` : `,${values}`;
  }
  if (sql !== "") yield sql;
}
