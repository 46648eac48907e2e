import type { Cell } from "../core/values.ts";
import { literal } from "../sql/quote.ts";
import { PROTOCOL_LIMITS } from "./protocol.ts";

/**
 * Exact INSERT statements for rows, as few as the limit on a statement's text allows. `head` is all that precedes
 * VALUES. A row that passes the limit by itself gets a statement of its own, which `fitStatement` can shorten.
 */
export function* insertStatements(head: string, rows: Iterable<Cell[]>): Generator<string> {
  let [tuples, chars] = [[] as string[], head.length];
  for (const row of rows) {
    const values = `(${row.map(literal)})`;
    if (tuples.length > 0 && chars + values.length + " VALUES".length >= PROTOCOL_LIMITS.sqlChars) {
      yield `${head} VALUES${tuples}`;
      [tuples, chars] = [[], head.length];
    }
    tuples.push(values);
    chars += values.length + 1;
  }
  if (tuples.length > 0) yield `${head} VALUES${tuples}`;
}
