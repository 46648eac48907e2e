import assert from "node:assert/strict";
import { createSqlite } from "../../sqliteWasm.ts";
import { libsqlPattern, patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { withPatterns } from "./support.ts";

const SHOP = `CREATE TABLE orders (id INTEGER PRIMARY KEY, buyer TEXT, total);
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
  INSERT INTO orders SELECT i, 'buyer' || (i % 500), i FROM n`;

Deno.test("a libSQL server does the work, and only the answer moves", async () => {
  await using server = sqld(SHOP, { auth: true });
  const sqlite = withPatterns(libsqlPattern({ url: server.url, token: server.token }));
  const sql = `SELECT buyer, sum(total) FROM "${server.url}/orders" WHERE id > ? GROUP BY 1 ORDER BY 2 DESC LIMIT 1`;
  assert.deepEqual((await sqlite.execute(sql, [4000])).rows, [["buyer0", 9500]]);
  assert.ok(server.requests.map(({ reply }) => reply).join().length < 5000);
});

Deno.test("writes reach a libSQL server exactly, in one transaction", async () => {
  await using server = sqld(SHOP);
  const sqlite = withPatterns(patterns.libsql);
  const orders = `"${server.url}/orders"`;
  const values = [2n ** 63n - 1n, 5, 0.1 + 0.2, Infinity, "a\0é", Uint8Array.of(0, 255), null];
  const insert = (value) => ({ sql: `INSERT INTO ${orders} (total) VALUES (?)`, args: [value] });
  const results = await sqlite.batch(values.map(insert));
  assert.deepEqual([results[0].rowsAffected, results[0].lastInsertRowid], [1, 5001]);
  assert.deepEqual((await sqlite.execute(`SELECT total FROM ${orders} WHERE id > 5000`)).rows.flat(), values);
  assert.deepEqual(await server.rows("SELECT typeof(total) FROM orders WHERE id = 5002"), [["integer"]]);

  const failing = [`DELETE FROM ${orders} WHERE id > 1`, `INSERT INTO ${orders} (id) VALUES (1)`];
  await assertFails(() => sqlite.batch(failing), "CONSTRAINT", /UNIQUE/);
  assert.deepEqual(await server.rows("SELECT count(*) FROM orders"), [[5007n]]);
});

Deno.test("a read from libSQL is retried, and a write whose reply is lost is not", async () => {
  await using server = sqld("CREATE TABLE t (v)");
  const sqlite = withPatterns(patterns.libsql);
  let failures = 1;
  server.interfere = () => failures-- > 0 ? new Response("", { status: 503 }) : undefined;
  assert.deepEqual((await sqlite.execute(`SELECT count(*) FROM "${server.url}/t"`)).rows, [[0]]);
  for (const reply of [new Response("", { status: 502 }), Response.json({ results: "none" })]) {
    server.interfere = (body) => body.includes("INSERT") ? reply : undefined;
    await assertFails(() => sqlite.execute(`INSERT INTO "${server.url}/t" VALUES (1)`), "OUTCOME_UNKNOWN");
  }
  assert.deepEqual(await server.rows("SELECT count(*) FROM t"), [[2n]]);
});

Deno.test("a token goes to its own server only", async () => {
  await using ours = sqld("CREATE TABLE t (v)", { auth: true });
  await using theirs = sqld("CREATE TABLE t (v)");
  const pattern = libsqlPattern({ url: ours.url, token: ours.token });
  await assertFails(() => withPatterns(pattern).execute(`SELECT * FROM "${theirs.url}/t"`), "UNKNOWN_ENDPOINT");
  await withPatterns(pattern, patterns.libsql).execute(`SELECT * FROM "${theirs.url}/t", "${ours.url}/t"`);
  ours.interfere = () => Response.redirect(`${theirs.url.replace("libsql", "http")}/v2/pipeline`, 307);
  await withPatterns(pattern).execute(`SELECT * FROM "${ours.url}/t"`);
  assert.deepEqual([...new Set(theirs.requests.map(({ authorization }) => authorization))], [null]);

  ours.interfere = undefined;
  await assertFails(() => withPatterns(patterns.libsql).execute(`SELECT * FROM "${ours.url}/t"`), "UNAUTHORIZED");
  await assertFails(() => libsqlPattern({ token: "secret" }), "INVALID_ARGUMENT", /url/);
});

Deno.test("a token that only reads can list foreign keys", async () => {
  await using server = sqld(`${SHOP}; CREATE TABLE lines (parent REFERENCES orders (id))`, { auth: true });
  const sqlite = withPatterns(libsqlPattern({ url: server.url, token: server.readOnlyToken }));
  for (const argument of [`("${server.url}/lines")`, `('${server.url}/lines')`, ` = "${server.url}/lines"`]) {
    const { rows } = await sqlite.execute(`PRAGMA foreign_key_list${argument}`);
    assert.deepEqual(rows.map((row) => row.slice(2, 5)), [["orders", "parent", "id"]]);
  }
});

Deno.test("private join keys go to a libSQL server only if it is trusted", async () => {
  await using server = sqld(SHOP);
  const mine = createSqlite();
  mine.execute("CREATE TABLE friends AS SELECT CAST('buyer77' AS TEXT) name");
  for (const trusted of [false, true]) {
    const interfaces = { exact: { mine }, patterns: [libsqlPattern({ url: server.url, trusted })] };
    const sql = `SELECT sum(total) FROM "mine/friends" JOIN "${server.url}/orders" ON buyer = name`;
    assert.deepEqual((await sqliteUniverseWithOptions({ interfaces }).execute(sql)).rows, [[23270]]);
    assert.equal(server.requests.some(({ body }) => body.includes("buyer77")), trusted);
  }
});

Deno.test("a libSQL server elsewhere is reached over HTTPS, if its host is allowed", async () => {
  const urls = [];
  const fetch = (url) => (urls.push(url), new Response("", { status: 401 }));
  const sqlite = sqliteUniverseWithOptions({
    interfaces: { patterns: [patterns.libsql] },
    fetch,
    allowHosts: ["db.test"],
  });
  await assertFails(() => sqlite.execute('SELECT * FROM "libsql://db.test/t"'), "UNAUTHORIZED");
  await assertFails(() => sqlite.execute('SELECT * FROM "libsql://other.test/t"'), "FORBIDDEN_HOST");
  assert.deepEqual(urls, ["https://db.test/v2/pipeline"]);
});
