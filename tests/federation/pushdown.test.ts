import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

const SHOP = {
  crm: `CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT UNIQUE, city TEXT, bio);
${filled("users", 6000, "i, i || '@a.test', 'city ' || (i % 20), 'bio'")}`,
  sales: `CREATE TABLE orders (id INTEGER PRIMARY KEY, user INTEGER, product INTEGER, total REAL);
CREATE INDEX orders_user ON orders (user);\n${filled("orders", 20_000, "i, i % 5000 + 1, i % 3000 + 1, i % 90")};
CREATE TABLE refunds (id INTEGER PRIMARY KEY);\n${filled("refunds", 2000, "i * 10")}`,
  stock: `CREATE TABLE products (id INTEGER PRIMARY KEY, name TEXT);\n${filled("products", 6000, "i, 'p' || i")}`,
};
const [USERS, ORDERS, PRODUCTS] = ['"crm/users" u', '"sales/orders" o', '"stock/products" p'];
const ONE_USER = "u.email = '7@a.test'";
const SHARDS = `SELECT id FROM ${USERS} UNION ALL SELECT id FROM ${PRODUCTS}`;

/** Each has the most requests and rows that it may take. */
const CASES = {
  "one source runs the whole statement": [`SELECT count(*) FROM ${ORDERS} JOIN "sales/refunds" USING (id)`, 1, 1],
  "keys narrow an inner join": [`SELECT o.id FROM ${ORDERS} JOIN ${USERS} ON u.id = o.user WHERE ${ONE_USER}`, 2, 5],
  "keys narrow a join that has a filter of its own": [
    `SELECT o.id FROM ${ORDERS} JOIN ${USERS} ON u.id = o.user WHERE ${ONE_USER} AND total = 6`,
    2,
    5,
  ],
  "keys narrow an outer join": [
    `SELECT o.id FROM ${USERS} LEFT JOIN ${ORDERS} ON u.id = o.user WHERE ${ONE_USER}`,
    2,
    5,
  ],
  "keys narrow IN": [`SELECT id FROM ${ORDERS} WHERE user IN (SELECT id FROM ${USERS} WHERE ${ONE_USER})`, 2, 5],
  "keys narrow NOT EXISTS": [
    `SELECT id FROM ${USERS} WHERE ${ONE_USER} AND NOT EXISTS (SELECT * FROM ${ORDERS} WHERE user = u.id)`,
    2,
    2,
  ],
  "keys narrow a correlated value": [
    `SELECT (SELECT sum(total) FROM ${ORDERS} WHERE user = u.id) s FROM ${USERS} WHERE ${ONE_USER}`,
    2,
    2,
  ],
  "a scalar sub-query narrows": [
    `SELECT id FROM ${ORDERS} WHERE user = (SELECT id FROM ${USERS} WHERE ${ONE_USER})`,
    2,
    5,
  ],
  "keys follow a chain": [
    `SELECT name FROM ${PRODUCTS} JOIN ${ORDERS} ON p.id = product JOIN ${USERS} ON u.id = user WHERE ${ONE_USER}`,
    3,
    9,
  ],
  "keys narrow NOT IN": [`SELECT id FROM ${USERS} WHERE ${ONE_USER} AND id NOT IN (SELECT user FROM ${ORDERS})`, 2, 2],
  "keys come out of JSON": [
    `SELECT name FROM ${USERS}, json_each('[1,' || u.id || ']') j JOIN ${PRODUCTS} ON p.id = j.value WHERE ${ONE_USER}`,
    2,
    3,
  ],
  "the arms of a UNION ALL count their own rows": [
    `SELECT id % 2, count(*), avg(id) FROM (${SHARDS}) GROUP BY 1`,
    2,
    4,
  ],
  "the arms of a UNION ALL send their first rows": [`SELECT id FROM (${SHARDS}) ORDER BY id DESC LIMIT 2`, 2, 4],
  "each use of a plain CTE reads its own rows": [
    `WITH c AS (SELECT id FROM ${USERS}) SELECT count(*) FROM c l, c r, ${PRODUCTS} WHERE l.id = 1 AND r.id = 2 AND p.id = 3`,
    2,
    3,
  ],
  "a constant crosses an equality": [`SELECT o.id FROM ${USERS} JOIN ${ORDERS} ON u.id = user WHERE u.id = 7`, 2, 5],
  "an OR is split by source": [
    `SELECT o.id FROM ${USERS}, ${ORDERS} WHERE (u.id = user AND u.id = 1 AND o.id = 5000) OR (u.id = 2 AND o.id = 1)`,
    2,
    4,
  ],
  "ORDER BY with LIMIT is pushed": [
    `SELECT o.id, email FROM ${ORDERS} LEFT JOIN ${USERS} ON u.id = user ORDER BY o.id DESC LIMIT 5`,
    2,
    10,
  ],
  "an inner join tries the first rows": [
    `SELECT o.id, email FROM ${ORDERS} JOIN ${USERS} ON u.id = user ORDER BY o.id DESC LIMIT 5`,
    2,
    40,
  ],
  "aggregates are begun below a join": [
    `SELECT city, sum(total), count(*) FROM ${USERS} JOIN ${ORDERS} ON u.id = o.product % 10 GROUP BY city`,
    3,
    30,
  ],
  "a CTE and DISTINCT run at their source": [
    `WITH c AS (SELECT DISTINCT city FROM ${USERS}) SELECT count(*) FROM c, ${PRODUCTS} WHERE p.id = 1`,
    2,
    21,
  ],
};

