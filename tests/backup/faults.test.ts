// Each request of a backup and of a restore fails in turn, in each way that it can.
import assert from "node:assert/strict";
import { sqliteBackup, sqliteFromBlob, sqliteRestore } from "../../sqliteBackup.ts";
import { SqliteUniverseError } from "../../src/core/errors.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { backedUp, memoryBlobs, numbers } from "./support.ts";

const FAULTS = ["is refused", "takes effect and loses its reply", "fails with all that follow", "is cut short"];

/**
 * Runs `attempt` with a fault in its first request, then in its second, and so on. It gets a function that wraps a
 * source or a store, so that their calls count as requests.
 */
async function failingEach(fault, attempt) {
  for (let turn = 0;; turn++) {
    let calls = 0;
    const wrap = (method, call) => async (...args) => {
      const isDue = calls++ === turn || (calls > turn && fault === "fails with all that follow");
      if (!isDue) return await call(...args);
      if (fault === "is cut short") return await cutShort(method, call, args);
      if (fault === "takes effect and loses its reply") await call(...args);
      throw new Error("connection reset");
    };
    const faulty = (object) =>
      Object.fromEntries(Object.entries(object).map(([method, call]) => [method, wrap(method, call)]));
    await attempt(faulty);
    if (calls <= turn) return turn;
  }
}

async function cutShort(method, call, args) {
  if (method === "set") return await call(args[0], args[1].slice(0, 200));
  const reply = await call(...args);
  if (method === "get") return new Response((await reply.bytes()).slice(0, 200));
  return method === "batch" ? reply.slice(1) : reply;
}

async function succeeds(work) {
  const error = await work.then(() => undefined, (error) => error);
  assert.ok(error === undefined || error instanceof SqliteUniverseError, error?.stack);
  return error === undefined;
}

async function rowsIn(blob, name) {
  using backup = await sqliteFromBlob({ name, blob });
  return backup.execute("SELECT count(*) FROM t").rows[0][0];
}

async function stateOf({ client }) {
  const { rows: [{ data, names }] } = await client.execute(`SELECT
    (SELECT group_concat(id || ':' || length(v)) FROM t) || ' ' || (SELECT count(t) FROM kept) data,
    (SELECT group_concat(name ORDER BY name) FROM sqlite_master) names`);
  return { data, names };
}

for (const fault of FAULTS) {
  Deno.test(`no old backup is lost when a request of a backup ${fault}`, async () => {
    using old = plainDatabase("CREATE TABLE t AS SELECT 1 a");
    const [oldBlob] = (await backedUp(old.source)).blob.blobs.values();
    using live = plainDatabase(`CREATE TABLE t AS ${numbers(300)} SELECT printf('%50d', i) FROM n`, {
      responseBytes: 10_000,
    });

    for (const name of ["backup:sqlite:3", "backup:sqlite:2"]) {
      const requests = await failingEach(fault, async (faulty) => {
        const blob = memoryBlobs({ "backup:sqlite:1": oldBlob, "backup:sqlite:2": oldBlob });
        const isDone = await succeeds(sqliteBackup({ name, sqlite: faulty(live.source), blob: faulty(blob), keep: 1 }));
        const hasNew = blob.blobs.has(name) && await rowsIn(blob, name) === 300;
        assert.ok(hasNew || !isDone);
        if (!hasNew) { for (const time of [1, 2]) assert.deepEqual(blob.blobs.get(`backup:sqlite:${time}`), oldBlob); }
      });
      assert.ok(requests > 10);
    }
  });

  // To a restore, a reply that is cut short is a lost one.
  if (fault === "is cut short") continue;
  Deno.test(`no data is lost when a request of a restore ${fault}, and a second run finishes`, async () => {
    const schema = `CREATE TABLE t(id INTEGER PRIMARY KEY, v);
      CREATE TABLE kept(t REFERENCES t ON DELETE CASCADE); INSERT INTO kept VALUES (1)`;
    // In hex, these rows take two batches.
    using wanted = plainDatabase(`${schema}; ${numbers(45)} INSERT INTO t SELECT i, zeroblob(48000 + i) FROM n`);
    const { name, blob } = await backedUp(wanted.source);
    const options = { name, tables: ["t"], overwrite: true };
    const after = await stateOf(wanted);

    let hadLeftovers = false;
    const requests = await failingEach(fault, async (faulty) => {
      using target = plainDatabase(`${schema}; INSERT INTO t VALUES (1, 'old')`, { log: false });
      const before = await stateOf(target);
      const isDone = await succeeds(sqliteRestore({ ...options, blob: faulty(blob), sqlite: faulty(target.source) }));
      const { data, names } = await stateOf(target);
      assert.ok(data === after.data || (!isDone && data === before.data));
      if (names === after.names) return;
      hadLeftovers = true;
      await sqliteRestore({ ...options, blob, sqlite: target.source });
      assert.deepEqual(await stateOf(target), after);
    });
    assert.equal(hadLeftovers, fault === "fails with all that follow");
    assert.ok(requests >= 5);
  });
}
