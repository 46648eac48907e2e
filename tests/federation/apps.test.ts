// Queries as apps and ORMs write them: each must move little, and no rule may lean on a key that does not hold.
import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

const SHOP = {
  crm: `CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT UNIQUE, city TEXT);
${filled("users", 3000, "i, i || '@a.test', 'city ' || (i % 5)")}`,
  sales: `CREATE TABLE orders (id INTEGER PRIMARY KEY, user INTEGER, item INTEGER, total REAL);
CREATE INDEX orders_user ON orders (user);
${filled("orders", 12_000, "i, iif(i % 2, i % 20 + 1, i % 2900), i % 97, i % 90 + 0.5")}`,
  stock: `CREATE TABLE items (id INTEGER PRIMARY KEY, name TEXT);\n${filled("items", 3000, "i, 'item ' || i")}`,
};
const [USERS, ORDERS, ITEMS] = ['"crm/users" u', '"sales/orders" o', '"stock/items" i'];
const JOIN = `${USERS} JOIN ${ORDERS} ON user = u.id`;
const LEFT = `${USERS} LEFT JOIN ${ORDERS} ON user = u.id`;
const DECORATED = `${ORDERS} LEFT JOIN ${USERS} ON u.id = user`;

/** Each has the most rounds and rows that it may take. */
const CASES = {
  "keys through nested sub-queries": [
    `SELECT (SELECT group_concat((SELECT name FROM (SELECT * FROM ${ITEMS} WHERE i.id = o.item LIMIT 1)))
      FROM (SELECT * FROM ${ORDERS} WHERE user = u.id ORDER BY id LIMIT 3) o) names FROM ${USERS} WHERE id < 5`,
    3,
    28,
  ],
  "the last row of each": [
    `SELECT (SELECT id FROM ${ORDERS} WHERE user = u.id ORDER BY total DESC, id) last FROM ${USERS} WHERE id <= 20`,
    2,
    40,
  ],
  "the count of a pager": [`SELECT count(*) n FROM (SELECT * FROM ${DECORATED} WHERE total > 5)`, 1, 1],
  "an unused join under DISTINCT": [`SELECT DISTINCT city FROM ${LEFT}`, 1, 5],
  "a deep page": [`SELECT o.id, email FROM ${DECORATED} ORDER BY o.id LIMIT 10 OFFSET 9000`, 2, 20],
  "a page with its total": [`SELECT o.id, email, count(*) OVER () n FROM ${DECORATED} ORDER BY o.id LIMIT 10`, 2, 20],
  "a deep page with counts": [
    `SELECT email, count(o.id) n FROM ${LEFT} GROUP BY u.id ORDER BY email LIMIT 10 OFFSET 2000`,
    2,
    20,
  ],
  "an anti-join": [`SELECT * FROM ${LEFT} WHERE o.id IS NULL AND u.id < 10`, 2, 18],
  "DISTINCT and FILTER in groups": [
    `SELECT email, count(DISTINCT item) a, count(*) FILTER (WHERE total > 9) b FROM ${JOIN} WHERE u.id < 10 GROUP BY u.id`,
    2,
    18,
  ],
  "DISTINCT in the one group": [`SELECT count(DISTINCT item) n FROM ${JOIN} WHERE email = '2@a.test'`, 2, 2],
  "FILTER in groups that are not by a key": [
    `SELECT city, count(*) FILTER (WHERE total > 9) n FROM ${JOIN} WHERE u.id < 10 GROUP BY city`,
    2,
    18,
  ],
  "HAVING": [`SELECT email FROM ${LEFT} GROUP BY u.id HAVING count(o.id) > 100`, 2, 20],
  "the top by a sum": [`SELECT email, sum(total) s FROM ${JOIN} GROUP BY user ORDER BY s DESC, u.id LIMIT 5`, 2, 40],
  "the top by a count, with a left join": [
    `SELECT email, count(o.id) n FROM ${LEFT} GROUP BY u.id ORDER BY n DESC, u.id LIMIT 5`,
    2,
    40,
  ],
  "the top by a correlated count": [
    `SELECT email FROM ${USERS} ORDER BY (SELECT count(*) FROM ${ORDERS} WHERE user = u.id) DESC, id LIMIT 5`,
    2,
    40,
  ],
  "a filter on a correlated count": [
    `SELECT email FROM ${USERS} WHERE (SELECT count(*) FROM ${ORDERS} WHERE user = u.id) > 100`,
    2,
    20,
  ],
  "a filter on what a window's partition settles": [
    `SELECT id FROM (SELECT o.id, email, rank() OVER (PARTITION BY u.id ORDER BY o.id) n FROM ${JOIN})
      WHERE n = 1 AND email = '100@a.test'`,
    2,
    6,
  ],
  "a filter on a window's partition": [
    `SELECT id FROM (SELECT o.id, user, row_number() OVER (PARTITION BY user ORDER BY o.id) n FROM ${JOIN})
      WHERE n = 1 AND user IN (100, 200)`,
    2,
    12,
  ],
  "a keyset": [`SELECT o.id FROM ${JOIN} WHERE (u.id, o.id) > (2000, 5000) ORDER BY u.id, o.id LIMIT 5`, 2, 200],
  "another source's scalar": [`SELECT count(*) n FROM ${ORDERS} WHERE id > (SELECT avg(id) FROM ${USERS})`, 2, 2],
  "another source's one row": [
    `WITH m AS (SELECT avg(id) mean FROM ${USERS}) SELECT count(*) n FROM ${ORDERS}, m WHERE id > mean`,
    2,
    3,
  ],
  "a search box": [`SELECT o.id, email FROM ${DECORATED} WHERE o.id = 7 OR email LIKE '200@%'`, 3, 9],
};

