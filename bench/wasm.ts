// Rows in and out of WASM, against sqlite-wasm's own `oo1` API, and WASM's memory over many federated queries.
import startSqlite from "npm:@sqlite.org/sqlite-wasm@3.55.0-build1";
import { createSqlite } from "../sqliteWasm.ts";
import { Database } from "../src/wasm/database.ts";
import { sharedEngine } from "../src/wasm/shared.ts";
import { sourceOf } from "../src/wasm/source.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";
import { median } from "./workload.ts";

const [ROWS, RUNS, QUERIES] = [200_000, 5, 10_000];
const CREATE = "CREATE TABLE t (id INTEGER, name TEXT, price REAL, day TEXT, count INTEGER)";
const INSERT = "INSERT INTO t VALUES (?, ?, ?, ?, ?)";
const rows = Array.from(
  { length: ROWS },
  (_, i) => [i, `Customer #${i}`, i / 7 + 0.01, `2026-01-${10 + i % 19}`, i % 50],
);
const { oo1 } = await startSqlite();

function ours(load) {
  const db = new Database(sharedEngine);
  db.exec(CREATE);
  return { load: () => load(db), read: () => sourceOf(db).execute("SELECT * FROM t").rows, close: () => db.close() };
}

const WAYS = {
  oo1() {
    const db = new oo1.DB();
    db.exec(CREATE);
    const insert = db.prepare(INSERT);
    const load = () => db.transaction(() => rows.forEach((row) => insert.bind(row).stepReset()));
    return { load, read: () => db.selectArrays("SELECT * FROM t"), close: () => db.close() };
  },
  "ours, as a query loads its copies": () => ours((db) => db.insert("INSERT INTO t", 5, rows)),
  "ours, through batch()": () => ours((db) => sourceOf(db).batch(rows.map((args) => ({ sql: INSERT, args })))),
};

function timed(work) {
  const startedAt = performance.now();
  const result = work();
  return [performance.now() - startedAt, result];
}

const times = Object.entries(WAYS).map(([name, open]) => ({ name, open, loads: [], reads: [] }));
for (let run = 0; run < RUNS; run++) {
  for (const { name, open, loads, reads } of times) {
    const { load, read, close } = open();
    loads.push(timed(load)[0]);
    const [ms, back] = timed(read);
    reads.push(ms);
    if (JSON.stringify(back) !== JSON.stringify(rows)) throw new Error(`${name} changed the rows`);
    close();
  }
}
for (const way of times) {
  const figure = (kind) =>
    `${median(way[kind]).toFixed(0)} ms (${(median(way[kind]) / median(times[0][kind])).toFixed(2)})`;
  console.log(`${way.name}: load ${figure("loads")}, read ${figure("reads")}`);
}

const exact = { a: createSqlite(), b: createSqlite() };
for (const source of Object.values(exact)) {
  source.batch([CREATE, ...rows.slice(0, 100).map((args) => ({ sql: INSERT, args }))]);
}
const universe = sqliteUniverseWithOptions({ interfaces: { exact } });
const status = sharedEngine.c.sqlite3_malloc(8);
const startedAt = performance.now();
for (let i = 1; i <= QUERIES; i++) {
  const answer = await universe.execute('SELECT * FROM "a/t" l JOIN "b/t" USING (id) WHERE l.count = ?', [i % 50]);
  if (answer.rows.length !== 2) throw new Error("a wrong answer");
  if (i !== 100 && i !== QUERIES) continue;
  sharedEngine.c.sqlite3_status(0, status, status + 4, 0);
  console.log(`After ${i} queries: ${sharedEngine.pointerAt(status)} bytes in use, of ${sharedEngine.heap.length}`);
}
console.log(`${((performance.now() - startedAt) / QUERIES).toFixed(2)} ms a query`);
