// Each of these is a wrong answer that some federated engine has given. Tables `a` and `b` are on different sources.
import assert from "node:assert/strict";
import { federation, filled } from "./support.ts";

/** With many rows claimed, the planner sends keys as it would for large tables. */
function table(name, definition, values) {
  return `CREATE TABLE ${name} (${definition});\nINSERT INTO ${name} VALUES ${values};\nANALYZE;\n` +
    `UPDATE sqlite_stat1 SET stat = '${name === "a" ? 5 : 1_000_000}' WHERE tbl = '${name}'`;
}

const JOIN = 'SELECT a.x, b.x FROM "p/a" JOIN "q/b" ON';

const CASES = {
  "the left side's collation decides a join": [
    ["x TEXT COLLATE NOCASE", "('a'), ('A')", "x TEXT", "('a')"],
    [`${JOIN} a.x = b.x`, 2],
    [`${JOIN} b.x = a.x`, 1],
  ],
  "RTRIM matches, pushed or not": [
    ["x TEXT COLLATE RTRIM", "('k ')", "x TEXT", "('k'), ('k  ')"],
    [`SELECT * FROM "p/a" WHERE x = 'k'`, 1],
    [`${JOIN} a.x = b.x WHERE a.x = 'k'`, 2],
  ],
  "an INTEGER key finds the TEXT '01'": [
    ["x INTEGER", "(1), ('n/a')", "x TEXT", "('01')"],
    [`${JOIN} a.x = b.x`, 1],
    [`${JOIN} a.x = b.x WHERE a.x = 1`, 1],
  ],
  "IS NULL above an outer join is not pushed": [
    ["x", "(1)", "x", "(1)"],
    ['SELECT * FROM "p/a" LEFT JOIN "q/b" ON a.x = b.x WHERE b.x IS NULL', 0],
  ],
  "NOT IN sees a NULL": [
    ["x", "(1), (2)", "x", "(2), (NULL)"],
    ['SELECT * FROM "p/a" WHERE x NOT IN (SELECT x FROM "q/b")', 0],
  ],
  "IS joins NULLs": [["x", "(NULL)", "x", "(NULL)"], [`${JOIN} a.x IS b.x`, 1]],
  "a LIMIT is not pushed below a join or a local filter": [
    ["x", "(1), (2), (3)", "x", "(3)"],
    [`${JOIN} a.x = b.x LIMIT 1`, 1],
    ['SELECT * FROM "p/a" WHERE sqrt(x) > 1.5 LIMIT 1', 1],
  ],
  "keys and names are quoted": [
    ['x, "a""b]"', "(x'27', 1), (x'5c00', 1), ('O''Brien', 1)", "x", "(x'27'), (x'5c00'), ('O''Brien'), ('')"],
    [`${JOIN} a.x = b.x WHERE "a""b]" = 1`, 3],
  ],
  "big integers are kept apart": [
    ["x INTEGER", "(9007199254740993)", "x INTEGER PRIMARY KEY", "(9007199254740992), (9007199254740993)"],
    [`${JOIN} a.x = b.x`, 1],
  ],
  "empty values are kept apart": [["x", "(x''), (''), (NULL)", "x", "(x''), (''), (NULL)"], [`${JOIN} a.x = b.x`, 2]],
  "a constant is not carried into the ON of an earlier join": [
    ["x INTEGER", "(1), (2)", "x INTEGER", "(2), (3)"],
    ['SELECT count(*) FROM "p/a" l RIGHT JOIN "p/a" r USING (x) JOIN "q/b" b ON r.x = b.x GROUP BY b.x', 1],
  ],
  "one table is used twice, and names shadow others": [
    ["x INTEGER, y", "(1, 5), (2, 6)", "x INTEGER", "(1), (2), (5)"],
    ['SELECT * FROM "q/b" l, "q/b" r, "p/a" WHERE l.x = 1 AND r.x = 2 AND a.x = l.x', 1],
    ['WITH b AS (SELECT y x FROM "p/a") SELECT * FROM b JOIN "p/a" ON a.y = b.x', 2],
    ['SELECT y AS x FROM "p/a" NATURAL JOIN "q/b" WHERE x = 1 ORDER BY x', 1],
    ['SELECT * FROM "p/a" FULL JOIN "q/b" USING (x)', 3],
    ['SELECT * FROM (SELECT x, count(*) OVER () FROM "q/b") JOIN "p/a" USING (x) WHERE x = 1', 1],
    ['SELECT * FROM (SELECT x FROM "q/b" ORDER BY x LIMIT 1) JOIN "p/a" USING (x) WHERE x = 2', 0],
  ],
  "NOT IN knows an empty list from one without its value": [
    ["x", "(NULL), (1)", "x", "(2)"],
    ['SELECT x, x NOT IN (SELECT x FROM "q/b") FROM "p/a"', 2],
  ],
  "JSON stays JSON through min, and json_each may be called by its hidden column": [
    ["x", "('[1]')", "x", "(1), (2)"],
    ['SELECT b.x, json_array(coalesce(min(json(a.x)), 0)) FROM "p/a", "q/b" GROUP BY 1', 2],
    ['SELECT e.value FROM "p/a", json_each e JOIN "q/b" ON b.x = e.value WHERE e.json = a.x', 1],
  ],
  "a recursion may end only by the LIMIT around it": [
    ["x", "(1)", "x", "(2)"],
    [
      'WITH r(i) AS (SELECT x FROM "p/a" UNION ALL SELECT i + 1 FROM r) SELECT i IN (SELECT x FROM "q/b") FROM r LIMIT 3',
      3,
    ],
  ],
  "a condition that SQLite folds to a number is no column's number": [
    ["x, y", "(1, 1), (1, 2)", "x", "(1), (2)"],
    ['SELECT count(*) FROM "p/a", "q/b" WHERE (a.x IN ()) + (a.y > 1 AND 0) + b.x = 1 AND (a.y NOT IN ()) = b.x', 1],
  ],
  "generated columns and rowids are read": [
    ["x INTEGER, y INTEGER AS (x * 2)", "(1), (2)", "x TEXT", "('4')"],
    ['SELECT a.rowid, b.oid, y FROM "p/a" JOIN "q/b" ON y = b.x', 1],
  ],
};

