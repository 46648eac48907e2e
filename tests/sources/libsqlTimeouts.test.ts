// The libSQL server's own clocks: 5 s for a write that holds up another, and 10 s for an idle stream.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { patterns } from "../../universe.ts";
import { assertFails, numbers } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { withPatterns } from "./support.ts";

// Both only wait for the server, so they run side by side.
Deno.test("a libSQL server undoes a long write with one error, and keeps a slow reader's snapshot", async () => {
  await Promise.all([longWrite(), slowReader()]);
});

async function longWrite() {
  await using server = sqld("CREATE TABLE t (x)");
  const t = `"${server.url}/t"`;
  // Left alone, these would take minutes.
  const slow = `INSERT INTO ${t} ${numbers(200_000)} SELECT count(*) FROM n WHERE length(randomblob(300)) > 0`;
  const failure = assertFails(() => withPatterns(patterns.libsql).batch(Array(1000).fill(slow)), "TIMEOUT", /undid/);
  while (!server.requests.some(({ body }) => body.includes("randomblob"))) await sleep(20);
  await sleep(1000);
  await server.client.execute("INSERT INTO t VALUES ('second')");
  await failure;
  assert.deepEqual(await server.rows("SELECT * FROM t"), [["second"]]);
}

async function slowReader() {
  await using server = sqld(`CREATE TABLE t (id INTEGER PRIMARY KEY, version, pad);
    INSERT INTO t ${numbers(3000)} SELECT i, 1, printf('%.*c', 10000, 'x') FROM n`);
  const versions = [];
  for await (const { rows } of withPatterns(patterns.libsql).stream(`SELECT version, pad FROM "${server.url}/t"`)) {
    if (versions.length === 0) await Promise.all([server.client.execute("UPDATE t SET version = 2"), sleep(11_000)]);
    versions.push(...rows.map(([version]) => version));
  }
  assert.deepEqual(versions, Array(3000).fill(1));
}
