import assert from "node:assert/strict";
import { defaultPatterns, patterns, sqliteUniverse, sqliteUniverseWithOptions, valPattern } from "../../universe.ts";
import { assertFails, plainDatabase, serve } from "../support/fixtures.ts";
import { memory } from "./support.ts";

const BLOG = "CREATE TABLE posts (id INTEGER PRIMARY KEY, title);\nINSERT INTO posts VALUES (1, 'Hi')";
const rowsOf = async (options, sql) =>
  (await sqliteUniverseWithOptions({ fetch: assert.fail, ...options }).execute(sql)).rows;

Deno.test("all spellings of a name mean one table, and a column may be qualified by any", async () => {
  const interfaces = { exact: { "@a/b": memory(BLOG), "": memory("CREATE TABLE t (x);\nINSERT INTO t VALUES (7)") } };
  for (const table of ['"@a/b/posts"', '"@a/b".posts', '"@a/b:::posts"', "[@a/b/POSTS]"]) {
    const sql = `SELECT posts.id, "@a/b/posts".TITLE, "@a/b".posts.id, x FROM ${table}, main.t`;
    assert.deepEqual(await rowsOf({ interfaces }, sql), [[1, "Hi", 1, 7]]);
  }
  await assertFails(
    () => rowsOf({ interfaces: { ...interfaces, patterns: [] } }, 'SELECT * FROM "@A/b/posts"'),
    "UNKNOWN_ENDPOINT",
  );
});

Deno.test("two tables of one name are kept apart", async () => {
  const interfaces = { exact: { a: memory(BLOG), b: memory(BLOG.replace("Hi", "Ho")) } };
  const from = 'FROM "a/posts" JOIN "b/posts" USING (id)';
  assert.deepEqual(await rowsOf({ interfaces }, `SELECT "a/posts".title, "b/posts".title ${from}`), [["Hi", "Ho"]]);
  await assertFails(() => rowsOf({ interfaces }, `SELECT posts.title ${from}`), "SQL_ERROR", /ambiguous/);
});

Deno.test("exact, patterns and fallback are asked in order, once for each endpoint", async () => {
  const asked = [];
  const passing = (name) => ({ endpoint, tables, match }) => void asked.push([name, endpoint, tables, match?.[1]]);
  const source = memory(`${BLOG};\nCREATE TABLE tags (x)`);
  const interfaces = {
    exact: { "~/me": passing("exact") },
    patterns: [[/^~\/(\w+)/g, passing("pattern")], [/^other/, passing("never")]],
    fallback: async (request) => await passing("fallback")(request) ?? source,
  };
  const sql = `WITH c AS (SELECT 1) SELECT count(*) FROM "~/me/posts" a, "~/me/Posts", "~/me/tags", c, json_each('[]')`;
  assert.deepEqual(await rowsOf({ interfaces }, sql), [[0]]);
  const tables = ["posts", "tags"];
  const expected = [["exact", "~/me", tables, undefined], ["pattern", "~/me", tables, "me"], [
    "fallback",
    "~/me",
    tables,
    undefined,
  ]];
  assert.deepEqual(asked, expected);
  assert.equal(source.execute("SELECT 1").rows.length, 1, "a handler's source is left open");
});

Deno.test("sqlite_schema has names that can be queried as they stand", async () => {
  const interfaces = { exact: { "@a/b": memory(`${BLOG};\nCREATE INDEX i ON posts (title)`) } };
  const listed = await rowsOf({ interfaces }, 'SELECT name, tbl_name FROM "@a/b/sqlite_schema" ORDER BY 1');
  assert.deepEqual(listed, [["@a/b/i", "@a/b/posts"], ["@a/b/posts", "@a/b/posts"]]);
  const columns = `SELECT c.name FROM "@a/b".sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table'`;
  assert.deepEqual(await rowsOf({ interfaces }, columns), [["id"], ["title"]]);
});

