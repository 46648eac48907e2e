import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { serving } from "../sources/support.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";

const SELECT = 'SELECT * FROM "csv://files.test/a.csv"';
const answering = (fetch, options = {}) => sqliteUniverseWithOptions({ fetch, ...options });
const cutShort = () => new Response(new ReadableStream({ pull: (stream) => stream.error(new Error("reset")) }));
const refusing = (status, wait) => () => new Response("busy", { status, headers: wait && { "retry-after": wait } });

Deno.test("a name's case and query reach the server, and its options do not", async () => {
  const seen = [];
  const sqlite = answering((url, { headers }) => (seen.push([url, headers.authorization]), new Response("a\n1")));
  await sqlite.execute('SELECT * FROM "csv://me:pw@files.test/Dir/A.csv?at=x/y#header=1"');
  assert.deepEqual(seen, [["https://files.test/Dir/A.csv?at=x/y", `Basic ${btoa("me:pw")}`]]);
});

Deno.test("a redirect is followed to HTTPS, and to an allowed host only", async () => {
  const redirecting = (to, options) =>
    answering((url) => url.includes("files.test") ? Response.redirect(to) : new Response("a\n1"), options);
  assert.deepEqual((await redirecting("https://cdn.test/a").execute(SELECT)).rows, [[1]]);
  await assertFails(() => redirecting("http://cdn.test/a").execute(SELECT), "FORBIDDEN_HOST", /not HTTPS/);
  const restricted = redirecting("https://cdn.test/a", { allowHosts: ["files.test"] });
  await assertFails(() => restricted.execute(SELECT), "FORBIDDEN_HOST", /cdn\.test/);
});

Deno.test("a failed download says why", async () => {
  const status = (status) => answering(() => new Response("a\n1", { status })).execute(SELECT);
  await assertFails(() => status(404), "NOT_FOUND", /^Cannot read "csv:\/\/files.test\/a.csv": the server .* 404/);
  await assertFails(() => status(206), "UNAVAILABLE");
  await assertFails(() => answering(cutShort).execute(SELECT), "UNAVAILABLE", /reset/);
  await assertFails(() => serving(new ReadableStream(), { limits: { timeMs: 50 } }).execute(SELECT), "TIMEOUT");
});

Deno.test("a download, and each page of an API, is asked for again after a failure that may pass", async () => {
  const dropped = () => Promise.reject(new TypeError("connection reset"));
  for (const failure of [refusing(503), refusing(429, "0"), refusing(403, "0"), dropped, cutShort]) {
    const asked = [];
    const sqlite = answering((url) => {
      if (!asked.includes(url)) return (asked.push(url), failure());
      asked.push(url);
      if (url.endsWith(".csv")) return new Response("a\n1");
      return Response.json(url.endsWith("2") ? { items: [{ a: 2 }] } : { items: [{ a: 1 }], next: "?page=2" });
    });
    assert.deepEqual((await sqlite.execute(SELECT)).rows, [[1]]);
    assert.deepEqual((await sqlite.execute('SELECT * FROM "json://files.test/api#next=$.next"')).rows, [[1], [2]]);
    assert.equal(asked.length, 6);
  }
});

Deno.test("a download is given up when asking again would not help, or the wait is too long", async () => {
  const cases = [
    [refusing(403), "UNAUTHORIZED", /HTTP 403/, 1],
    [refusing(403, "3600"), "RATE_LIMITED", /Retry-After: 3600/, 1],
    [refusing(503, "0"), "UNAVAILABLE", /HTTP 503/, 4],
  ];
  for (const [failure, code, words, expected] of cases) {
    let requests = 0;
    await assertFails(() => answering(() => (requests++, failure())).execute(SELECT), code, words);
    assert.equal(requests, expected);
  }
});

Deno.test("a file past the limit is refused before it is read to its end", async () => {
  const limits = { bytes: 10_000 };
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(new Uint8Array(1000)) });
  const announced = new Response(new ReadableStream(), { headers: { "content-length": "10001" } });
  for (const response of [new Response(endless), announced, new Response(gzipSync("a\n".repeat(1e6)))]) {
    await assertFails(() => answering(() => response, { limits }).execute(SELECT), "LIMIT_EXCEEDED", /limits\.bytes/);
  }
});

Deno.test("a file is cached only on request, and then revalidated by its ETag", async () => {
  let version = 1;
  let statuses = [];
  const fetch = (_, { headers }) => {
    const etag = `"${version}"`;
    const status = headers["if-none-match"] === etag ? 304 : 200;
    statuses.push(status);
    return new Response(status === 200 ? `a\n${version}` : null, { status, headers: { etag } });
  };
  async function readThrice(cache) {
    [version, statuses] = [1, []];
    const sqlite = answering(fetch, { cache });
    const values = [];
    for (version of [1, 1, 2]) {
      values.push((await sqlite.execute(SELECT)).rows[0][0]);
      await new Promise((resolve) => setTimeout(resolve, 5));
    }
    return [values, statuses];
  }
  assert.deepEqual(await readThrice(undefined), [[1, 1, 2], [200, 200, 200]]);
  assert.deepEqual(await readThrice({ ttlMs: 600_000 }), [[1, 1, 1], [200]]);
  assert.deepEqual(await readThrice({ ttlMs: 1 }), [[1, 1, 2], [200, 304, 200]]);
  assert.deepEqual(await readThrice({ maxBytes: 2 }), [[1, 1, 2], [200, 200, 200]]);
});

Deno.test("a file refuses writes", async () => {
  await assertFails(
    () => serving("a\n1").execute('DELETE FROM "csv://files.test/a.csv"'),
    "READ_ONLY",
    /a\.csv.*read-only/,
  );
});

Deno.test("values from a file are join keys for others only if it needed no credentials", async () => {
  for (const [name, isSent] of [["files.test/a", true], ["me:pw@files.test/a", false], ["files.test/a?key=1", false]]) {
    using theirs = plainDatabase(`CREATE TABLE t (k TEXT PRIMARY KEY);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) INSERT INTO t SELECT 'key' || i FROM n`);
    const sqlite = serving("k\nkey77", { interfaces: { exact: { theirs: theirs.source } } });
    assert.deepEqual((await sqlite.execute(`SELECT k FROM "csv://${name}" JOIN "theirs/t" USING (k)`)).rows, [[
      "key77",
    ]]);
    assert.equal(theirs.requests.some(({ body }) => body.includes("key77")), isSent, name);
  }
});
