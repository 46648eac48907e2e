import assert from "node:assert/strict";
import { sqlitePattern } from "../../patterns/sqlite.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, seededRandom } from "../support/fixtures.ts";
import { keepsContract, SCRIPT } from "./contract.ts";
import { appDatabase } from "./file/support.ts";
import { staticHost } from "./staticHost.ts";

const FILE = "sqlite://files.test/a.db";

function database(script: string) {
  const db = createSqlite();
  for (const sql of script.split(/;\s*/)) db.execute(sql);
  return db;
}

/** Small pages make deep trees of little data. */
const oracle = database(`PRAGMA page_size = 512;
  CREATE TABLE t (id INTEGER PRIMARY KEY, k INT, name TEXT);
  INSERT INTO t SELECT (value - 5000) * 1000003, value * 7919 % 3001, printf('%.60c%d', 'x', value)
    FROM generate_series(1, 30000);
  CREATE INDEX t_k ON t (k);
  CREATE TABLE w (word TEXT PRIMARY KEY, n) WITHOUT ROWID;
  INSERT INTO w SELECT hex(k) || id, k FROM t LIMIT 5000;
  CREATE TABLE big (b);
  INSERT INTO big VALUES (CAST(printf('%.300000c', 'b') AS BLOB));
  CREATE VIRTUAL TABLE f USING fts5(body);
  INSERT INTO f SELECT 'w' || k || ' all' FROM t LIMIT 3000`);
const bytes = oracle.serialize();

/** Bare names are the file's. */
function universeOn(host, options = {}) {
  const [, handler] = sqlitePattern();
  const bare = (request, context) => handler({ ...request, endpoint: FILE }, context);
  const interfaces = { exact: { "": bare, ...options.exact }, patterns: [sqlitePattern()] };
  delete options.exact;
  return sqliteUniverseWithOptions({ interfaces, fetch: host.fetch, ...options });
}

keepsContract("a static file", () => universeOn(staticHost(database(SCRIPT).serialize())), { isReadOnly: true });

Deno.test("all the keys of a statement descend together, a level a round", async () => {
  const random = seededRandom(1);
  const list = (value) => Array.from({ length: 60 }, value).join();
  const ids = list(() => (random.int(1, 30000) - 5000) * 1000003);
  const cases = [
    [`SELECT * FROM t WHERE id IN (${ids})`, 5, 500_000],
    [`SELECT * FROM t WHERE k IN (${list(() => random.int(0, 3000))}) ORDER BY id`, 18, Infinity],
    ["SELECT * FROM t WHERE k = 77", 9, 120_000],
    ["SELECT * FROM t ORDER BY id DESC LIMIT 3", 5, 100_000],
    ["SELECT count(*), max(name) FROM t", 8, bytes.length],
    ["SELECT length(b), hex(substr(b, -2)) FROM big", 4, 400_000],
  ];
  for (const [sql, rounds, mostBytes] of cases) {
    const host = staticHost(bytes, { delayMs: 1 });
    assert.deepEqual((await universeOn(host).execute(sql)).rows, oracle.execute(sql).rows);
    assert.ok(host.rounds <= rounds && host.bytes <= mostBytes, `${host.rounds} rounds, ${host.bytes} bytes: ${sql}`);
  }
});

Deno.test("no row or error that came from a stand-in page is ever seen", async () => {
  for (
    const sql of [
      "SELECT * FROM t",
      "SELECT * FROM t WHERE name IS NULL",
      "SELECT json(coalesce('1' || substr(name, 61), 'malformed')) FROM t WHERE id > 24000000000",
      "SELECT * FROM w WHERE word > '34' AND n % 5 = 0",
      "SELECT count(*), sum(length(b.name)) FROM w LEFT JOIN t b ON b.k = w.n AND b.id < 0 WHERE w.n < 40",
      "SELECT rowid, body FROM f WHERE f MATCH 'w17 OR w2*' ORDER BY rowid",
      "WITH RECURSIVE c(id) AS (SELECT 0 UNION SELECT (SELECT k * 1000003 FROM t WHERE id = c.id) FROM c LIMIT 8) " +
      "SELECT * FROM c",
    ]
  ) assert.deepEqual((await universeOn(staticHost(bytes)).execute(sql)).rows, oracle.execute(sql).rows, sql);
  await assertFails(() => universeOn(staticHost(bytes)).execute("SELECT json(name) FROM t"), "SQL_ERROR");
});

Deno.test("a random sample has no row twice, though its statement is run once a round", async () => {
  const { rows } = await universeOn(staticHost(bytes)).execute("SELECT id, name FROM t WHERE random() & 1");
  assert.equal(new Set(rows.map(([id]) => id)).size, rows.length);
  assert.ok(Math.abs(rows.length - 15_000) < 1000);
});

Deno.test("a host that ignores ranges gets one download, within limits.bytes", async () => {
  const host = staticHost(bytes, { ranges: false });
  assert.deepEqual((await universeOn(host).execute("SELECT count(*) FROM t")).rows, [[30000]]);
  assert.equal(host.requests.length, 1);
  const limited = universeOn(host, { limits: { bytes: 100_000 } });
  await assertFails(() => limited.execute("SELECT 1 FROM t LIMIT 1"), "LIMIT_EXCEEDED", /ignores range requests/);
  const scan = () => universeOn(staticHost(bytes), { limits: { bytes: 500_000 } }).execute("SELECT max(name) FROM t");
  await assertFails(scan, "LIMIT_EXCEEDED", /limits.bytes/);
});

