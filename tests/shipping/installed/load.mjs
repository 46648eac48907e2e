// Run by tools/check-package.sh on each Node, with enough work for V8's optimiser to start. A warning fails that script.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import process from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { defaultPatterns, patterns, sqliteUniverseWithOptions } from "sqlite-universe";
import { sqlitePublicHandler } from "sqlite-universe/sqlitePublic";
import { createSqlite } from "sqlite-universe/sqliteWasm";
import { runSeed } from "./differential.mjs";

const COMMAND = "node_modules/sqlite-universe/dist/cli/main.js";
const TABLES = Array.from({ length: 14 }, (_, i) => `t${i}`);
const ROWS = 5000;
const folder = mkdtempSync("load-");

/** Each row has several kinds of value and of string, and now and then a blob outgrows all before it. */
function mixed() {
  const db = createSqlite();
  db.batch(TABLES.flatMap((name, i) => [
    `CREATE TABLE ${name} (id INTEGER PRIMARY KEY, word TEXT, note, b BLOB)`,
    `INSERT INTO ${name} SELECT value, printf('%.*c', value % 90, 'w'),
      CASE value % 4 WHEN 0 THEN '日本' || value WHEN 1 THEN value / 7.0 WHEN 2 THEN 'a' END,
      randomblob(iif(value % 500 = 0, 20000 + value * 4, value % 20)) FROM generate_series(1, ${i < 4 ? ROWS : 10})`,
  ]));
  return db;
}

const source = mixed();
writeFileSync(`${folder}/mixed.sqlite`, source.serialize());
const command = (...args) => execFileSync(process.execPath, [COMMAND, ...args], { stdio: "pipe" });
const sqlite = sqliteUniverseWithOptions({
  interfaces: { patterns: [...defaultPatterns, patterns.file, patterns.localhost] },
});
const contents = async (db, table) => (await db.execute(`SELECT * FROM "${table}" ORDER BY id`)).rows;

test("the command serves a file of many tables, with blobs", { timeout: 120_000 }, async () => {
  const server = spawn(process.execPath, [COMMAND, "serve", `${folder}/mixed.sqlite`, "--all", "--port", "0"]);
  try {
    const url = await new Promise((resolve, reject) => {
      let printed = "";
      for (const output of [server.stdout, server.stderr]) {
        output.on("data", (text) => {
          const [url] = /http:\/\/[\w.]+:\d+(?=\D)/.exec(printed += text) ?? [];
          if (url) resolve(url);
        });
      }
      server.on("exit", (code, signal) => reject(new Error(`It ended with ${signal ?? code}. ${printed}`)));
    });
    assert.deepEqual(await contents(sqlite, `${url}/t3`), await contents(source, "t3"));
  } finally {
    server.kill();
  }
});

test("a published endpoint follows its source through several refreshes", { timeout: 120_000 }, async () => {
  const live = mixed();
  const handler = sqlitePublicHandler({ sqlite: live, tables: TABLES, refreshMs: 50 });
  const client = sqliteUniverseWithOptions({ fetch: (url, init) => handler(new Request(url, init)) });
  for (let round = 1; round <= 4; round++) {
    live.execute("INSERT INTO t0 VALUES (NULL, 'late', ?, randomblob(50000))", [round]);
    while ((await client.execute('SELECT count(*) FROM "https://a.test/t0"')).rows[0][0] < ROWS + round) {
      await sleep(200);
    }
  }
  assert.deepEqual(await contents(client, "https://a.test/t0"), await contents(live, "t0"));
});

test("a backup restores to the same rows, as a new file and into a database", async () => {
  command("backup", `${folder}/mixed.sqlite`, `${folder}/backup.sqlite.gz`);
  writeFileSync(`${folder}/existing.sqlite`, "");
  for (const file of ["new.sqlite", "existing.sqlite"]) {
    command("restore", `${folder}/backup.sqlite.gz`, `${folder}/${file}`);
    for (const table of TABLES) {
      assert.deepEqual(await contents(sqlite, `file://${folder}/${file}/${table}`), await contents(source, table));
    }
  }
});

test("a hundred files, a hundred calls and many pages may wait on one signal", async () => {
  const { signal } = new AbortController();
  const small = createSqlite();
  small.execute("CREATE TABLE t AS SELECT 1 AS n");
  for (let i = 0; i < 100; i++) {
    writeFileSync(`${folder}/part${i}.csv`, "n\n1\n");
    writeFileSync(`${folder}/part${i}.db`, small.serialize());
  }
  const sum = async (name) => (await sqlite.execute(`SELECT sum(n) FROM "${name}"`, [], { signal })).rows[0][0];
  assert.deepEqual([await sum(`file://${folder}/*.csv`), await sum(`file://${folder}/*.db/t`)], [100, 100]);
  const each = await Promise.all(Array.from({ length: 100 }, (_, i) => sum(`file://${folder}/part${i}.db/t`)));
  assert.deepEqual(each, Array(100).fill(1));

  const api = createServer(({ url }, response) => {
    const page = Number(/page=(\d+)/.exec(url)[1]);
    response.end(JSON.stringify(page <= 1600 ? [{ page, n: 1 }] : []));
  });
  await once(api.listen(0, "127.0.0.1"), "listening");
  const onLoopback = (url, init) =>
    fetch(url.replace("https://a.test", `http://127.0.0.1:${api.address().port}`), init);
  const paged = 'SELECT sum(n) FROM "json://a.test/items?page=1#next=page&pages=2000"';
  const { rows } = await sqliteUniverseWithOptions({ fetch: onLoopback }).execute(paged).finally(() => api.close());
  assert.deepEqual(rows, [[1600]]);
});

test("random queries and writes give the one-database answer", async () => {
  for (let seed = 101; seed <= 104; seed++) {
    const { queries, faults } = await runSeed(seed, { queries: 80 });
    assert.deepEqual([queries, faults], [80, []]);
  }
});