Deno.test("an app's query moves little", async (t) => {
  using world = federation(SHOP);
  for (const [name, [sql, mostRounds, mostRows]] of Object.entries(CASES)) {
    await t.step(name, async () => {
      const { reads, rows } = await world.traffic(sql);
      const rounds = reads.at(-1).round;
      assert.ok(rounds <= mostRounds && rows <= mostRows, `${rounds} rounds, ${rows} rows`);
      assert.ok((await world.sqlite.explain(sql)).reads.at(-1).round <= mostRounds + 1, "the forecast");
    });
  }
  await t.step("groups that tie come as SQLite gives them", async () => {
    await world.same(
      `SELECT email FROM ${JOIN} WHERE user > 30 GROUP BY user + 0, u.id ORDER BY count(*) DESC LIMIT 3`,
    );
    await world.same(
      `SELECT email FROM ${JOIN} WHERE user > 30 GROUP BY item, u.id ORDER BY count(*) DESC, 0 + 0 DESC LIMIT 3`,
    );
  });
  await t.step("a search that finds too much, and a top that reaches the rows with no match", async () => {
    await world.same(`SELECT count(*) FROM ${DECORATED} WHERE o.id = 7 OR email LIKE '%1%'`);
    await world.same(
      `SELECT u.id, count(o.id) n FROM ${LEFT} AND o.id + 0 < 4 GROUP BY u.id ORDER BY n DESC, u.id LIMIT 9`,
    );
  });
});

/** A table `b` in which two rows match the one row of `a`, though each `k` is in some sense a key. */
const FALSE_KEYS = {
  "NULLs under IS": ["k INT UNIQUE", "(NULL), (NULL)", "x INT", "NULL", "k IS x"],
  "NULLs in a primary key": ["k TEXT PRIMARY KEY", "(NULL), (NULL)", "x TEXT", "NULL", "k IS x"],
  "the other side's collation": ["k TEXT UNIQUE", "('a'), ('A')", "x TEXT COLLATE NOCASE", "'a'", "x = k"],
  "a key's own collation": ["k TEXT COLLATE NOCASE, UNIQUE (k COLLATE BINARY)", "('a'), ('A')", "x", "'a'", "k = x"],
  "the other side's affinity": ["k TEXT UNIQUE", "('1'), ('01')", "x INT", "1", "k = x"],
  "a partial index": ["k INT);\nCREATE UNIQUE INDEX i ON b (k) WHERE (k > 1", "(1), (1)", "x INT", "1", "k = x"],
  "a part of a key": ["k INT, j INT, UNIQUE (k, j)", "(1), (1)", "x INT", "1", "k = x"],
};

Deno.test("no rule takes a column for a key where two rows can match", async () => {
  for (const [name, [key, keys, column, value, on]] of Object.entries(FALSE_KEYS)) {
    using world = federation({
      p: `CREATE TABLE a (id INTEGER PRIMARY KEY, ${column});\nINSERT INTO a VALUES (1, ${value})`,
      q: `CREATE TABLE b (${key});\nINSERT INTO b (k) VALUES ${keys}`,
    });
    const join = `"p/a" a LEFT JOIN "q/b" b ON ${on}`;
    assert.deepEqual(await world.same(`SELECT count(*) FROM ${join}`), [[2]], name);
    assert.deepEqual(await world.same(`SELECT id, b.rowid > 0 FROM ${join} ORDER BY id LIMIT 5 OFFSET 1`), [[1, 1]]);
    assert.deepEqual(await world.same(`SELECT count(DISTINCT id), count(id) FROM ${join} GROUP BY id`), [[1, 2]]);
  }
});

Deno.test("a join that was not read is read once its key is gone", async () => {
  using world = federation({
    p: "CREATE TABLE a (x INT);\nINSERT INTO a VALUES (1)",
    q: "CREATE TABLE b (k INT);\nCREATE UNIQUE INDEX i ON b (k);\nINSERT INTO b VALUES (1)",
  });
  const sql = 'SELECT count(*) FROM "p/a" LEFT JOIN "q/b" ON k = x';
  assert.deepEqual((await world.traffic(sql)).reads.map(({ endpoint }) => endpoint), ["p"]);
  await world.at.q.client.batch(["DROP INDEX i", "INSERT INTO b VALUES (1)"]);
  assert.deepEqual(await world.rows(sql), [[2]]);
});

Deno.test("a private scalar, a scout's keys and nested keys go outside only with shareKeys", async () => {
  const me = `CREATE TABLE mine (id INTEGER PRIMARY KEY, name TEXT);\nINSERT INTO mine VALUES (7310001, 'Ann')`;
  using world = federation({ sales: SHOP.sales }, { private: { me } });
  const queries = [
    `SELECT count(*) FROM ${ORDERS} WHERE id + 0 <> (SELECT max(id) FROM "me/mine")`,
    `SELECT o.id FROM ${ORDERS} LEFT JOIN "me/mine" m ON m.id = user WHERE o.id = 7 OR name = 'Ann'`,
    `SELECT (SELECT (SELECT count(*) FROM ${ORDERS} WHERE user = n.id)
      FROM (SELECT * FROM "me/mine" WHERE name = m.name ORDER BY id LIMIT 1) n)
      FROM (SELECT 'Ann' name) m`,
  ];
  for (const sql of queries) {
    for (const shareKeys of [false, true]) {
      world.at.sales.requests.length = 0;
      const { rows } = await world.universeWith({ shareKeys }).execute(sql);
      assert.deepEqual(rows, world.whole.execute(world.forWhole(sql)).rows);
      assert.equal(world.at.sales.requests.some(({ body }) => body.includes("7310001")), shareKeys, sql);
    }
  }
});
