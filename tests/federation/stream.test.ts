import assert from "node:assert/strict";
import { Kysely } from "npm:kysely@0.28.21";
import { kyselyDialect } from "../../adapters/kysely.ts";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";
import { federation, filled, memory } from "./support.ts";

const ROWS = 12_000;
const big = (table) =>
  `CREATE TABLE ${table} (id INTEGER PRIMARY KEY, k, text TEXT);\n${
    filled(table, ROWS, "i, i % 3, printf('%040d', i)")
  }`;
const KINDS = "CREATE TABLE kinds (k, v);\nINSERT INTO kinds VALUES (0, 5.0), (1, x'00ff'), (2, 9007199254740993)";
const SMALL_REPLIES = { responseBytes: 100_000 };
const world = (options = {}) =>
  federation({ far: big("t") }, { private: { me: `${KINDS};\n${big("u")}` }, endpoint: SMALL_REPLIES, ...options });
const pagesOf = (pages) => Array.fromAsync(pages);
const turn = () => new Promise((resolve) => setTimeout(resolve, 50));

Deno.test("the pages of a stream are the answer of execute", async () => {
  using at = world();
  const join = 'SELECT id, v, text FROM "far/t" JOIN "me/kinds" USING (k) ORDER BY id DESC';
  for (const sqlite of [at.sqlite, at.universeWith({ pushdown: false })]) {
    for (const sql of ['SELECT text, id FROM "far/t"', 'SELECT * FROM "me/u"', join]) {
      const { rows, warnings: _, ...heading } = await sqlite.execute(sql);
      const pages = await pagesOf(sqlite.stream(sql));
      assert.ok(pages.length > 1, sql);
      assert.deepEqual(pages.flatMap(({ rows }) => rows), rows);
      for (const { rows: _, warnings: __, ...own } of pages) assert.deepEqual(own, heading);
    }
  }
});

Deno.test("an empty answer and a write have one page, and a mistake is thrown in the loop", async () => {
  using at = world();
  for (const [sql, args] of [['SELECT id FROM "far/t" WHERE id = ?', [0]], ['DELETE FROM "me/kinds" RETURNING k']]) {
    const expected = at.whole.execute(at.forWhole(sql), args);
    const [page, ...others] = await pagesOf(at.sqlite.stream(sql, args));
    assert.deepEqual([page.columns, page.rows, others], [expected.columns, expected.rows, []]);
  }
  const mistaken = at.sqlite.stream("SELEC 1");
  await assertFails(() => mistaken.next(), "SYNTAX_ERROR");
});

Deno.test("a stream reads a little ahead, and leaving the loop cancels the rest", async () => {
  using at = world();
  const { requests } = at.at.far;
  await pagesOf(at.sqlite.stream('SELECT * FROM "far/t"'));
  requests.length = 0;
  const pages = () => requests.filter(({ reply }) => reply.length > 1000).length;
  for await (const _ of at.sqlite.stream('SELECT * FROM "far/t"')) {
    await turn();
    assert.ok(pages() <= 3, `${pages()} pages were read`);
    break;
  }
  const sent = requests.length;
  await turn();
  assert.equal(requests.length, sent);
});

Deno.test("an endless answer can be streamed, and a signal ends it", async () => {
  const controller = new AbortController();
  const endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n";
  let last = 0;
  await assertFails(async () => {
    for await (const { rows } of sqliteUniverseWithOptions().stream(endless, [], { signal: controller.signal })) {
      assert.equal(rows[0][0], last + 1);
      if ((last = rows.at(-1)[0]) > 30_000) controller.abort();
    }
  }, "ABORTED");
  assert.ok(last > 30_000);
});

Deno.test("rows that were handed on count against no limit, and rows that are held do", async () => {
  using at = world({ limits: { rows: 5000, bytes: 200_000 } });
  for (const sql of ['SELECT * FROM "far/t"', 'SELECT * FROM "me/u"']) {
    await assertFails(() => at.sqlite.execute(sql), "LIMIT_EXCEEDED");
    assert.equal((await pagesOf(at.sqlite.stream(sql))).flatMap(({ rows }) => rows).length, ROWS);
  }
  await assertFails(() => pagesOf(at.sqlite.stream('SELECT * FROM "far/t" JOIN "me/u" USING (id)')), "LIMIT_EXCEEDED");
});

Deno.test("a failure part-way throws, and no second try repeats a row", async () => {
  using far = plainDatabase(big("t"), SMALL_REPLIES);
  let refusals = 0;
  const refusal = () => Response.json({ message: "SQLITE_ERROR: tired" }, { status: 400 });
  const fetch = (url, init) => refusals-- > 0 ? refusal() : far.fetch(url, init);
  const exact = { far: sqliteFromAPI("https://far.test", { fetch }) };
  const ids = [];
  await assertFails(
    async () => {
      for await (
        const { rows } of sqliteUniverseWithOptions({ interfaces: { exact } }).stream("SELECT id, text FROM far.t")
      ) {
        if (ids.length === 0) refusals = 1;
        ids.push(...rows.map(([id]) => id));
      }
    },
    "SQL_ERROR",
    /tired/,
  );
  assert.ok(ids.length > 0);
  assert.equal(new Set(ids).size, ids.length);
});

Deno.test("the loop may write to the table that it reads", async () => {
  using me = memory(big("u"));
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { me } } });
  let seen = 0;
  for await (const { rows } of sqlite.stream("SELECT * FROM me.u")) {
    seen += rows.length;
    await sqlite.execute("DELETE FROM me.u");
  }
  assert.equal(seen, ROWS);
});

Deno.test("Kysely streams from a universe, and takes one page from any other source", async () => {
  using me = memory(big("u"));
  let read = 0;
  const universe = sqliteUniverseWithOptions({ interfaces: { exact: { "": me } } });
  const watched = { ...universe, stream: (it) => universe.stream(it, [], { onProgress: ({ rows }) => read = rows }) };
  for (const source of [watched, me]) {
    for await (const row of new Kysely({ dialect: kyselyDialect(source) }).selectFrom("u").selectAll().stream()) {
      assert.deepEqual(row, { id: 1, k: 1, text: "1".padStart(40, "0") });
      break;
    }
  }
  assert.ok(read > 0 && read < ROWS, `${read} rows were read`);
});

Deno.test("progress has a total while a whole table is streamed or written", async () => {
  using world = federation({ p: `CREATE TABLE t (x);\n${filled("t", 6000, "i")}` }, { private: { me: "" } });
  async function lastProgress(sql) {
    let last;
    await Array.fromAsync(world.sqlite.stream(sql, [], { onProgress: (progress) => last = progress }));
    return [last.rows, last.totalRows];
  }
  assert.deepEqual(await lastProgress('SELECT x + 1 FROM "p/t"'), [6000, 6000]);
  assert.deepEqual(await lastProgress('CREATE TABLE "me/t" AS SELECT * FROM "p/t"'), [6000, 6000]);
  assert.deepEqual(await lastProgress('SELECT x FROM "p/t" WHERE x < 9'), [8, undefined]);
  assert.deepEqual(await lastProgress('SELECT count(*) FROM "p/t"'), [1, undefined]);
});
