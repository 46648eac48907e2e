// Statements whose meaning lies in a corner of SQLite. `a` and `a2` are at one libSQL endpoint, and `b` at another.
import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

const B = "CREATE TABLE b(x INT);\nINSERT INTO b VALUES (2)";

/** Asserts the one-database answer, and that it took no fallback. */
async function planned(f, sql, args) {
  assert.equal((await f.sqlite.execute(sql, args)).warnings, undefined, sql);
  return await f.same(sql, args);
}

Deno.test("a generated column and a view pass on that their value is JSON", async () => {
  const p = `CREATE TABLE a(doc, m AS (json_extract(doc, '$.m')), s AS (doc -> 'm') STORED);
    CREATE VIEW v AS SELECT doc ->> 'm' AS text, doc -> 'm' AS m FROM a;
    INSERT INTO a VALUES ('{"m":[1]}'), ('{"m":"[2]"}'), ('{}')`;
  using f = federation({ p, q: B });
  const [first] = await planned(f, `SELECT json_object('m', m), json_array(s) FROM "p/a", "q/b"`);
  assert.deepEqual(first, ['{"m":[1]}', '["[1]"]']);
  await planned(f, `SELECT json_array(coalesce(m, x)), a.rowid FROM "q/b" LEFT JOIN "p/a" a ON a.rowid <= x`);
  await planned(f, `SELECT json_group_array(n) FROM (SELECT m AS n FROM "p/a", "q/b")`);
  await planned(f, `SELECT json_array(text, m, x) FROM "p/v", "q/b"`);
});

Deno.test("a MATERIALIZED CTE calls random() once a row", async () => {
  using f = federation({ p: `CREATE TABLE a(k);\n${filled("a", 50, "i")}`, q: B });
  for (const from of ['"p/a"', '"p/a", "q/b"']) {
    const sql = `WITH t AS MATERIALIZED (SELECT random() r FROM ${from}) SELECT count(*) FROM t WHERE r = r`;
    assert.deepEqual(await planned(f, sql), [[50]]);
  }
});

Deno.test("the USING column of a FULL JOIN compares as its left column does", async () => {
  const table = (name) => `CREATE TABLE ${name}(n TEXT COLLATE NOCASE, k INT, t TEXT);\n`;
  const q = `${table("b")}INSERT INTO b VALUES ('Ann', 1, 'ann'), ('Bo', 2, 'BO')`;
  using f = federation({}, { private: { p: `${table("a")}INSERT INTO a VALUES ('Ann', 1, 'ANN')`, q } });
  assert.deepEqual(await planned(f, `SELECT n FROM "p/a" FULL JOIN "q/b" USING (n) WHERE n = 'ANN'`), [["Ann"]]);
  assert.deepEqual(await planned(f, `SELECT k FROM "p/a" FULL JOIN "q/b" USING (k) WHERE k = '2'`), [[2]]);
  await planned(f, `SELECT b.t = n, n = b.t, upper(n) = 'bo' FROM "p/a" FULL JOIN "q/b" b USING (n)`);
  await planned(f, `SELECT * FROM "q/b" x JOIN ("p/a" FULL JOIN "q/b" USING (k, n)) USING (k) WHERE x.n = 'BO'`);
});

Deno.test("the USING column of a FULL JOIN is not REAL, though its left column is", async () => {
  const table = (name, type, value) => `CREATE TABLE ${name}(a ${type});\nINSERT INTO ${name} VALUES (${value});\n`;
  using f = federation({}, { private: { p: table("y", "REAL", 2), q: table("z", "TEXT", 0) + table("i", "INT", 0) } });
  assert.deepEqual(await planned(f, `SELECT a FROM "p/y" FULL JOIN "q/z" USING (a) WHERE a IN (0, 2, 5)`), [[2]]);
  await planned(f, `SELECT a IN (SELECT 0), a = 0 FROM "q/z" x RIGHT JOIN ("p/y" FULL JOIN "q/z" USING (a)) USING (a)`);
  await planned(f, `SELECT quote(a) FROM (SELECT a FROM "p/y" FULL JOIN "q/i" USING (a) LIMIT 9)`);
});

