import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";
import { federation, filled, memory } from "./support.ts";

const POSTS = `CREATE TABLE posts (id INTEGER PRIMARY KEY, title);\n${filled("posts", 2000, "i, 'title ' || i")}`;
const JOIN = 'SELECT * FROM "blog/posts" JOIN "other/t" ON x = id';
const hanging = (signals) => (_, { signal }) => new Promise(() => signals.push(signal));

Deno.test("a mistake is named, with its place or the nearest match", async () => {
  using world = federation({ blog: POSTS });
  const fails = (sql, ...expected) => assertFails(() => world.rows(sql), ...expected);
  assert.equal((await fails("SELECT 1,\n  FROM t", "SYNTAX_ERROR", /line 2, column 3/)).offset, 12);
  for (const name of ["file://a.csv", "@a/b/t"]) await fails(`SELECT * FROM ${name}`, "SYNTAX_ERROR", /double quotes/);
  await fails("SELECT 1; SELECT 2", "SYNTAX_ERROR");
  await fails('SELECT * FROM "blgo/posts"', "UNKNOWN_ENDPOINT", /"blgo".*Did you mean "blog"\?/);
  await fails('SELECT * FROM "blog/post"', "UNKNOWN_TABLE", /^Cannot read "blog\/post".*Did you mean "posts"\?$/);
  const sql = 'SELECT 1 FROM "blog/posts" WHERE titel';
  assert.equal((await fails(sql, "UNKNOWN_COLUMN", /blog\/posts.*titel.*"title"/)).offset, sql.indexOf("titel"));
  await fails('SELECT nope(id) FROM "blog/posts"', "SQL_ERROR", /no such function: nope/);
  await fails("SELECT ?", "INVALID_ARGUMENT", /1 argument/);
});

Deno.test("a broken endpoint is named, and never gives a part of an answer", async () => {
  using world = federation({ blog: POSTS });
  const tampered = (change) => async (url, init) =>
    new Response(change(await (await world.at.blog.fetch(url, init)).text()));
  const faults = [
    ["UNAVAILABLE", () => Promise.reject(new TypeError("connection reset"))],
    ["BAD_RESPONSE", () => new Response("<!doctype html><title>Hello</title>")],
    ["BAD_RESPONSE", () => Response.json({ rows: 1 })],
    ["BAD_RESPONSE", tampered((text) => text.slice(0, -9))],
    ["BAD_RESPONSE", tampered((text) => text.replace("7,'title 7';", ""))],
  ];
  for (const [code, fetch] of faults) {
    const sqlite = sqliteUniverseWithOptions({ fetch });
    await assertFails(() => sqlite.execute('SELECT * FROM "@a/blog/posts"'), code, /"@a\/blog\/posts"/);
  }
});

Deno.test("an error does not repeat a password or a key in a URL", async () => {
  const sqlite = sqliteUniverseWithOptions({ fetch: () => new Response("no", { status: 403 }) });
  for (const name of ["https://me:hunter2@a.test/t", "csv://a.test/a.csv?key=hunter2"]) {
    const { message } = await assertFails(() => sqlite.execute(`SELECT * FROM "${name}"`), "UNAUTHORIZED", /a\.test/);
    assert.doesNotMatch(message, /hunter2/);
  }
});

Deno.test("one failing source cancels the requests to the others", async () => {
  const signals = [];
  const blog = sqliteFromAPI("https://a.test", { fetch: hanging(signals) });
  const other = sqliteFromAPI("https://b.test", { fetch: () => new Response("no", { status: 401 }) });
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { blog, other } } });
  await assertFails(() => sqlite.execute(JOIN), "UNAUTHORIZED", /other\/t/);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true]);
});

Deno.test("a signal and the time limit each stop a call that waits", async () => {
  const signals = [];
  const sql = 'SELECT * FROM "@a/slow/t"';
  const controller = new AbortController();
  const fetch = (url, init) => (setTimeout(() => controller.abort()), hanging(signals)(url, init));
  await assertFails(() => sqliteUniverseWithOptions({ fetch }).execute(sql, [], controller), "ABORTED");
  const hasty = sqliteUniverseWithOptions({ fetch: hanging(signals), limits: { timeMs: 200 } });
  await assertFails(() => hasty.execute(sql), "TIMEOUT", /@a\/slow\/t.*limits\.timeMs/);
  assert.deepEqual(signals.map(({ aborted }) => aborted), [true, true]);
});

Deno.test("the time limit stops a local run, and one at a source in this process", async () => {
  const exact = { a: memory("CREATE TABLE t (x);\nINSERT INTO t VALUES (1)") };
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact }, limits: { timeMs: 100 } });
  for (const first of ["SELECT 1", 'SELECT x FROM "a/t"']) {
    const sql = `WITH RECURSIVE n(i) AS (${first} UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n`;
    await assertFails(() => sqlite.execute(sql), "TIMEOUT", /limits\.timeMs/);
  }
});

Deno.test("a refusal past a limit names the limit, the table and the remedy", async () => {
  using world = federation({ blog: POSTS, other: `CREATE TABLE t (x);\n${filled("t", 40, "i")}` });
  const refuses = (limits, sql, message) =>
    assertFails(() => world.universeWith({ limits }).execute(sql), "LIMIT_EXCEEDED", message);
  await refuses({ rows: 100 }, 'SELECT * FROM "blog/posts"', /"blog\/posts".*100 rows.*Filter it.*limits\.rows/);
  assert.ok(world.at.blog.requests.at(-1).reply.length < 1000, "the rows were not sent");
  await refuses({ bytes: 5000 }, 'SELECT * FROM "blog/posts"', /"blog\/posts".*limits\.bytes/);
  await refuses({ rows: 100 }, 'SELECT * FROM "other/t", "blog/posts" WHERE id < 9', /the answer has.*limits\.rows/);
  await refuses({ sqlChars: 10 }, "SELECT 1 + 1 + 1", /limits\.sqlChars/);
  await refuses({}, `SELECT ${"(".repeat(5000)}1${")".repeat(5000)}`, /limits\.nesting/);
  assert.equal((await world.universeWith({ limits: { rows: 100 } }).execute(JOIN)).rows.length, 40);
});

Deno.test("a changed schema is noticed by the request that reads the rows", async () => {
  using world = federation({ blog: POSTS });
  const { client } = world.at.blog;
  const first = 'SELECT * FROM "blog/posts" WHERE id = 1';
  assert.deepEqual(await world.rows(first), [[1, "title 1"]]);
  await client.execute("ALTER TABLE posts ADD COLUMN stars DEFAULT 3");
  assert.deepEqual(await world.rows(first), [[1, "title 1", 3]]);
  await client.execute("ALTER TABLE posts RENAME title TO head");
  assert.deepEqual(await world.rows('SELECT head FROM "blog/posts" WHERE id = 1'), [["title 1"]]);
  await client.execute("ALTER TABLE posts RENAME TO notes");
  await assertFails(() => world.rows(first), "UNKNOWN_TABLE");
  assert.deepEqual(await world.rows('SELECT count(*) FROM "blog/notes"'), [[2000]]);
});

Deno.test("a source that refuses a pushed query is copied instead", async () => {
  using world = federation({ blog: POSTS });
  const fetch = (url, init) =>
    init.body.includes("octet_length")
      ? Response.json({ message: "SQLITE_ERROR: no such function: octet_length" }, { status: 400 })
      : world.at.blog.fetch(url, init);
  const { rows } = await sqliteUniverseWithOptions({ fetch }).execute(
    'SELECT max(octet_length(title)) FROM "@a/b/posts"',
  );
  assert.deepEqual(rows, [[10]]);
});
