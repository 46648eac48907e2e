import assert from "node:assert/strict";
import { withMembers } from "../../src/sources/glob/members.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { filled, memory } from "./support.ts";

/** A universe whose endpoint `all` stands for one database of each script. Their files are 0.db, 1.db and so on. */
function glob(scripts) {
  const stack = new DisposableStack();
  const members = scripts.map((script, i) => ({ file: `${i}.db`, source: stack.use(memory(script)) }));
  const interfaces = { exact: { all: withMembers(stack.use(memory()), members) } };
  const [sqlite, copied] = [true, false].map((pushdown) => sqliteUniverseWithOptions({ interfaces, pushdown }));
  return {
    sqlite,
    /** The answer, which must be the same on whole copies. */
    async answer(sql) {
      const { columns, rows } = await sqlite.execute(sql);
      assert.deepEqual((await copied.execute(sql)).rows, rows, sql);
      return [columns, ...rows];
    },
    [Symbol.dispose]: () => stack.dispose(),
  };
}

const UNLIKE = [
  "CREATE TABLE t(id INT, price INT);\nINSERT INTO t VALUES (1, 2)",
  "CREATE TABLE t(PRICE REAL, id INTEGER, note TEXT);\nINSERT INTO t VALUES (3, 1, 'x')",
];

Deno.test("members' columns are matched by name, and * leaves out _file", async () => {
  using g = glob(UNLIKE);
  assert.deepEqual(await g.answer('SELECT * FROM "all/t"'), [["id", "price", "note"], [1, 2, null], [1, 3, "x"]]);
  assert.deepEqual(
    await g.answer(`SELECT *, typeof(price) c, _file FROM "all/t" WHERE id = '1' AND price > 2`),
    [["id", "price", "note", "c", "_file"], [1, 3, "x", "real", "1.db"]],
  );
  const count = async (join) => (await g.answer(`SELECT count(*) FROM "all/t" a ${join}`))[1][0];
  assert.equal(await count('JOIN "all/t" b USING (_file, id)'), 2);
  assert.equal(await count(`NATURAL JOIN (SELECT 1 id, 'other' _file)`), 2);
});

Deno.test("a member that lacks the table is left out with a warning", async () => {
  using g = glob([...UNLIKE, "CREATE TABLE other(x)"]);
  const { rows, warnings } = await g.sqlite.execute('SELECT count(*) FROM "all/t"');
  assert.deepEqual([rows, warnings.map(({ code }) => code)], [[[2]], ["TABLE_MISSING"]]);
  assert.match(warnings[0].message, /"2.db"/);
  await assert.rejects(g.sqlite.execute('SELECT * FROM "all/none"'), { code: "UNKNOWN_TABLE" });
});

Deno.test("each of more members than one compound takes sends a row a group, and _file skips members", async () => {
  using g = glob(Array.from({ length: 510 }, () => `CREATE TABLE t(g INT, n INT);\n${filled("t", 10, "i % 2, i")}`));
  const moved = async (sql) => (await g.sqlite.explain(sql, { analyze: true })).totals.rows;
  const sums = 'SELECT g, sum(n) FROM "all/t" GROUP BY g';
  assert.deepEqual((await g.sqlite.execute(sums)).rows, [[0, 30 * 510], [1, 25 * 510]]);
  assert.equal(await moved(sums), 2 * 510);
  assert.equal((await g.sqlite.explain(`SELECT n FROM "all/t" WHERE _file GLOB '?09.db'`)).reads.length, 5);
  assert.equal(await moved(`SELECT n FROM "all/t" WHERE _file = 'none'`), 0);
});
