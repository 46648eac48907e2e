import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { withIdentity } from "../../src/core/identity.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import {
  assertError,
  capturedLog,
  memoryDatabase,
  memoryStore,
  numbers,
  ORIGIN,
  publish,
  stoppedClock,
} from "./support.ts";

const SCHEMA = `CREATE TABLE small (id INTEGER PRIMARY KEY, big TEXT, page_count INT);
  CREATE TABLE big (id INTEGER PRIMARY KEY, small_id INT REFERENCES small, text TEXT, hidden TEXT);
  CREATE TABLE "it's ""odd""" (id); CREATE TABLE "日本" (id);
  INSERT INTO small VALUES (1, 'big', 7), (2, 'two', 8); INSERT INTO "it's ""odd""" VALUES (1); INSERT INTO "日本" VALUES (2);
  ${numbers(2000)} INSERT INTO big SELECT i, 1, 'word ' || hex(randomblob(50)), 'secret' FROM n`;
const TABLES = {
  small: true,
  big: { columns: ["id", "small_id", "text"], search: ["text"] },
  'it\'s "odd"': true,
  "日本": true,
};
const AS_BROWSER = { headers: { accept: "text/html" } };
const BIG_BYTES = 200_000;

/** One database, on which `start` gives a new instance. */
function site(options = {}) {
  const inner = memoryDatabase(SCHEMA);
  const read = { bytes: 0, requests: 0, isDown: false };
  const batch = (statements) => {
    if (read.isDown) throw new Error("down");
    const results = inner.batch(statements);
    read.bytes += JSON.stringify(results).length;
    read.requests++;
    return results;
  };
  const start = (more = {}) => {
    Object.assign(read, { bytes: 0, requests: 0 });
    const source = { batch, execute: (statement) => batch([statement])[0] };
    return publish(source, { tables: TABLES, queries: { few: "SELECT * FROM small" }, ...options, ...more });
  };
  return { inner, read, start };
}

const pipeline = (...texts) => ({ requests: texts.map((sql) => ({ type: "execute", stmt: { sql } })) });

Deno.test("a first request reads only the tables that it names", async () => {
  const { read, start } = site();
  const requests = [
    [(it) => it.execute("SELECT big, page_count FROM small WHERE big = 'big'"), /"big",7/],
    [
      (it) => it.post("/v2/pipeline", pipeline("BEGIN", "SELECT big FROM small", 'SELECT * FROM "日本"', "COMMIT")),
      /two.*"2"/,
    ],
    [(it) => it.fetch("/small.csv"), /two/],
    [(it) => it.fetch("/few"), /two/],
    [(it) => it.fetch("/small", AS_BROWSER), /two[^]*2,000/],
    [(it) => it.fetch("/small?_row=1", AS_BROWSER), /Rows in big/],
    [(it) => it.fetch("/", AS_BROWSER), /2,000 rows/],
    [(it) => it.fetch("/?_format=json"), /"rowCount":2000/],
    [(it) => it.execute("SELECT name FROM sqlite_master"), /big_fts/],
  ];
  for (const [request, expected] of requests) {
    assert.match(await (await request(start())).text(), expected);
    assert.ok(read.bytes < 5000, `${request} read ${read.bytes}`);
  }
  const exact = { a: sqliteFromAPI(ORIGIN, { fetch: start().fetch }) };
  const { rows } = await sqliteUniverseWithOptions({ interfaces: { exact } }).execute("SELECT count(*) FROM a.small");
  assert.deepEqual([rows, read.bytes < 5000], [[[2]], true]);
});

Deno.test("however a statement names a table, a new instance answers as the whole copy does", async () => {
  const { start } = site();
  const whole = start();
  await whole.rows("PRAGMA page_count");
  const froms = [
    ...[
      "BIG",
      "\ufeffbig",
      "main.big",
      "[big]",
      "`big`",
      "'big'",
      '"main"."Big"',
      "/**/big",
      "(big)",
      "small JOIN big USING (id)",
    ],
    ...["small NATURAL JOIN big", `'it''s "odd"'`, `[it's "odd"]`, '"it\'s ""odd"""', "日本", "small WHERE id IN 日本"],
    ...["big_fts('word')", "big_fts_docsize", "big_fts WHERE big_fts MATCH 'word'", "sqlite_dbpage"],
    ...["(WITH small AS (SELECT * FROM big) SELECT * FROM small)", `small, big /* ${"long ".repeat(19_000)} */`],
    "small WHERE EXISTS (SELECT 1 FROM small ORDER BY (SELECT 1) LIMIT (SELECT count(*) FROM big))",
    "(SELECT sum(id) FILTER (WHERE id IN 日本) OVER w AS n FROM small WINDOW w AS (ORDER BY (SELECT 1 FROM big))) WHERE n",
    "json_each((SELECT json_group_array(id) FROM big))",
    "(SELECT 1 WHERE 0 UNION ALL VALUES ((SELECT max(id) FROM big))) a JOIN small ON 1 IN (SELECT id FROM big)",
  ];
  for (const from of froms) {
    const sql = `SELECT count(*) FROM ${from}`;
    const expected = await whole.rows(sql);
    assert.ok(expected[0][0] > 0, from);
    assert.deepEqual(await start().rows(sql), expected, from);
  }
});