Deno.test("a host may stop honouring ranges, fail for a moment, or hide its headers from a browser", async () => {
  const hosts = [staticHost(bytes), staticHost(bytes), staticHost(bytes, { hidden: ["content-range", "etag"] })];
  hosts[0].onRequest = (number) => number > 2 ? new Response(bytes, { headers: { etag: 'W/"v1"' } }) : undefined;
  hosts[1].onRequest = (number) => number === 3 ? new Response("busy", { status: 503 }) : undefined;
  const sql = "SELECT * FROM t WHERE k = 5";
  for (const host of hosts) assert.deepEqual((await universeOn(host).execute(sql)).rows, oracle.execute(sql).rows);
});

Deno.test("when a signed URL expires between two ranges, the first address is asked for a new one", async () => {
  for (const expired of [400, 403, 618]) {
    const host = staticHost(bytes);
    let signatures = 0;
    let uses = 0;
    const fetch = (url, init) => {
      if (url.startsWith("https://files.test")) {
        return Response.redirect(`https://cdn.test/a?signature=${++signatures}`);
      }
      // The constructor refuses the 618 that GitHub's release files answer.
      const refusal = Object.defineProperty(new Response("expired", { status: 400 }), "status", { value: expired });
      return url.endsWith("=1") && ++uses > 1 ? refusal : host.fetch(url, init);
    };
    const sql = "SELECT name FROM t WHERE k = 77";
    assert.deepEqual((await universeOn({ fetch }).execute(sql)).rows, oracle.execute(sql).rows);
    assert.ok(signatures > 1 && signatures < host.requests.length, `${signatures} signatures`);
  }
});

for (const etag of [true, false]) {
  Deno.test(`a file that is replaced meanwhile is never mixed, ${etag ? "with" : "without"} an ETag`, async () => {
    const versions = ["x", "y"].map((letter) => {
      const db = createSqlite(bytes);
      db.execute(`UPDATE t SET name = replace(name, 'x', '${letter}')`);
      if (letter === "y") db.execute("PRAGMA user_version = 1");
      return db.serialize();
    });
    const host = staticHost(versions[0], { etag });
    host.onRequest = (number) => void (number > 3 && host.replace(versions[1]));
    const sql = "SELECT DISTINCT substr(name, 1, 1) FROM t";
    await assertFails(() => universeOn(host).execute(sql), "SOURCE_CHANGED");
  });
}

Deno.test("the cache keeps pages, and forgets those of a file that has changed", async () => {
  const host = staticHost(bytes);
  const sqlite = universeOn(host, { cache: true });
  await sqlite.execute("SELECT name FROM t WHERE id = 0");
  host.reset();
  assert.deepEqual((await sqlite.execute("SELECT id FROM t WHERE id = 0")).rows, [[0]]);
  assert.deepEqual(host.requests, []);

  host.replace(database("CREATE TABLE t (id INTEGER PRIMARY KEY, k INT, name TEXT)").serialize());
  const count = () => sqlite.execute("SELECT count(*) FROM t");
  await count().catch((error) => assert.equal(error.code, "SOURCE_CHANGED"));
  assert.deepEqual((await count()).rows, [[0]]);
});

Deno.test("private keys do not choose the ranges, unless they may be shared", async () => {
  const rangesFor = async (key, shareKeys) => {
    const host = staticHost(bytes);
    const mine = database(`CREATE TABLE m (id INTEGER); INSERT INTO m VALUES (${key * 1000003})`);
    const sql = `SELECT k FROM mine.m JOIN "${FILE}/t" USING (id)`;
    assert.equal((await universeOn(host, { exact: { mine }, shareKeys }).execute(sql)).rows.length, 1);
    return host.requests.sort();
  };
  assert.deepEqual(await rangesFor(9000, false), await rangesFor(20000, false));
  assert.notDeepEqual(await rangesFor(9000, true), await rangesFor(20000, true));
});

Deno.test("an app's collations and old views are read from a static file", async () => {
  const sqlite = universeOn(staticHost(appDatabase()));
  assert.deepEqual((await sqlite.execute("SELECT tag FROM tags")).rows, [["a"], ["b"]]);
  assert.deepEqual((await sqlite.execute("SELECT * FROM old")).rows, [["ST_x"]]);
  await assertFails(() => sqlite.execute('SELECT "nmae" FROM old'), "UNKNOWN_COLUMN");
});

Deno.test("a static file can be dumped", async () => {
  const fetch = staticHost(database(SCRIPT).serialize()).fetch;
  const context = { fetch, signal: new AbortController().signal, limits: { bytes: Infinity } };
  const sqlite = await sqlitePattern()[1]({ endpoint: FILE, tables: [] }, context);
  assert.deepEqual(await sqliteDump({ sqlite }), await sqliteDump({ sqlite: database(SCRIPT) }));
});

Deno.test("what is no database, is cut short or is not allowed gets a clear error", async () => {
  const read = (bytes, options) => universeOn(staticHost(bytes), options).execute("SELECT max(name) FROM t");
  await assertFails(() => read(new TextEncoder().encode("<!doctype html>")), "BAD_FILE", /web page/);
  await assertFails(() => read(new Uint8Array()), "BAD_FILE", /empty/);
  await assertFails(() => read(bytes.subarray(0, 200_000)), "BAD_FILE");
  await assertFails(() => read(bytes, { allowHosts: ["other.test"] }), "FORBIDDEN_HOST");
  const missing = universeOn({ fetch: () => new Response("", { status: 404 }) });
  await assertFails(() => missing.execute(`SELECT * FROM "${FILE}/t"`), "NOT_FOUND", /files.test\/a.db/);
  await assertFails(() => missing.execute(`SELECT * FROM "${FILE}"`), "INVALID_ARGUMENT", /a.db\/<table>/);
});
