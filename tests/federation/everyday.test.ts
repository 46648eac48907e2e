// Queries as people type them: each must move little, and one that cannot must say so.
import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

const SHOP = {
  crm: `CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT UNIQUE, city TEXT, boss INTEGER);
CREATE INDEX users_boss ON users (boss);\n${filled("users", 9000, "i, i || '@a.test', 'city ' || (i % 5), i / 3")}`,
  sales: `CREATE TABLE orders (id INTEGER PRIMARY KEY, user INTEGER, spare INTEGER, total REAL);
CREATE INDEX orders_user ON orders (user);\n${filled("orders", 20_000, "i, i % 9000 + 1, i % 3000 + 1, i % 90 + 0.5")};
CREATE TABLE refunds (id INTEGER PRIMARY KEY);\n${filled("refunds", 2000, "i * 10")}`,
};
const [USERS, ORDERS] = ['"crm/users" u', '"sales/orders" o'];
const JOIN = `${ORDERS} JOIN ${USERS} ON u.id = user`;
const SOME = "email IN ('7@a.test', '8000@a.test')";

/** Each has the most requests and rows that it may take. */
const CASES = {
  "a page with a filter on the other table": [
    `SELECT o.id FROM ${JOIN} WHERE city = 'city 1' AND total > 1 ORDER BY o.id DESC LIMIT 10 OFFSET 10`,
    3,
    250,
  ],
  "a page whose first rows are too few": [
    `SELECT o.id FROM ${JOIN} WHERE u.id % 30 = 0 AND o.id > 0 ORDER BY 1 LIMIT 9`,
    5,
    900,
  ],
  "a page whose ties the other table breaks": [
    `SELECT spare, email FROM ${JOIN} ORDER BY spare, email DESC LIMIT 9`,
    2,
    60,
  ],
  "a cross join with a LIMIT": [`SELECT count(*) FROM (SELECT o.id, email FROM ${ORDERS}, ${USERS} LIMIT 10)`, 2, 20],
  "a LIMIT in a sub-query": [`SELECT sum(id) FROM (SELECT o.id FROM ${JOIN} ORDER BY o.id LIMIT 5)`, 2, 40],
  "EXISTS": [`SELECT EXISTS (SELECT * FROM ${JOIN} WHERE total > 5) e`, 2, 40],
  "DISTINCT with a LIMIT": [`SELECT count(*) FROM (SELECT DISTINCT email FROM ${JOIN} LIMIT 5)`, 2, 100],
  "a page that is worked out": [`SELECT o.id FROM ${JOIN} ORDER BY o.id LIMIT '5' OFFSET (3 - 1) * 5`, 2, 80],
  "a page with counts": [
    `SELECT email, count(o.id) n FROM ${USERS} LEFT JOIN ${ORDERS} ON user = u.id GROUP BY u.id ORDER BY email LIMIT 20`,
    2,
    40,
  ],
  "the latest row of each": [
    `SELECT u.id, total FROM ${USERS}
      LEFT JOIN ${ORDERS} ON o.id = (SELECT max(id) FROM "sales/orders" WHERE user = u.id) WHERE u.id < 10`,
    3,
    27,
  ],
  "a function compared with text": [
    `SELECT o.id FROM ${USERS} JOIN ${ORDERS} ON lower(user || '@A.test') = email WHERE u.id = 7`,
    2,
    4,
  ],
  "an OR with a sub-query": [
    `SELECT id FROM ${USERS} WHERE ${SOME} OR id IN (SELECT user FROM ${ORDERS} WHERE id = 9)`,
    2,
    4,
  ],
  "a range": [`SELECT o.id FROM ${USERS} JOIN ${ORDERS} ON o.id BETWEEN u.id AND u.id + 4 WHERE ${SOME}`, 2, 12],
  "a value within the other table's range": [
    `SELECT o.id FROM ${USERS} JOIN ${ORDERS} ON u.id >= o.id AND u.id < o.id + 3 WHERE ${SOME}`,
    2,
    8,
  ],
  "one bound": [`SELECT o.id FROM ${USERS} JOIN ${ORDERS} ON o.id < u.boss WHERE email = '30@a.test'`, 2, 10],
  "an OR of equalities": [
    `SELECT email FROM ${ORDERS} JOIN ${USERS} ON u.id = user OR u.id = spare WHERE o.id = 7000`,
    2,
    3,
  ],
  "IN with columns": [`SELECT email FROM ${ORDERS} JOIN ${USERS} ON u.id IN (user, spare) WHERE o.id = 7000`, 2, 3],
  "EXCEPT": [`SELECT id FROM ${ORDERS} WHERE user = 7 EXCEPT SELECT id FROM ${USERS}`, 2, 4],
  "INTERSECT": [`SELECT id FROM ${ORDERS} INTERSECT SELECT id FROM ${USERS} WHERE ${SOME}`, 2, 4],
  "a join in parentheses": [
    `SELECT email, r.id FROM ${USERS} LEFT JOIN (${ORDERS} LEFT JOIN "sales/refunds" r USING (id)) ON user = u.id WHERE ${SOME}`,
    2,
    7,
  ],
  "a recursion, and a join with its rows": [
    `WITH RECURSIVE up(id) AS (SELECT user FROM ${ORDERS} WHERE id = 25
      UNION SELECT boss FROM up JOIN ${USERS} USING (id)) SELECT id, total FROM up JOIN ${ORDERS} USING (id)`,
    6,
    15,
  ],
  "a recursion down a tree": [
    `WITH RECURSIVE down(id) AS (SELECT user FROM ${ORDERS} WHERE id = 999
      UNION ALL SELECT u.id FROM down JOIN ${USERS} ON boss = down.id) SELECT id FROM down`,
    4,
    20,
  ],
  "math in a group": [`SELECT floor(total / 30) f, ceil(avg(sqrt(total))) c FROM ${ORDERS} GROUP BY 1`, 1, 4],
  "math in a filter": [`SELECT email FROM ${JOIN} WHERE floor(ln(o.id)) = 1 AND power(u.id, 2) > 0`, 3, 12],
  "a shared REGEXP": [`SELECT id FROM ${USERS} WHERE email REGEXP '^77[0-9]@'`, 1, 10],
};