Deno.test("only what is needed moves", async (t) => {
  using world = federation(SHOP);
  for (const [name, [sql, mostRequests, mostRows]] of Object.entries(CASES)) {
    await t.step(name, async () => {
      const { requests, rows, sent } = await world.traffic(sql);
      assert.ok(requests <= mostRequests && rows <= mostRows, `${requests} requests, ${rows} rows`);
      assert.doesNotMatch(sent, /bio/);
    });
  }

  await t.step("first rows that do not fill the LIMIT are not the answer", async () => {
    const sql = `SELECT o.id FROM ${ORDERS} JOIN ${USERS} ON u.id = o.id ORDER BY o.id DESC LIMIT 3`;
    assert.deepEqual(await world.same(sql), [[6000], [5999], [5998]]);
  });

  await t.step("keys that would keep most rows are not sent", async () => {
    const { reads } = await world.traffic(
      `SELECT count(name) FROM ${USERS} JOIN ${PRODUCTS} USING (id) WHERE u.id > 9`,
    );
    assert.deepEqual(reads.map(({ keys }) => keys).filter(Boolean), []);
  });

  await t.step("a batch asks each source once, and reports its progress", async () => {
    const seen = [];
    const statements = [
      `SELECT count(*) FROM ${USERS}`,
      `SELECT max(id) FROM ${USERS}`,
      `SELECT min(id) FROM ${ORDERS}`,
    ];
    const results = await world.sqlite.batch(statements, "read", { onProgress: (now) => seen.push(now) });
    assert.deepEqual(results.map(({ rows }) => rows[0][0]), [6000, 6000, 1]);
    assert.deepEqual({ ...seen.at(-1), bytes: seen.at(-1).bytes > 0 }, { rows: 3, requests: 2, bytes: true });
  });

  await t.step("explain is plain data, prints as a tree, and reads no rows", async () => {
    const plan = await world.sqlite.explain(CASES["keys narrow an inner join"][0]);
    assert.deepEqual(JSON.parse(JSON.stringify(plan)), { ...plan });
    assert.deepEqual(plan.reads.map(({ endpoint, round, rows }) => [endpoint, round, rows]), [
      ["crm", 1, undefined],
      ["sales", 2, undefined],
    ]);
    assert.match(
      `${plan}`,
      /^local: SELECT.*\n├─ read_\d from "crm".*\n│.*'7@a.test'\n└─ .*\n.* IN \(<keys from read_\d>\)$/,
    );
    const copied = await world.universeWith({ pushdown: false }).explain(`SELECT 1 FROM ${USERS}`);
    assert.match(`${copied}`, /bio[^]*Whole tables are copied: pushdown is off/);
  });
});

Deno.test("tables, views and pushed results past the response cap are paged", async () => {
  const rows = filled("big", 3000, "i + 9007199254740000, printf('%.90c', 'x') || i");
  const big = `CREATE TABLE big (id INTEGER PRIMARY KEY, text);\n${rows};\nCREATE VIEW v AS SELECT * FROM big`;
  using world = federation({ p: big, q: "CREATE TABLE t (x);\nINSERT INTO t VALUES (1)" }, {
    endpoint: { responseBytes: 50_000 },
  });
  for (
    const sql of ['SELECT * FROM "p/big"', 'SELECT * FROM "p/v", "q/t"', 'SELECT text FROM "p/big" ORDER BY 1 DESC']
  ) {
    assert.equal((await world.same(sql)).length, 3000);
  }
});

Deno.test("rows are reused only when the caller asks, and not after a write", async () => {
  using world = federation({ p: "CREATE TABLE t (x);\nINSERT INTO t VALUES (x'01')" });
  const caching = world.universeWith({ cache: { ttlMs: 60_000 } });
  const sql = 'SELECT x FROM "p/t"';
  await world.rows(sql);
  (await caching.execute(sql)).rows[0][0].fill(9);
  await world.at.p.client.execute("UPDATE t SET x = 2");
  assert.deepEqual([await world.rows(sql), (await caching.execute(sql)).rows], [[[2]], [[new Uint8Array([1])]]]);
  await caching.execute('UPDATE "p/t" SET x = 3');
  assert.deepEqual((await caching.execute(sql)).rows, [[3]]);
});