for (const [name, [[aColumns, aRows, bColumns, bRows], ...queries]] of Object.entries(CASES)) {
  Deno.test(name, async () => {
    using world = federation({ p: table("a", aColumns, aRows), q: table("b", bColumns, bRows) });
    for (const [sql, count] of queries) assert.equal((await world.same(sql)).length, count, sql);
  });
}

Deno.test("a volatile filter is applied once", async () => {
  using world = federation({ p: `CREATE TABLE a (x);\n${filled("a", 10_000, "1")}`, q: table("b", "x", "(1)") });
  for (const from of ['"p/a"', '"q/b" JOIN "p/a" USING (x)']) {
    const [[count]] = await world.rows(`SELECT count(*) FROM ${from} WHERE (random() + a.x * 0 / 1) & 1`);
    assert.ok(count > 4500 && count < 5500, `${count}`);
  }
});

Deno.test("a join on 40,000 keys stays within the protocol's limits", async () => {
  using world = federation({
    p: `CREATE TABLE a (x TEXT);\n${filled("a", 40_000, "'key''' || (i * 3)")}`,
    q: `CREATE TABLE b (x TEXT PRIMARY KEY, y);\n${filled("b", 130_000, "'key''' || i, i")}`,
  });
  const { reads } = await world.traffic('SELECT count(*), sum(y) FROM "p/a" JOIN "q/b" USING (x)');
  assert.equal(reads.at(-1).keys, 40_000);
});

Deno.test("arguments keep their types, and their places across sources", async () => {
  using world = federation({ p: table("a", "x TEXT", "('1'), ('2')"), q: table("b", "x", "(5), (6)") });
  assert.deepEqual(await world.same('SELECT x, ? / 2 FROM "p/a" WHERE x = ?', [5, 1]), [["1", 2]]);
  assert.deepEqual(await world.same('SELECT * FROM "p/a", "q/b" WHERE b.x = ?2 AND a.x = ?1', [2, 5]), [["2", 5]]);
  const named = 'SELECT * FROM "p/a", "q/b" WHERE b.x = :b + @a AND a.x = $a ORDER BY :b';
  assert.deepEqual(await world.same(named, { a: 1, ":b": 5 }), [["1", 6]]);
});

Deno.test("affinity and collation survive a view, and ANY has none", async () => {
  using world = federation({
    p: `CREATE TABLE t (n INTEGER, s TEXT COLLATE NOCASE);\nINSERT INTO t VALUES (1, 'A');
CREATE VIEW v AS SELECT n, s, n + 0 AS e FROM t;\nCREATE TABLE loose (x ANY) STRICT;\nINSERT INTO loose VALUES ('01')`,
    q: table("b", "x TEXT", "('01'), ('1'), ('a')"),
  });
  for (const [column, count] of [["n", 2], ["s", 1], ["e", 1]]) {
    assert.equal((await world.same(`SELECT x FROM "p/v" JOIN "q/b" ON ${column} = x`)).length, count);
  }
  assert.deepEqual(await world.same('SELECT * FROM "p/loose" JOIN "q/b" USING (x)'), [["01"]]);
});

Deno.test("a function that only one side has runs on that side", async () => {
  using world = federation({ p: table("a", "x", "(100)"), q: table("b", "x", "(2)") });
  assert.deepEqual(await world.same('SELECT log(x) FROM "p/a"'), [[2]]);
  const vector = `SELECT b.x FROM "p/a", "q/b" WHERE vector_extract(vector('[' || a.x || ']')) = '[100]'`;
  assert.deepEqual(await world.rows(vector), [[2]]);
});

Deno.test("a full-text search is joined with another source", async () => {
  using world = federation({
    p: "CREATE VIRTUAL TABLE f USING fts5(body);\nINSERT INTO f VALUES ('red fox'), ('blue jay'), ('red hen')",
    q: table("b", "x INTEGER", "(1), (2)"),
  });
  const sql = `SELECT highlight(f, 0, '[', ']') FROM "p/f" JOIN "q/b" ON x = f.rowid WHERE f MATCH 'red'`;
  assert.deepEqual(await world.same(sql), [["[red] fox"]]);
});

Deno.test("a search for another source's words finds and ranks as its own source would", async () => {
  using world = federation({
    p: `CREATE VIRTUAL TABLE f USING fts5(head, body);\nINSERT INTO f VALUES ('x', 'red red'), ('red', 'y z'), ('a', 'b'), ('c', 'd'), ('e', 'f');
INSERT INTO f (f, rank) VALUES ('rank', 'bm25(100.0, 1.0)')`,
    q: table("b", "x TEXT", "('red')"),
  });
  assert.deepEqual(await world.same('SELECT head FROM "q/b" JOIN "p/f" ON f = x ORDER BY rank'), [["red"], ["x"]]);
});
