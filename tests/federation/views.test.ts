import assert from "node:assert/strict";
import { LOCATE } from "../../src/federation/settings.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { federation, filled, memory } from "./support.ts";

const SOURCES = {
  crm: `CREATE TABLE users(id INTEGER PRIMARY KEY, name TEXT);\n${filled("users", 2000, "i, 'User ' || i")}`,
  shop: `CREATE TABLE orders(id INTEGER PRIMARY KEY, user INT, total REAL);
    CREATE INDEX by_user ON orders(user);\n${filled("orders", 6000, "i, i % 2000 + 1, i / 4.0")}`,
};
const views = {
  sales: 'SELECT u.id, name, total FROM crm.users u JOIN "shop/orders" o ON o.user = u.id; -- all of them',
  Totals: "SELECT id, sum(total) AS spent FROM sales GROUP BY id",
  ring: "SELECT * FROM ring2",
  ring2: "SELECT * FROM ring",
  broken: "SELEC 1",
};

Deno.test("a filter on a view narrows the reads of all its sources", async () => {
  using f = federation(SOURCES, { views });
  assert.deepEqual(await f.rows("SELECT spent FROM totals WHERE id = ?", [7]), [[1504.5]]);
  const { totals } = await f.sqlite.explain("SELECT * FROM sales WHERE name = 'User 7'", { analyze: true });
  assert.deepEqual([totals.answerRows, totals.rows], [3, 4]);
});

Deno.test("a statement's CTE hides a view, and changes nothing within one", async () => {
  using f = federation(SOURCES, { views });
  const sql = "WITH sales AS (SELECT 1 x), users AS (SELECT 2) SELECT x, spent FROM sales, totals WHERE id = 7";
  assert.deepEqual(await f.rows(sql), [[1, 1504.5]]);
});

Deno.test("views are listed and described like a database's", async () => {
  using f = federation(SOURCES, { views: { sales: views.sales } });
  assert.deepEqual(await f.rows("SELECT type, name FROM sqlite_schema"), [["view", "sales"]]);
  const columns = [["id", "INTEGER"], ["name", "TEXT"], ["total", "REAL"]];
  assert.deepEqual(await f.rows("SELECT name, type FROM pragma_table_info(?)", ["sales"]), columns);
  assert.deepEqual((await f.rows("PRAGMA table_info(sales)")).map((row) => row.slice(1, 3)), columns);
});

Deno.test("a write can read a view, and cannot change one", async () => {
  using f = federation(SOURCES, { views, private: { me: "CREATE TABLE best(id, spent)" } });
  await f.sqlite.execute("INSERT INTO me.best SELECT * FROM totals WHERE id = 7");
  assert.deepEqual(await f.rows("SELECT * FROM me.best"), [[7, 1504.5]]);
  await assert.rejects(f.rows("DELETE FROM sales"), { code: "READ_ONLY" });
});

Deno.test("a mistake in a view names it", async () => {
  using f = federation({}, { views });
  await assert.rejects(f.rows("SELECT * FROM ring"), /"ring" is circular: "ring" uses "ring2" uses "ring"/);
  await assert.rejects(f.rows("SELECT * FROM broken"), { code: "SYNTAX_ERROR", message: /view "broken"/ });
  assert.throws(() => f.universeWith({ views: { a: "SELECT 1", A: "SELECT 2" } }), { code: "INVALID_ARGUMENT" });
});

const functions = {
  slug: (text) => text?.toLowerCase().replaceAll(" ", "-"),
  upper: () => "mine",
  late: () => Promise.resolve(1),
};

Deno.test("a user's function runs here, on the rows that the other filters leave", async () => {
  using f = federation(SOURCES, { functions });
  const sql = "SELECT slug(name), upper(name) FROM crm.users WHERE id < 3 AND slug(name) <> 'user-1'";
  for (const sqlite of [f.sqlite, f.universeWith({ pushdown: false })]) {
    const { columns, rows } = await sqlite.execute(sql);
    assert.deepEqual([columns, rows], [["slug(name)", "upper(name)"], [["user-2", "mine"]]]);
  }
  assert.equal((await f.sqlite.explain(sql, { analyze: true })).totals.rows, 2);
  assert.doesNotMatch(f.at.crm.requests.map(({ body }) => body).join(), /slug|upper/);
  assert.deepEqual(await f.rows("SELECT slug(NULL)"), [[null]]);
  await assert.rejects(f.rows("SELECT slug(1)"), /slug\(\) failed: .*not a function/);
  await assert.rejects(f.rows("SELECT late()"), /returned a promise/);
});

Deno.test("a table-valued function that one source has is joined with another source", async () => {
  const items = `CREATE TABLE items(v F32_BLOB(2));
    CREATE INDEX near ON items(libsql_vector_idx(v));\n${filled("items", 20, "vector('[1,' || i || ']')")}`;
  using ai = plainDatabase(items);
  using f = federation({ crm: SOURCES.crm });
  const sqlite = f.universeWith({ interfaces: { exact: { ...f.exact, ai: ai.source } } });
  const sql = "SELECT name FROM vector_top_k('near', vector('[1,3]'), 1) k JOIN crm.users u ON u.id = k.id, ai.items i";
  assert.deepEqual((await sqlite.execute(`${sql} WHERE i.rowid = k.id`)).rows, [["User 3"]]);
  const named = `SELECT name FROM "ai/vector_top_k"('near', '[1,3]', ?) k JOIN crm.users USING (id)`;
  assert.deepEqual((await sqlite.execute(named, [1])).rows, [["User 3"]]);
});