Deno.test("an everyday query moves little", async (t) => {
  using world = federation(SHOP);
  for (const [name, [sql, mostRequests, mostRows]] of Object.entries(CASES)) {
    await t.step(name, async () => {
      const { requests, rows } = await world.traffic(sql);
      assert.ok(requests <= mostRequests && rows <= mostRows, `${requests} requests, ${rows} rows`);
      assert.equal((await world.sqlite.execute(sql)).warnings, undefined);
    });
  }
});

Deno.test("math at a libSQL source has SQLite's values and types", async () => {
  const values =
    "0 -0.0 1 -7 2.5 -2.5 -0.5 4.0 1e300 9e999 -9e999 9007199254740993 '2.5' '3' '1e2' 'a' '2a' x'31' NULL";
  using world = federation({ p: `CREATE TABLE t(v);\nINSERT INTO t VALUES (${values.replaceAll(" ", "),(")})` });
  const calls = "floor ceil trunc sqrt ln log exp sin asin atan degrees".split(" ").map((name) => `${name}(v)`);
  for (
    const call of [
      ...calls,
      "log(2, v)",
      "pow(v, 0.5)",
      "atan2(v, 1)",
      "floor(ceil(sqrt(v) * 1.000000000000001) / 2.0) + pi()",
    ]
  ) {
    const sql = `SELECT ${call} a, typeof(${call}) b FROM "p/t"`;
    const { reads, local } = await world.sqlite.explain(sql);
    assert.deepEqual([reads.length, local], [1, undefined], call);
    await world.same(sql);
  }
});

Deno.test("this project's functions give one answer wherever the table is, with no refusal", async () => {
  using world = federation({ p: `CREATE TABLE t(v TEXT);\nINSERT INTO t VALUES ('a,b'), ('2024-02-29')` });
  const calls = "split_part(v, ',', 2), lpad(v, 4, '*'), reverse(v), regexp_extract(v, '\\d+'), v REGEXP '(?i)A'";
  for (const sql of [`SELECT ${calls} FROM "p/t"`, 'SELECT stddev(length(v)), variance(length(v)) FROM "p/t"']) {
    await world.same(sql);
    assert.equal((await world.sqlite.execute(sql)).warnings, undefined);
  }
});