Deno.test("an index hint goes to the source", async () => {
  const p = "CREATE TABLE a(x, wide);\nCREATE INDEX i ON a(x);\nINSERT INTO a VALUES (3, 0), (1, 0), (2, 0)";
  using f = federation({ p, q: B });
  assert.deepEqual(await planned(f, 'SELECT group_concat(x) FROM "p/a" NOT INDEXED'), [["3,1,2"]]);
  assert.deepEqual(await planned(f, 'SELECT group_concat(a.x) FROM "q/b", "p/a" a NOT INDEXED'), [["3,1,2"]]);
  assert.deepEqual(await f.rows('SELECT group_concat(x + wide) FROM "p/a" INDEXED BY i'), [["1,2,3"]]);
});

Deno.test("signed ordinals, IS TRUE with a COLLATE, and long lists mean what they do in SQLite", async () => {
  using f = federation({ p: "CREATE TABLE a(k, r REAL);\nINSERT INTO a VALUES (2, 9007199254740992), (1, -5)", q: B });
  assert.deepEqual(await planned(f, 'SELECT k FROM "p/a", "q/b" ORDER BY - -1'), [[1], [2]]);
  assert.deepEqual(await planned(f, 'SELECT k, count(*) FROM "p/a", "q/b" GROUP BY -(-0_1)'), [[1, 1], [2, 1]]);
  assert.deepEqual(await planned(f, 'SELECT x IS TRUE COLLATE NOCASE FROM "p/a", "q/b"'), [[1], [1]]);
  const list = [9007199254740993n, ...Array.from({ length: 1001 }, (_, i) => -i)];
  assert.deepEqual(await planned(f, `SELECT k FROM "p/a", "q/b" WHERE r IN (${list})`), [[1]]);
});

Deno.test("a chain of sub-queries that doubles an expression does not grow with it", async () => {
  using f = federation({ p: "CREATE TABLE a(v);\nINSERT INTO a VALUES (-1)", q: B });
  const first = 'SELECT v + x AS v FROM "p/a", "q/b"';
  const levels = Array.from({ length: 40 }, (_, i) => i);
  const ctes = `WITH c0 AS (${first}), ${levels.map((i) => `c${i + 1} AS (SELECT v + v AS v FROM c${i})`)}`;
  assert.deepEqual(await f.rows(`${ctes} SELECT * FROM c40 WHERE v > 0`), [[2 ** 40]]);
  assert.deepEqual(await f.rows(levels.reduce((sql) => `SELECT v + v AS v FROM (${sql})`, first)), [[2 ** 40]]);
});

Deno.test("an aggregate sees the rows of an ordered sub-query in their order", async () => {
  using f = federation({ p: `CREATE TABLE a(k);\nCREATE TABLE a2(k);\n${filled("a", 3, "i")}`, q: B });
  const from = '(SELECT k FROM "p/a" ORDER BY k DESC) LEFT JOIN "p/a2" USING (k)';
  assert.deepEqual(await planned(f, `SELECT group_concat(k), (SELECT x FROM "q/b") x FROM ${from}`), [["3,2,1", 2]]);
});

Deno.test("the text of a real is made by one SQLite on both sides of a join", async () => {
  for (const type of ["REAL", ""]) {
    const reals = (name, count) => `CREATE TABLE ${name}(r ${type});\n${filled(name, count, "0.1 + 0.2 * i")}`;
    using f = federation({ p: reals("a", 3000) }, { private: { q: reals("b", 1) }, shareKeys: true });
    const sql = 'SELECT count(*) FROM "p/a" a JOIN "q/b" b ON CAST(a.r AS TEXT) = CAST(b.r AS TEXT)';
    assert.deepEqual(await planned(f, sql), [[1]]);
  }
});

