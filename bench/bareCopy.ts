// The peer of a copy between two libSQL servers: a paged read and a batched insert, with @libsql/client and no more.
// It is neither exact nor all or nothing. Usage: deno run -A bench/bareCopy.ts <from> <to>
import { createClient } from "npm:@libsql/client@0.18.0/http";

const [PAGE_ROWS, STATEMENT_ROWS] = [10_000, 100];

const [from, to] = Deno.args.map((url) => createClient({ url: url.replace("libsql", "http") }));
for (let after = 0;;) {
  const sql = `SELECT rowid, * FROM lineitem WHERE rowid > ? ORDER BY rowid LIMIT ${PAGE_ROWS}`;
  const rows = (await from.execute(sql, [after])).rows.map((row) => Array.from(row));
  if (rows.length === 0) break;
  after = rows.at(-1)[0];
  const statements = [];
  while (rows.length > 0) {
    const values = rows.splice(0, STATEMENT_ROWS).map((row) => row.slice(1));
    const tuples = values.map((row) => `(${row.map(() => "?")})`);
    statements.push({ sql: `INSERT INTO lineitem VALUES ${tuples}`, args: values.flat() });
  }
  await to.batch(statements, "write");
}
