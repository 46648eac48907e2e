import assert from "node:assert/strict";
import { sqlitePrivateHandler } from "../../sqlitePrivate.ts";
import { assertFails } from "../support/fixtures.ts";
import { inMemory, TOKEN } from "./support.ts";

const ORIGIN = "https://me.test";
const BEARER = { authorization: `Bearer ${TOKEN}` };
const SCRIPT = "CREATE TABLE diary (id INTEGER PRIMARY KEY, entry); INSERT INTO diary VALUES (1, 'confidential')";

/** Each route that takes SQL, with a request that has it run this. */
function requestsFor(sql) {
  const form = new URLSearchParams({ sql, _format: "csv" }).toString();
  const json = JSON.stringify;
  const steps = [{ stmt: { sql } }];
  const call = { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name: "query", arguments: { sql } } };
  return [
    ["execute", json({ statement: sql })],
    ["batch", json({ statements: ["SELECT 1", sql], mode: "read" })],
    ["batch", json({ statements: [sql], mode: "write" })],
    ["", json({ args: [sql] })],
    ["v2/pipeline", json({ requests: [{ type: "execute", stmt: { sql } }] })],
    ["v2/pipeline", json({ requests: [{ type: "sequence", sql: `BEGIN; ${sql}; COMMIT` }] })],
    ["v3/pipeline", json({ requests: [{ type: "describe", sql }, { type: "batch", batch: { steps } }] })],
    ["v3/cursor", json({ batch: { steps } })],
    ["mcp", json(call)],
    ...["run", "read", "explain", "download"].map((route) => [route, form]),
    [`download?${form}`],
    [`?${form}`],
  ];
}

const OTHER_REQUESTS = [
  ["sources", ""],
  ["sources"],
  ["columns", "from=diary"],
  ["read", "_panel=table&source=main&table=diary"],
  ["read", "_panel=row&source=main&table=diary&key=[1]"],
  ["v2"],
  ["diary"],
];

/** The source ignores a batch's mode, and `sent` logs all that it is asked. */
function guarded(options = {}) {
  const database = inMemory(SCRIPT);
  const sent = [];
  const batch = (statements) => (sent.push(...statements.map((it) => it.sql ?? it)), database.batch(statements));
  const sqlite = { batch, execute: (statement) => batch([statement])[0] };
  const handler = sqlitePrivateHandler({ sqlite, token: TOKEN, ...options });
  async function ask([path, body], headers = {}) {
    const usual = { accept: "application/json, text/event-stream", "content-type": "application/json" };
    const init = { method: body === undefined ? "GET" : "POST", body, headers: { ...usual, ...headers } };
    const response = await handler(new Request(`${ORIGIN}/${path}`, init));
    return { status: response.status, headers: response.headers, text: await response.text() };
  }
  async function cookie() {
    const { headers } = await ask(["sign-in", `token=${TOKEN}`], { origin: ORIGIN });
    return headers.get("set-cookie");
  }
  return { ask, cookie, sent, database, handler, [Symbol.dispose]: () => database.close() };
}

Deno.test("the handler needs a long token, and options that it knows", async () => {
  using sqlite = inMemory();
  for (const token of [undefined, "", "fifteen-letters", " ".repeat(20), 1e20, "é".repeat(20)]) {
    await assertFails(() => sqlitePrivateHandler({ sqlite, token }), "INVALID_ARGUMENT", /16 or more/);
  }
  await assertFails(() => sqlitePrivateHandler(), "INVALID_ARGUMENT", /token/);
  for (const options of [{ write: "false" }, { wirte: true }, { sqlite: undefined }]) {
    await assertFails(() => sqlitePrivateHandler({ sqlite, token: TOKEN, ...options }), "INVALID_ARGUMENT");
  }
});

Deno.test("every route refuses a stranger and another origin alike, and asks the database nothing", async () => {
  using endpoint = guarded({ write: true });
  const cookie = (await endpoint.cookie()).split(";")[0];
  const requests = [...requestsFor("SELECT * FROM diary"), ...requestsFor("DELETE FROM diary"), ...OTHER_REQUESTS];
  const replies = new Set();
  await Promise.all(requests.map(async (request, i) => {
    const wrong = { authorization: `Bearer ${TOKEN}x`, "x-forwarded-for": `203.0.113.${i}` };
    const forged = { cookie: cookie.replace(/=\d/, "=9"), origin: ORIGIN };
    for (const headers of [{}, wrong, forged, { authorization: `Basic ${btoa(`a:${TOKEN}`)}` }]) {
      const { status, text } = await endpoint.ask(request, headers);
      replies.add(`${status} ${text}`);
    }
    assert.equal((await endpoint.ask([`${request[0].split("?")[0]}?token=${TOKEN}`, request[1]])).status, 401);
    for (
      const origin of ["https://other.test", "https://a.me.test", "http://me.test", "https://me.test:8443", "null"]
    ) {
      for (const proof of [{ cookie }, BEARER]) {
        const { status, headers } = await endpoint.ask(request, { ...proof, origin });
        assert.deepEqual([status, headers.get("access-control-allow-origin")], [403, null], `${request} ${origin}`);
      }
    }
    // Without an Origin, a cookie gets the empty page and nothing else.
    assert.equal((await endpoint.ask(request, { cookie })).status, request[0].startsWith("?") ? 200 : 403);
  }));
  assert.equal(replies.size, 1);
  assert.match([...replies][0], /^401 /);
  const page = await endpoint.ask([`?token=${TOKEN}`], { accept: "text/html" });
  assert.equal(page.status, 401);
  assert.doesNotMatch(page.text, new RegExp(`diary|writes allowed|${TOKEN}`));
  assert.deepEqual(endpoint.sent, []);

  const { text } = await endpoint.ask(requestsFor("SELECT * FROM diary")[0], { cookie, origin: ORIGIN });
  assert.match(text, /confidential/);
});