Deno.test("partial groups keep 1 apart from 1.0, and a sum of both infinities stays NULL", async () => {
  const p = `CREATE TABLE a(v);\nINSERT INTO a VALUES (1), (1.0);\nCREATE TABLE c(i INT, r REAL);
    INSERT INTO c VALUES (1, 9e999), (1, -9e999), (2, 5);\nCREATE VIEW u AS SELECT i v FROM c WHERE i = 1 UNION ALL SELECT r / 5 FROM c WHERE i = 2`;
  using f = federation({ p, q: B });
  for (const table of ["a", "u"]) {
    assert.deepEqual(await planned(f, `SELECT max(CAST(v AS NUMERIC) / x) FROM "p/${table}", "q/b"`), [[0.5]]);
  }
  const sums = 'SELECT sum(r), avg(r), total(r) FROM "p/c" JOIN "q/b" ON i <= x';
  assert.deepEqual(await planned(f, sums), [[null, null, null]]);
});

Deno.test("a recursion that only the outer LIMIT ends does end", async () => {
  using f = federation({ p: "CREATE TABLE a(k, next);\nINSERT INTO a VALUES (1, 2), (2, 1)", q: B });
  const walk = 'WITH RECURSIVE w(n) AS (SELECT 1 UNION ALL SELECT next FROM w JOIN "p/a" ON k = n)';
  assert.deepEqual(await planned(f, `${walk} SELECT n * (SELECT x FROM "q/b") n FROM w LIMIT 4`), [[2], [4], [2], [4]]);
});

Deno.test("a libSQL server is sent no syntax that it refuses", async () => {
  using f = federation({ p: `CREATE TABLE a(k);\n${filled("a", 500, "i")}`, q: B }, { endpoint: { onSqld: true } });
  assert.equal((await f.traffic('SELECT sum(k) FROM "p/a", "q/b" WHERE x = 2')).rows, 2);
  await planned(f, 'SELECT group_concat(k ORDER BY k DESC) FROM "p/a" WHERE k < 4');
  await planned(f, 'SELECT count(*) FROM "p/a" HAVING count(*) > 1');
});

Deno.test("a mistake in a part that SQLite drops unread is no error", async () => {
  using f = federation({ p: "CREATE TABLE a(k);\nINSERT INTO a VALUES (1)", q: B });
  assert.deepEqual(
    await f.rows('SELECT k FROM "p/a" WHERE k IN () AND (SELECT 1 FROM "p/a" JOIN "q/b" USING (x))'),
    [],
  );
});

Deno.test("an endless recursion that is joined under a LIMIT ends", async () => {
  using f = federation({ p: `CREATE TABLE a(k INTEGER PRIMARY KEY);\n${filled("a", 3000, "i")}`, q: B }, {
    limits: { timeMs: 20_000 },
  });
  const counting = 'WITH RECURSIVE t(n) AS (SELECT x * 50 FROM "q/b" UNION ALL SELECT n + 1 FROM t)';
  assert.deepEqual(await f.rows(`${counting} SELECT k FROM t CROSS JOIN "p/a" ON k = n LIMIT 2`), [[100], [101]]);
});

Deno.test("a logarithm takes a base below 1, and a real is reversed by one version", async () => {
  using f = federation({ p: "CREATE TABLE a(r REAL);\nINSERT INTO a VALUES (1 / 3.0)" }, {
    private: { m: "CREATE TABLE c(r REAL);\nINSERT INTO c VALUES (1 / 3.0)" },
  });
  assert.deepEqual(await planned(f, 'SELECT log(r, 9) < -1.9 AS x, log(1, r) AS y FROM "p/a"'), [[1, null]]);
  assert.equal((await planned(f, 'SELECT reverse(r) AS r FROM "p/a" UNION SELECT reverse(r) FROM "m/c"')).length, 1);
});

Deno.test("the USING column of a FULL JOIN in parentheses is joined on at a source, and selected here", async () => {
  using f = federation({ p: `CREATE TABLE a(k INT, v);\n${filled("a", 5, "i, i")}`, q: B });
  const from = '"p/a" x RIGHT JOIN ("p/a" y FULL JOIN "p/a" z USING (k)) USING (k), "q/b"';
  await planned(f, `SELECT k, x.v FROM ${from} WHERE mod(y.v, 2) < k + x.v`);
});
