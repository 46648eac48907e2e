// Reads TPC-H at 141 MB as a static file, over HTTP on loopback with 20 ms added to each request. Each case starts cold.
//   deno task bench:static <corpus folder>
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { createSqlite } from "../sqliteWasm.ts";
import { staticHost } from "../tests/sources/staticHost.ts";
import { seededRandom, serve, tempFolder } from "../tests/support/fixtures.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";

const [corpus = "../shared/corpus"] = Deno.args;
using folder = tempFolder();
const path = corpus.endsWith(".sqlite") ? corpus : `${folder.path}/tpch.sqlite`;
if (path !== corpus) Deno.writeFileSync(path, Deno.readFileSync(`${corpus}/tpch/sf0.01.sqlite`));
using oracle = new DatabaseSync(path, { readOnly: path === corpus });
if (path !== corpus) oracle.exec(Deno.readTextFileSync(`${corpus}/tpch/grow.sql`));
const rowsOf = (sql) => oracle.prepare(sql).all().map(Object.values);

const host = staticHost(Deno.readFileSync(path), { delayMs: 20 });
await using server = serve(host.handle);

const random = seededRandom(1);
const allKeys = rowsOf("SELECT o_orderkey FROM orders").flat();
const keys = [...new Set(Array.from({ length: 110 }, () => random.pick(allKeys)))].slice(0, 100);
const mine = createSqlite();
for (const sql of ["CREATE TEMP TABLE picked (k INTEGER)", `INSERT INTO picked VALUES ${keys.map((k) => `(${k})`)}`]) {
  oracle.exec(sql);
  mine.execute(sql.replace("TEMP ", ""));
}

const [[ordersBytes]] = rowsOf("SELECT sum(pgsize) FROM dbstat WHERE name = 'orders'");
const CASES = {
  "One order": `SELECT * FROM orders WHERE o_orderkey = ${keys[0]}`,
  "100 scattered orders": `SELECT * FROM orders WHERE o_orderkey IN (${keys})`,
  "The same, by a join with a local table": "SELECT o.* FROM picked JOIN orders o ON o_orderkey = k",
  "Their line items, through an index": `SELECT * FROM lineitem WHERE l_orderkey IN (${keys})`,
  "The first ten orders": "SELECT * FROM orders LIMIT 10",
  [`All of \`orders\` (${(ordersBytes / 1e6).toFixed(1)} MB)`]: "SELECT * FROM orders",
  "A sum over `orders`": "SELECT o_orderstatus, round(sum(o_totalprice)) FROM orders GROUP BY 1",
};

console.log("| Query | Round trips in a row | Requests | kB | ms |\n| --- | --- | --- | --- | --- |");
for (const [name, sql] of Object.entries(CASES)) {
  const sqlite = sqliteUniverseWithOptions({
    interfaces: { exact: { mine } },
    shareKeys: true,
    fetch: (url, init) => fetch(url.replace("https://static.test", server.url), init),
  });
  host.reset();
  const startedAt = performance.now();
  const { rows } = await sqlite.execute(
    sql.replace(/\b(orders|lineitem)\b/, '"sqlite://static.test/tpch.db/$1"').replace("picked", "mine.picked"),
  );
  const ms = performance.now() - startedAt;
  assert.deepEqual(rows.map(String).sort(), rowsOf(sql).map(String).sort());
  const figures = [host.rounds, host.requests.length, host.bytes / 1000, ms].map((figure) => figure.toFixed(0));
  console.log(`| ${name} | ${figures.join(" | ")} |`);
}
