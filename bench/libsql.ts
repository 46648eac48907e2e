// Counts what reading costs on a real libSQL server: requests for a whole table, and rows read for a lookup.
// Usage: deno task bench:libsql <corpus folder>
import assert from "node:assert/strict";
import { numbers, tempFolder } from "../tests/support/fixtures.ts";
import { spelled } from "../tests/support/split.ts";
import { sqld } from "../tests/support/sqld.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";
import { workloadIn, writeDatabases } from "./workload.ts";

const universeOver = (exact) => sqliteUniverseWithOptions({ interfaces: { exact }, shareKeys: true });

for (const MB of [6, 22]) {
  for (const bytes of [100, 10_000]) {
    const count = MB * 1e6 / bytes;
    await using server = sqld(`CREATE TABLE t AS ${numbers(count)} SELECT hex(randomblob(${bytes / 2})) v FROM n`);
    assert.equal((await universeOver({ "": server.source }).execute("SELECT * FROM t")).rows.length, count);
    console.log(`Reading ${MB} MB in rows of ${bytes} bytes: ${server.requests.length} requests`);
  }
}

await using stack = new AsyncDisposableStack();
const [workload, { path }] = [workloadIn(Deno.args[0] ?? "../shared/corpus"), stack.use(tempFolder())];
writeDatabases(workload, path);
const servers = Object.keys(workload.placement).map((
  name,
) => [name, stack.use(sqld(Deno.readFileSync(`${path}/${name}.sqlite`)))]);
const homeOf = (table) => servers.find(([name]) => workload.placement[name].includes(table))[0];
for (const { name, sql } of workload.queries.filter(({ set }) => set === "lookup")) {
  const sqlite = universeOver(Object.fromEntries(servers.map(([name, { source }]) => [name, source])));
  const counts = [];
  while (counts.length < 3) {
    await sqlite.execute(spelled(sql, (table) => `${homeOf(table)}/${table}`));
    const replies = servers.flatMap(([, { requests }]) => requests.splice(0)).map(({ reply }) => reply).join();
    counts.push([...replies.matchAll(/"rows_read":(\d+)/g)].reduce((sum, [, rows]) => sum + Number(rows), 0));
  }
  console.log(`${name}: ${counts[0]} rows read cold, ${counts[2]} warm`);
}