Deno.test("a bare name is found in main, or where the command line says", async () => {
  using main = memory("CREATE TABLE t(x);\nINSERT INTO t VALUES (1)");
  using other = memory("CREATE TABLE u(y);\nINSERT INTO u VALUES (2)");
  const sqlite = sqliteUniverseWithOptions({
    interfaces: { exact: { main, other } },
    [LOCATE]: (name) => name === "u.csv" ? { endpoint: "other", table: "u" } : undefined,
  });
  const { columns, rows } = await sqlite.execute(`SELECT x, "u.csv".y + 1 FROM t, 'u.csv'`);
  assert.deepEqual([columns, rows], [["x", '"u.csv".y + 1'], [[1, 3]]]);
  assert.deepEqual((await sqlite.execute("SELECT name FROM pragma_table_info('u.csv')")).rows, [["y"]]);
});

for (const kind of ["memory", "an endpoint"]) {
  Deno.test(`a write to ${kind} can call the user's functions and this project's`, async () => {
    const script = `CREATE TABLE t(id INTEGER PRIMARY KEY, name TEXT);\nINSERT INTO t VALUES (1, 'Ada King'), (2, 'Bo');
      CREATE TABLE w(a, b, v, PRIMARY KEY (a, b)) WITHOUT ROWID;\nINSERT INTO w VALUES (1, 'x', 'A B'), (1, 'y', 'C')`;
    using f = kind === "memory"
      ? federation({}, { private: { p: script }, functions })
      : federation({ p: script }, { functions });
    const run = async (sql, args) => {
      const { rows, rowsAffected } = await f.sqlite.execute(sql, args);
      return [rowsAffected, ...rows.flat()];
    };
    assert.deepEqual(await run("INSERT INTO p.t(name) VALUES (slug(?)), (upper('a')) RETURNING name", ["My Secret"]), [
      2,
      "my-secret",
      "mine",
    ]);
    assert.doesNotMatch(f.at.p?.requests.map(({ body }) => body).join() ?? "", /slug|My Secret/);
    assert.deepEqual(
      await run("INSERT INTO p.w VALUES (floor(2.5), log(100), lpad(7, 3, '0')) RETURNING quote(a), b, v"),
      [
        1,
        "2.0",
        2,
        "007",
      ],
    );
    assert.deepEqual(await run("INSERT INTO p.t(name) SELECT slug(name) FROM p.t WHERE id = 1 RETURNING name"), [
      1,
      "ada-king",
    ]);
    await run("CREATE TABLE p.firsts AS SELECT split_part(name, ' ', 1) AS first FROM p.t WHERE id < 3");
    assert.deepEqual(await run("SELECT first FROM p.firsts"), [0, "Ada", "Bo"]);
    assert.deepEqual(
      await run("UPDATE p.t SET name = regexp_replace(name, '[aeiou]', '', 'g') WHERE id = 1 RETURNING name"),
      [
        1,
        "Ad Kng",
      ],
    );
    assert.deepEqual(await run("UPDATE p.w AS z SET v = slug(z.v) WHERE slug(v) LIKE '%-%' RETURNING v"), [1, "a-b"]);
    assert.deepEqual(await run(`DELETE FROM "p/t" WHERE slug(name) = 'bo' RETURNING id`), [1, 2]);

    await run("CREATE TABLE p.s(c0 TEXT COLLATE NOCASE, c1, PRIMARY KEY (c0 COLLATE BINARY)) WITHOUT ROWID");
    await run("INSERT INTO p.s VALUES ('a', 'X'), ('A', 'Y')");
    assert.deepEqual(await run("UPDATE p.s SET c1 = slug(c1) WHERE c1 = 'X' RETURNING c0, c1"), [1, "a", "x"]);
    assert.deepEqual(await run("DELETE FROM p.s WHERE slug(c1) = 'y' RETURNING c0"), [1, "A"]);
    const upsert = "INSERT INTO p.s VALUES ('a', floor(1.5)) ON CONFLICT DO UPDATE SET c1 = excluded.c1 + (SELECT 2)";
    assert.deepEqual(await run(`${upsert} RETURNING c1, (SELECT 1)`), [1, 3, 1]);
    await assert.rejects(run("UPDATE p.t SET name = slug(max(name))"), { code: "SQL_ERROR" });

    const refused = { code: "UNSUPPORTED", message: /slug\(\)/ };
    await assert.rejects(f.sqlite.batch(["DELETE FROM p.w", 'CREATE INDEX i ON "p/t"(slug(name))']), refused);
    assert.deepEqual(await run("SELECT count(*) FROM p.w"), [0, 3]);
  });
}
