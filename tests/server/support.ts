import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { Database } from "../../src/wasm/database.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sourceOf } from "../../src/wasm/source.ts";

export const ORIGIN = "https://public.test";

export const numbers = (count) => `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

export const NOTES =
  "CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT); INSERT INTO notes VALUES (1, 'one'), (2, 'two')";
export const ENDLESS = `${numbers("9e999")} SELECT count(*) FROM n`;
/** One call that takes minutes, and never reaches the progress handler. */
export const SLOW_CALL = "SELECT instr(printf('%.*c', 1900000, 'a'), printf('%.*c', 900000, 'a') || 'b')";

export function memoryDatabase(script: string) {
  const db = new Database(sharedEngine);
  db.exec(script);
  return sourceOf(db);
}

/** Publishes a source, or a database made by a script, and calls the handler without a socket. */
export function publish(from = NOTES, options = {}) {
  const sqlite = typeof from === "string" ? memoryDatabase(from) : from;
  const limits = { requestsPerMinute: Infinity, ...options.limits };
  const handler = sqlitePublicHandler({ sqlite, tables: ["notes"], ...options, limits });
  const fetch = (url, init) => handler(new Request(new URL(url, ORIGIN), init));
  const post = (path, body, headers) =>
    fetch(path, { method: "POST", body: typeof body === "string" ? body : JSON.stringify(body), headers });
  const execute = (statement, headers) => post("/execute", { statement }, headers);
  const client = sqliteFromAPI(ORIGIN, { fetch, token: options.token });
  const rows = async (statement, args) => (await client.execute(statement, args)).rows;

  /** Asserts a refusal, and that a good query is answered right after it. */
  async function refuses(responding, status, code, message = /./) {
    const body = await assertError(await responding, status, code, message);
    assert.deepEqual(await rows("SELECT 1 + 1"), [[2]]);
    return body;
  }
  return { sqlite, handler, fetch, post, execute, client, rows, refuses };
}

export async function assertError(response, status, code, message = /./) {
  const body = await response.json();
  assert.deepEqual([response.status, body.code], [status, code], JSON.stringify(body).slice(0, 300));
  assert.match(body.message, message);
  return body;
}

/** Collects the owner's log. */
export function capturedLog() {
  const [original, lines] = [console.error, []];
  console.error = (line) => lines.push(line);
  return { lines, [Symbol.dispose]: () => console.error = original };
}

/** Stops `Date.now()` until it is moved on. */
export function stoppedClock() {
  const original = Date.now;
  let now = original();
  Date.now = () => now;
  return { advance: (ms) => now += ms, [Symbol.dispose]: () => Date.now = original };
}

export function memoryStore() {
  const blobs = new Map();
  return {
    blobs,
    get: (key) => blobs.has(key) ? new Response(blobs.get(key)) : Promise.reject(new Error("Not found")),
    set: (key, bytes) => blobs.set(key, bytes),
    delete: (key) => blobs.delete(key),
    list: () => [...blobs.keys()].map((key) => ({ key })),
  };
}
