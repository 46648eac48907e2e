// A wrapper with methods of its own, as for logging, must not turn someone else's database into one of ours.
import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { outsideSource, sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { filled, memory } from "./support.ts";

const THEIRS = `CREATE TABLE theirs (id INTEGER PRIMARY KEY, email TEXT UNIQUE);
  ${filled("theirs", 8000, "i, 'user' || i || '@a.test'")}`;
const JOIN = 'SELECT t.id FROM "me/mine" m JOIN "out/theirs" t USING (email)';

const wrapped = (inner, change = (result) => result) => ({
  execute: async (statement) => change(await inner.execute(statement)),
  batch: async (statements, mode) => (await inner.batch(statements, mode)).map(change),
});

/** Whether a private key is in `sent()` after a first call, and a second on the remembered schema. */
async function leaks(out, sent) {
  using me = memory("CREATE TABLE mine (email TEXT);\nINSERT INTO mine VALUES ('user42@a.test')");
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { me, out } } });
  for (let i = 0; i < 2; i++) assert.deepEqual((await sqlite.execute(JOIN)).rows, [[42]]);
  return JSON.stringify(sent.splice(0)).includes("user42@");
}

Deno.test("a wrapper round an outside source gets no private keys, and one round a trusted source does", async () => {
  using out = plainDatabase(THEIRS);
  const sent = [];
  const api = (options) =>
    sqliteFromAPI("https://a.test", { fetch: (url, init) => (sent.push(init.body), out.fetch(url, init)), ...options });
  const wrappers = {
    plain: wrapped(api()),
    twice: wrapped(wrapped(api())),
    "copying results": wrapped(api(), (result) => ({ ...result, rows: [...result.rows] })),
    "by execute": { execute() {}, batch: (statements) => Promise.all(statements.map((it) => api().execute(it))) },
    "made for each call": () => wrapped(api()),
    "round a universe": wrapped(sqliteUniverseWithOptions({ interfaces: { exact: { "": api() } } })),
  };
  for (const [name, wrapper] of Object.entries(wrappers)) assert.equal(await leaks(wrapper, sent), false, name);
  assert.equal(await leaks(wrapped(api({ trusted: true })), sent), true);
  assert.equal(await leaks(outsideSource(api({ trusted: true })), sent), false);
});

Deno.test("outsideSource marks any source, and leaves it usable and the original as it was", async () => {
  using out = memory(THEIRS);
  const sent = [];
  class Client {
    #inner = out;
    execute(statement) {
      return this.#inner.execute(statement);
    }
    batch(statements, mode) {
      sent.push(statements);
      return this.#inner.batch(statements, mode);
    }
    count() {
      return this.#inner.execute("SELECT count(*) FROM theirs").rows[0][0];
    }
  }
  const client = new Client();
  for (const source of [outsideSource(client), { ...outsideSource(client) }, wrapped(outsideSource(client))]) {
    assert.equal(await leaks(source, sent), false);
  }
  assert.equal(await leaks(client, sent), true);
  assert.equal(outsideSource(client).count(), 8000);
  assert.deepEqual(outsideSource(out).execute("SELECT 1").rows, [[1]]);
  assert.throws(() => outsideSource("https://a.test"), { code: "INVALID_ARGUMENT" });
});
