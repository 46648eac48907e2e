// What the cache of rows must not keep.
import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";

const SCRIPT = "CREATE TABLE t (v); INSERT INTO t VALUES ('old')";
const caching = (out) => sqliteUniverseWithOptions({ interfaces: { exact: { out } }, cache: true });

Deno.test("a reply that the universe's own write has overtaken is not cached", async () => {
  using out = plainDatabase(SCRIPT);
  const [answered, written] = [Promise.withResolvers(), Promise.withResolvers()];
  async function fetch(url, init) {
    const response = await out.fetch(url, init);
    if (out.requests.at(-1).reply.includes("old")) answered.resolve(), await written.promise;
    return response;
  }
  const sqlite = caching(sqliteFromAPI("https://a.test", { fetch }));
  const early = sqlite.execute("SELECT v FROM out.t");
  await answered.promise;
  await sqlite.execute("UPDATE out.t SET v = 'new'");
  written.resolve();
  assert.deepEqual((await early).rows, [["old"]]);
  assert.deepEqual((await sqlite.execute("SELECT v FROM out.t")).rows, [["new"]]);
});

Deno.test("a read that looks at the clock is asked again, and any other is not", async () => {
  using out = plainDatabase(SCRIPT);
  const sqlite = caching(out.source);
  async function isAskedAgain(value) {
    await sqlite.execute(`SELECT max(${value}) FROM out.t`);
    const before = out.requests.length;
    await new Promise((resolve) => setTimeout(resolve, 3));
    await sqlite.execute(`SELECT max(${value}) FROM out.t`);
    return out.requests.length > before;
  }
  const clocks = [
    "unixepoch('subsec')",
    "strftime('%f', 'SUBSECOND')",
    "julianday()",
    "time(iif(v = 'old', 'now', 0))",
  ];
  for (const clock of clocks) assert.ok(await isAskedAgain(`v || ${clock}`), clock);
  assert.ok(!await isAskedAgain("date('2024-01-01', v)"));
});