Deno.test("a cookie holds no token, is for one host and one token, and ends", async () => {
  using endpoint = guarded();
  const header = await endpoint.cookie();
  assert.match(header, /^__Host-[^]*HttpOnly; Secure; SameSite=Lax/);
  assert.ok(!header.includes(TOKEN));
  const cookie = header.split(";")[0];
  const statusAt = async ({ handler }, origin) =>
    (await handler(new Request(`${origin}/v2`, { headers: { cookie, origin } }))).status;
  using renewed = guarded({ token: `${TOKEN}2` });
  assert.equal(await statusAt(endpoint, ORIGIN), 200);
  assert.equal(await statusAt(endpoint, "https://other.test"), 401);
  assert.equal(await statusAt(renewed, ORIGIN), 401);
  assert.equal((await endpoint.ask(["sign-in", `token=${TOKEN}`])).status, 403);
  const { now } = Date;
  Date.now = () => now() + 8 * 86_400_000;
  assert.equal(await statusAt(endpoint, ORIGIN).finally(() => Date.now = now), 401);
});

Deno.test("an address that guesses is held up and then turned away, and no other is", async () => {
  using endpoint = guarded();
  const from = (address, token) =>
    endpoint.ask(["v2"], { "x-forwarded-for": address, authorization: `Bearer ${token}` }).then(({ status }) => status);
  const guesses = Array.from({ length: 40 }, (_, i) => from("203.0.113.1", `guess-${i}`));
  assert.equal(await Promise.race(guesses), 429);
  assert.equal(await from("203.0.113.2", TOKEN), 200);
  assert.ok((await Promise.all(guesses)).filter((status) => status === 401).length < 20);
  assert.equal(await from("203.0.113.1", TOKEN), 200);
});

const WRITES = [
  "DELETE FROM diary",
  "/* SELECT */ update diary SET entry = 1",
  "WITH a AS (SELECT 1) INSERT INTO diary (entry) SELECT * FROM a RETURNING id",
  "SELECT 1; DROP TABLE diary",
  "CREATE TEMP TABLE diary AS SELECT 1",
  "PRAGMA user_version = 7",
  "PRAGMA user_version(7)",
  "PRAGMA optimize",
  "EXPLAIN PRAGMA writable_schema = on",
  "SELECT * FROM 'pragma_optimize'",
  `SELECT "load_extension"('x')`,
  "ATTACH 'other.db' AS other",
  "VACUUM INTO 'other.db'",
  "ANALYZE",
  "REINDEX",
  "UPSERT diary",
];

Deno.test("no route passes a write, or what may be one, to the source of a handler that only reads", async () => {
  using endpoint = guarded();
  const before = endpoint.database.serialize();
  for (const sql of WRITES) {
    for (const request of requestsFor(sql)) await endpoint.ask(request, BEARER);
  }
  const deletion = "_panel=row&source=main&table=diary&key=[1]&do=delete";
  assert.match((await endpoint.ask(["run", deletion], BEARER)).text, /only reads/);
  assert.deepEqual(endpoint.database.serialize(), before);
  assert.deepEqual(
    endpoint.sent.filter((sql) => !/^(WITH _page_|\s*SELECT 1\b[^;]*$)/.test(sql) || /optimize|load_ext/.test(sql)),
    [],
  );
  assert.match((await endpoint.ask(requestsFor("DELETE FROM diary")[0], BEARER)).text, /write: true.*READ_ONLY/);
  for (const sql of ["SELECT 'DELETE', 'pragma_optimizer'", "PRAGMA table_info(diary)", "PRAGMA user_version"]) {
    assert.equal((await endpoint.ask(requestsFor(sql)[0], BEARER)).status, 200, sql);
  }
});

Deno.test("where writes are allowed, a link, a download, Explain and an assistant still make none", async () => {
  using endpoint = guarded({ write: true });
  const reading = requestsFor("DELETE FROM diary").filter(([path]) => /^(mcp|read|explain|download|\?)/.test(path));
  for (const request of reading) await endpoint.ask(request, BEARER);
  const { text } = await endpoint.ask(["read", "_panel=row&source=main&table=diary&key=[1]"], BEARER);
  const deletion = `_panel=row&source=main&table=diary&key=[1]&do=delete&version=${/[\da-f]{64}/.exec(text)}`;
  assert.match((await endpoint.ask(["read", deletion], BEARER)).text, /DELETE FROM diary/);
  assert.deepEqual(endpoint.database.execute("SELECT count(*) FROM diary").rows, [[1]]);
  await endpoint.ask(["run", deletion], BEARER);
  assert.deepEqual(endpoint.database.execute("SELECT count(*) FROM diary").rows, [[0]]);
});