Deno.test("another table, or an open transaction, makes the whole copy from one read", async () => {
  const { inner, read, start } = site();
  const { rows } = start();
  await rows("SELECT * FROM small");
  inner.batch(["INSERT INTO small (id) VALUES (3)", "INSERT INTO 日本 VALUES (3)"]);
  assert.deepEqual(await rows("SELECT max(id) FROM small"), [[2]]);
  assert.deepEqual(await rows("SELECT (SELECT max(id) FROM small), max(id) FROM 日本"), [[3, 3]]);
  const { requests, bytes } = read;
  assert.deepEqual([await rows("SELECT count(*) FROM big"), read.requests, bytes > BIG_BYTES], [
    [[2000]],
    requests,
    true,
  ]);

  const { post } = start();
  const { baton } = await (await post("/v2/pipeline", pipeline("BEGIN", "SELECT * FROM small"))).json();
  const { results } = await (await post("/v2/pipeline", { baton, ...pipeline("SELECT count(*) FROM big") })).json();
  assert.equal(results[0].response.result.rows[0][0].value, "2000");

  const crowd = start();
  const counts = await Promise.all(
    ["small", "big", "日本", "small"].map((name) => crowd.rows(`SELECT count(*) FROM ${name}`)),
  );
  assert.deepEqual(counts.flat(2), [3, 2000, 2, 3]);
});

Deno.test("a stored copy serves a new instance until refreshMs, and for staleMs if the source is down", async () => {
  using clock = stoppedClock();
  using log = capturedLog();
  const blob = memoryStore();
  const { inner, read, start } = site({ storedCopy: { blob, key: "copy" }, refreshMs: 10_000, staleMs: 5000 });
  const COUNT = "SELECT count(*) FROM big";
  await start().rows("SELECT * FROM small");
  inner.execute("DELETE FROM big WHERE id > 5");
  clock.advance(9000);
  const second = start();
  assert.deepEqual([await second.rows(COUNT), (await second.fetch("/")).headers.get("age"), read.requests], [
    [[2000]],
    "9",
    0,
  ]);

  clock.advance(1000);
  read.isDown = true;
  assert.deepEqual(await start().rows(COUNT), [[2000]]);
  clock.advance(5001);
  await assertError(await start().execute(COUNT), 503, "UNAVAILABLE");
  read.isDown = false;
  assert.deepEqual([await second.rows(COUNT), await start().rows(COUNT), read.requests], [[[5]], [[5]], 0]);
  assert.equal(log.lines.length, 2);
  clock.advance(-60_000);
  await start().rows(COUNT);
  assert.ok(read.requests > 0, "a copy from the future would serve for too long");
});

Deno.test("a stored copy is used only for the settings that made it, and only if it is sound", async () => {
  const blob = memoryStore();
  const { read, start } = site({ storedCopy: { blob, key: "copy" }, queries: {} });
  const all = "SELECT * FROM big WHERE id = 2";
  assert.match(String(await start({ tables: ["big"] }).rows(all)), /secret/);
  assert.doesNotMatch(String(await start().rows(all)), /secret/);
  assert.doesNotMatch(new TextDecoder().decode(blob.blobs.get("copy")), /secret|hidden/);
  assert.deepEqual(await start({ tables: { ...TABLES, big: { ...TABLES.big, where: "id = 1" } } }).rows(all), []);

  const expected = await start().rows(all);
  const flipped = (at) => (bytes) => bytes.with(at, bytes.at(at) ^ 1);
  for (
    const spoil of [(bytes) => bytes.slice(0, -4096), flipped(-9), flipped(0), flipped(400), () => new Uint8Array()]
  ) {
    blob.blobs.set("copy", spoil(blob.blobs.get("copy")));
    assert.deepEqual([await start().rows(all), read.bytes > BIG_BYTES], [expected, true]);
  }
});

Deno.test("a copy is compressed to fit maxBytes, and a small or failing store does not stop the endpoint", async () => {
  using log = capturedLog();
  const blob = memoryStore();
  const { read, start } = site();
  const count = (storedCopy) =>
    start({ storedCopy: { blob, key: "copy", ...storedCopy } }).rows("SELECT count(*) FROM big");
  await count({});
  const maxBytes = blob.blobs.get("copy").length - 1;
  blob.blobs.clear();
  await count({ maxBytes });
  assert.deepEqual([await count({ maxBytes }), read.requests, blob.blobs.get("copy").length <= maxBytes], [
    [[2000]],
    0,
    true,
  ]);
  blob.blobs.set("copy", new Uint8Array(9));
  assert.deepEqual([await count({ maxBytes: 1000 }), blob.blobs.size], [[[2000]], 0]);
  const fail = () => Promise.reject(new Error("full"));
  for (
    const broken of [{ set: fail }, { get: fail, set: () => null.a, delete: () => null.a }, {
      get: () => new Promise(() => {}),
    }]
  ) {
    assert.deepEqual(await count({ blob: { ...blob, ...broken } }), [[2000]]);
  }
  assert.match(log.lines.join("\n"), /maxBytes is 1000[^]*full/);
});

Deno.test("a stored copy of a universe is not used once its views or its sources have changed", async () => {
  const { inner } = site();
  const storedCopy = { blob: memoryStore(), key: "copy" };
  const rows = (view, a = inner) => {
    const universe = sqliteUniverseWithOptions({
      interfaces: { exact: { a } },
      views: { v: view },
      tables: { t: [{ n: 1n }] },
    });
    return publish(universe, { tables: ["v"], storedCopy }).rows("SELECT * FROM v LIMIT 1");
  };
  assert.deepEqual(await rows("SELECT id, hidden FROM a.big"), [[1, "secret"]]);
  assert.deepEqual(await rows("SELECT id FROM a.big"), [[1]]);
  const other = memoryDatabase("CREATE TABLE big (id); INSERT INTO big VALUES (7)");
  assert.deepEqual(await rows("SELECT id FROM a.big", other), [[1]], "it has no identity, so the stored copy serves");
  assert.deepEqual(await rows("SELECT id FROM a.big", withIdentity(other, () => "other")), [[7]]);
});
