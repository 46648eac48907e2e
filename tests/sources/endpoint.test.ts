import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { assertFails, plainDatabase, serve } from "../support/fixtures.ts";

const TABLE = "CREATE TABLE t (x)";

/** Gives each of `replies` in turn, and then the endpoint's own. */
function failingFirst(database, replies) {
  const fetch = (url, init) => replies[state.calls++]?.() ?? database.fetch(url, init);
  const state = { calls: 0, sqlite: sqliteFromAPI("https://a.test", { fetch }) };
  return state;
}
const status = (code, wait = "0") => () => new Response("busy", { status: code, headers: { "retry-after": wait } });

Deno.test("a read is retried on 429, 502 to 504 and a dropped connection, and on nothing else", async () => {
  using database = plainDatabase(TABLE);
  const dropped = () => Promise.reject(new TypeError("connection reset"));
  for (const failure of [status(429), status(502), status(503), status(504), dropped]) {
    const flaky = failingFirst(database, [failure]);
    assert.deepEqual([(await flaky.sqlite.execute("SELECT 1")).rows, flaky.calls], [
      [[1]],
      2,
    ]);
  }
  for (const [failure, code] of [[status(401), "UNAUTHORIZED"], [status(429, "3600"), "RATE_LIMITED"]]) {
    const refusing = failingFirst(database, [failure]);
    await assertFails(() => refusing.sqlite.execute("SELECT 1"), code, /a\.test.*busy/);
    assert.equal(refusing.calls, 1);
  }
});

Deno.test("a write is never retried", async () => {
  using database = plainDatabase(TABLE);
  const crashed = () => Response.json({ message: "Internal Server Error" }, { status: 500 });
  const mayHaveRun = [status(502), status(408), crashed].map((failure) => [failure, "OUTCOME_UNKNOWN"]);
  for (const [failure, code] of [[status(429), "RATE_LIMITED"], ...mayHaveRun]) {
    const flaky = failingFirst(database, [failure]);
    await assertFails(() => flaky.sqlite.execute("WITH c AS (SELECT 1) DELETE FROM t"), code);
    assert.equal(flaky.calls, 1);
  }
});

Deno.test("credentials do not follow a redirect to another origin", async () => {
  using database = plainDatabase(TABLE);
  await using there = serve(database.handler);
  const seen = [];
  await using here = serve(({ headers }) => {
    seen.push(headers.get("authorization"), headers.get("x-key"));
    return new Response(null, { status: 307, headers: { location: `${there.url}/execute` } });
  });
  await sqliteFromAPI(here.url, { token: "t", headers: { "x-key": "k" } }).execute("SELECT 1");
  const [{ headers }] = database.requests;
  assert.deepEqual([...seen, headers.get("authorization"), headers.get("x-key")], ["Bearer t", "k", null, null]);
});

Deno.test("an endpoint may serve only /batch, and give only rows and columns", async () => {
  const fetch = (url) =>
    url.endsWith("/batch") ? Response.json([{ columns: ["n"], rows: [[1]] }]) : new Response("", { status: 404 });
  const result = await sqliteFromAPI("@ann/blog/db", { fetch }).execute("SELECT 1 n");
  assert.deepEqual(result, { columns: ["n"], columnTypes: [""], rows: [[1]], rowsAffected: 0 });
});

Deno.test("a slow endpoint times out, and a name that is no endpoint is refused", async () => {
  const slow = sqliteFromAPI("https://a.test", { fetch: () => new Promise(() => {}), timeoutMs: 20 });
  await assertFails(() => slow.execute("SELECT 1"), "TIMEOUT", /a\.test.*timeoutMs/);
  await assertFails(() => sqliteFromAPI("blog"), "INVALID_ARGUMENT", /"blog"/);
  await assertFails(() => sqliteFromAPI("@a/b", { tokn: "t" }), "INVALID_ARGUMENT", /Did you mean "token"/);
});

Deno.test("without a fetch of its own, it uses the global one as it is at the call", async () => {
  using database = plainDatabase(TABLE);
  const [sqlite, { fetch }] = [sqliteFromAPI("https://a.test"), globalThis];
  globalThis.fetch = database.fetch;
  try {
    assert.deepEqual((await sqlite.execute("SELECT count(*) FROM t")).rows, [[0]]);
  } finally {
    globalThis.fetch = fetch;
  }
});