Deno.test("the https and val patterns post to /batch, with no credentials", async () => {
  using blog = plainDatabase(BLOG);
  const urls = new Set();
  const fetch = (url, init) => (urls.add(url), blog.fetch(url, init));
  await rowsOf({ fetch }, 'SELECT * FROM "https://a.test/db/posts", "@Ann/myBlog/v1/posts" p');
  assert.deepEqual([...urls].sort(), ["https://a.test/db/batch", "https://ann-myblog.web.val.run/v1/batch"]);
  assert.ok(blog.requests.every(({ headers }) => !headers.has("authorization")));
});

Deno.test("a newer val is found through the API, and only that API sees a token", async () => {
  using blog = plainDatabase(BLOG);
  const authorized = new Set();
  const fetch = (url, init) => {
    const { host, pathname } = new URL(url);
    if (init.headers.authorization) authorized.add(`${host} ${init.headers.authorization}`);
    if (pathname === "/v2/alias/vals/ann/blog") return Response.json({ id: "1" });
    const data = [{ type: "http", path: "main.ts", links: { endpoint: "https://ann--1.web.val.run" } }];
    if (pathname === "/v2/vals/1/files") return Response.json({ data });
    return host === "ann--1.web.val.run" ? blog.fetch(url, init) : new Response("Not found", { status: 404 });
  };
  const sql = 'SELECT title FROM "@ann/blog/posts"';
  assert.deepEqual(await rowsOf({ fetch }, sql), [["Hi"]]);
  assert.equal(authorized.size, 0);
  assert.deepEqual(await rowsOf({ fetch, interfaces: { patterns: [valPattern({ token: "t" })] } }, sql), [["Hi"]]);
  assert.deepEqual([...authorized], ["api.val.town Bearer t"]);
  await assertFails(() => rowsOf({ fetch }, 'SELECT * FROM "@ann/gone/posts"'), "NOT_FOUND", /@ann\/gone/);
});

Deno.test("the default universe reaches nothing private", async () => {
  const names = ["t", "file://a.sqlite/t", "file://a.csv", "blob://b/t", "export://@a/b/c", "libsql://a.test/t"];
  for (const name of [...names, "http://127.0.0.1:1/t"]) {
    await assertFails(() => sqliteUniverse.execute(`SELECT * FROM "${name}"`), "UNKNOWN_ENDPOINT");
  }
});

Deno.test("localhost takes loopback only, and given patterns replace the defaults", async () => {
  using blog = plainDatabase(BLOG);
  await using server = serve(blog.handler);
  const interfaces = { patterns: [patterns.localhost] };
  assert.deepEqual(await rowsOf({ interfaces, fetch }, `SELECT id FROM "${server.url}/posts"`), [[1]]);
  for (const name of ["http://a.test/posts", "http://127.0.0.1.a.test/posts", "https://a.test/posts"]) {
    await assertFails(() => rowsOf({ interfaces, fetch: assert.fail }, `SELECT * FROM "${name}"`), "UNKNOWN_ENDPOINT");
  }
});

Deno.test("allowHosts holds for every pattern, and for redirects", async () => {
  using blog = plainDatabase(BLOG);
  const reached = new Set();
  const fetch = (url, init) => {
    reached.add(new URL(url).host);
    const headers = { location: "https://b.test/batch" };
    return url.includes("moved") ? new Response(null, { status: 307, headers }) : blog.fetch(url, init);
  };
  const interfaces = { patterns: [...defaultPatterns, patterns.libsql, patterns.export] };
  const options = { fetch, interfaces, allowHosts: ["a.test", "*.c.test"] };
  assert.deepEqual(await rowsOf(options, 'SELECT count(*) FROM "https://a.test/posts", "https://x.c.test/posts"'), [[
    1,
  ]]);
  const refused = ["https://b.test/t", "https://xc.test/t", "@a/b/t", "csv://b.test/a.csv", "json://b.test/a.json"];
  for (const name of [...refused, "libsql://b.test/t", "export://@a/b/c", "https://a.test/moved/t"]) {
    await assertFails(() => rowsOf(options, `SELECT * FROM "${name}"`), "FORBIDDEN_HOST");
  }
  assert.deepEqual([...reached].sort(), ["a.test", "x.c.test"]);
  await assertFails(() => sqliteUniverseWithOptions({ allowedHosts: [] }), "INVALID_ARGUMENT", /allowedHosts/);
});
