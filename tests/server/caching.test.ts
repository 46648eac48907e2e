import assert from "node:assert/strict";
import { assertError, NOTES, numbers, publish, stoppedClock } from "./support.ts";

const MANY = `${NOTES}; CREATE TABLE many (id INTEGER PRIMARY KEY, text TEXT);
  ${numbers(21_000)} INSERT INTO many SELECT i, printf('%020d', i) FROM n`;

Deno.test("an answer keeps its ETag across instances and refreshes, until its content changes", async () => {
  using clock = stoppedClock();
  const options = { tables: ["notes", "many"], queries: { all: "SELECT * FROM notes" }, refreshMs: 30_000 };
  const { sqlite } = publish(MANY);
  const paths = ["/notes", "/notes.csv", "/all", "/?sql=SELECT * FROM notes", "/?_format=sqlite", "/many.csv"];
  const cases = [...paths.map((path) => [path, "*/*"]), ["/notes", "text/html"]];
  const [first, second] = [publish(sqlite, options), publish(sqlite, options)];
  const ask = async ({ fetch }, tags = []) => {
    const answers = [];
    for (const [i, [path, accept]] of cases.entries()) {
      const response = await fetch(path, { headers: { accept, "if-none-match": `"other", ${tags[i]}` } });
      assert.equal(response.headers.get("cache-control"), "public, max-age=30", path);
      assert.equal(await response.text() === "", response.status === 304);
      answers.push(tags.length > 0 ? response.status : response.headers.get("etag"));
    }
    return answers;
  };
  const tags = await ask(first);
  assert.equal(new Set(tags).size, cases.length - 1, "only the table and the query that is like it are the same");
  clock.advance(120_000);
  for (const instance of [first, second]) assert.deepEqual(await ask(instance, tags), cases.map(() => 304));
  sqlite.batch(["UPDATE notes SET text = 'uno' WHERE id = 1", "UPDATE many SET text = '' WHERE id = 21000"]);
  clock.advance(30_000);
  assert.deepEqual(await ask(first, tags), cases.map(() => 200));
});

Deno.test("what is behind a token, depends on the clock, was posted or failed is not for shared caches", async () => {
  const { fetch, execute } = publish(NOTES, { token: "letmein" });
  const headers = { authorization: "Bearer letmein" };
  const control = async (responding) => (await responding).headers.get("cache-control");
  assert.equal(await control(fetch("/notes", { headers })), "private, max-age=60");
  assert.equal(await control(fetch("/?sql=SELECT random()&_format=csv", { headers })), "private, max-age=0");
  assert.equal(await control(execute("SELECT 1", headers)), "no-store");
  assert.equal(await control(fetch("/nots", { headers })), "no-store");
  await assertError(await fetch("/notes", { headers: { "if-none-match": "*" } }), 401, "UNAUTHORIZED");
});

Deno.test("answers that are not read are bounded together, and make way once they have stalled", async () => {
  using clock = stoppedClock();
  const { fetch, execute, rows } = publish(MANY, { tables: ["many"], limits: { unreadBytes: 1_800_000 } });
  const download = "/?sql=SELECT * FROM many&_format=csv";
  const whole = await (await fetch(download)).text();
  const [slow, ...stalled] = [await fetch(download), await fetch("/many.csv"), await execute("SELECT * FROM many")];
  for (const refused of [await fetch(download), await fetch("/many.csv"), await execute("SELECT * FROM many")]) {
    assert.equal(refused.headers.get("retry-after"), "2");
    await assertError(refused, 503, "UNAVAILABLE", /unreadBytes/);
  }
  assert.deepEqual(await rows("SELECT count(*) FROM many"), [[21_000]]);

  clock.advance(2000);
  const reader = slow.body.getReader();
  const { value: start } = await reader.read();
  const later = [await fetch(download), await fetch("/many.csv")];
  for (const response of stalled) await assert.rejects(response.text(), /not being read/);
  for (const response of later) assert.equal(await response.text(), whole);
  reader.releaseLock();
  assert.equal(await new Blob([start, ...await Array.fromAsync(slow.body)]).text(), whole);
  for (let i = 0; i < 4; i++) assert.equal((await fetch(download, { method: "HEAD" })).status, 200);
});

Deno.test("a stalled answer is dropped even if nothing needs its room", async () => {
  using clock = stoppedClock();
  const response = await publish(MANY, { tables: ["many"] }).fetch("/many.csv");
  clock.advance(30_000);
  const alive = setInterval(() => {}, 1000);
  await assert.rejects(response.body.getReader().closed, /not being read/).finally(() => clearInterval(alive));
});
