import assert from "node:assert/strict";
import { readRows } from "../../src/exact/reader.ts";
import { assertError, ENDLESS, NOTES, numbers, publish, SLOW_CALL } from "./support.ts";

const MANY = `CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT);
  ${numbers(2000)} INSERT INTO notes SELECT i, 'é' || printf('%.*c', iif(i = 70, 9000, i % 50), '"') FROM n`;

Deno.test("a loop and one slow function call are both stopped at the deadline", async () => {
  for (const timeMs of [150, 300]) {
    const { execute, post, refuses } = publish(NOTES, { limits: { timeMs } });
    await refuses(execute(ENDLESS), 400, "TIMEOUT", /limits.timeMs/);
    await refuses(execute(SLOW_CALL), 400, "TIMEOUT");
    const statements = new Array(500).fill(`${numbers(100_000)} SELECT count(*) FROM n`);
    await refuses(post("/batch", { statements }), 400, "TIMEOUT");
  }
});

Deno.test("quick queries are answered while a slow one runs, and a slow one waits for a thread only so long", async () => {
  const { execute, rows } = publish(NOTES, { limits: { timeMs: 1000, threads: 1 } });
  let hasEnded = false;
  const runaway = execute(ENDLESS).finally(() => hasEnded = true);
  const waiting = execute(ENDLESS);
  await new Promise((resolve) => setTimeout(resolve, 200));
  assert.deepEqual([await rows("SELECT count(*) FROM notes"), hasEnded], [[[2]], false]);
  assert.equal((await waiting).headers.get("retry-after"), "1");
  await assertError(await waiting, 503, "UNAVAILABLE", /busy/);
  await assertError(await runaway, 400, "TIMEOUT");
});

Deno.test("queries that arrive together each get their own outcome, also around one that is cut off", async () => {
  const { execute } = publish(NOTES, { limits: { timeMs: 150 } });
  const queries = ["SELECT 1", "SELECT 2", SLOW_CALL, "SELECT 3", "DELETE FROM notes", "SELECT 4"];
  const bodies = await Promise.all(queries.map(async (sql) => (await execute(sql)).json()));
  assert.deepEqual(bodies.map(({ code, rows }) => code ?? rows[0][0]), [1, 2, "TIMEOUT", 3, "READ_ONLY", 4]);
});

Deno.test("a slow query sees the same arguments and the current copy in its thread", async () => {
  const { execute, sqlite } = publish(NOTES, { refreshMs: 0 });
  const sql = `${numbers(500_000)} SELECT count(*), ? / 2, hex(?), (SELECT count(*) FROM notes) FROM n`;
  const ask = async () => (await (await execute({ sql, args: [{ real: "5" }, { blob: "ff" }] })).json()).rows;
  assert.deepEqual(await ask(), [[500_000, 2.5, "FF", 2]]);
  sqlite.execute("DELETE FROM notes");
  assert.deepEqual(await ask(), [[500_000, 2.5, "FF", 0]]);
});

Deno.test("a result past a limit is an error, and one at the limit is whole", async () => {
  const { execute, fetch, post, refuses } = publish(MANY, { limits: { rows: 10, responseBytes: 4000 } });
  assert.equal((await (await execute("SELECT id FROM notes LIMIT 10")).json()).rows.length, 10);
  await refuses(execute("SELECT id FROM notes LIMIT 11"), 400, "RESPONSE_TOO_LARGE", /10 rows/);
  await refuses(execute("SELECT printf('%.*c', 2000, 'é')"), 400, "RESPONSE_TOO_LARGE", /bytes/);
  await refuses(execute("SELECT zeroblob(5000)"), 400, "RESPONSE_TOO_LARGE", /bytes/);
  assert.match(await (await fetch("/?sql=SELECT zeroblob(5000)")).text(), /5,000 bytes/);
  const half = "SELECT printf('%.*c', 2000, 'a')";
  assert.equal((await execute(half)).status, 200);
  await refuses(post("/batch", { statements: [half, half] }), 400, "RESPONSE_TOO_LARGE");
});

Deno.test("our client pages by itself past limits on rows, bytes and the size of a value", async () => {
  for (const limits of [{ rows: 1 }, { responseBytes: 4000 }, { rows: 7, memoryBytes: 400_000 }]) {
    const { rows, sqlite } = publish(MANY, { limits });
    const sql = "SELECT * FROM notes ORDER BY id DESC";
    assert.deepEqual(await rows(sql), sqlite.execute(sql).rows);
  }
});

Deno.test("memory, statements and the length of SQL are limited", async () => {
  const { execute, post, refuses } = publish(NOTES, { limits: { memoryBytes: 20e6, statements: 2, sqlChars: 200 } });
  await refuses(
    execute(`${numbers(1e6)} SELECT count(DISTINCT randomblob(10000)) FROM n`),
    400,
    "LIMIT_EXCEEDED",
    /memory/,
  );
  await refuses(execute("SELECT length(randomblob(1e9))"), 400, "RESPONSE_TOO_LARGE", /2500000 bytes/);
  await refuses(
    post("/batch", { statements: ["SELECT 1", "SELECT 2", "SELECT 3"] }),
    413,
    "LIMIT_EXCEEDED",
    /statements/,
  );
  await refuses(execute(`SELECT 1${" ".repeat(200)}`), 413, "LIMIT_EXCEEDED", /sqlChars/);
});

Deno.test("deep nesting is refused or answered, and harms no later query", async () => {
  const { execute, fetch, rows } = publish();
  const chain = Array.from({ length: 3000 }, (_, i) => `t${i + 1} AS(SELECT * FROM t${i})`);
  const deep = [
    `SELECT ${"(".repeat(40_000)}1${")".repeat(40_000)}`,
    `SELECT 1${"+1".repeat(40_000)}`,
    `${"SELECT * FROM (".repeat(5000)}SELECT 1${")".repeat(5000)}`,
    `WITH t0 AS (SELECT 1),${chain} SELECT * FROM t3000`,
    "SELECT json(printf('%.*c', 100000, '['))",
  ];
  for (const sql of deep) {
    assert.ok((await execute(sql)).status < 500);
    assert.deepEqual(await rows("SELECT upper(text) FROM notes"), [["ONE"], ["TWO"]]);
  }
  assert.equal((await fetch(`/?sql=SELECT ${"(".repeat(2400)}1${")".repeat(2400)}`)).status, 200);
});

Deno.test("the default limits allow a full page, a full batch and 4 MB of join keys", async () => {
  const { client, rows } = publish(NOTES, { limits: { timeMs: 60_000 } });
  const wide = await readRows(client, `${numbers(1000)} SELECT printf('%.*c', 9400, 'a') FROM n`, 1);
  assert.equal(wide.length, 1000);
  assert.equal((await client.batch(new Array(500).fill("SELECT 1"))).length, 500);
  const keys = JSON.stringify(new Array(100_000).fill("k".repeat(37)));
  assert.deepEqual(await rows("SELECT count(*) FROM json_each(?)", [keys]), [[100_000]]);
});
