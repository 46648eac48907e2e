import assert from "node:assert/strict";
import { readRows, readScans } from "../../src/exact/reader.ts";
import { abilitiesOf } from "../../src/exact/traits.ts";
import { filled, memory } from "../federation/support.ts";

const SCRIPT = `CREATE TABLE t (n);\n${filled("t", 30_000, "i")}`;

Deno.test("a read that waits between pages sees no write, and keeps no writer waiting", async () => {
  using sqlite = memory(SCRIPT);
  const counts = [0, 0];
  const scans = counts.map((_, i) => ({
    sql: "SELECT n FROM t",
    width: 1,
    onRows: (rows) =>
      Promise.resolve().then(() => (counts[i] += rows.length, sqlite.execute("DROP TABLE IF EXISTS t"))),
  }));
  await readScans(sqlite, scans);
  assert.deepEqual(counts, [30_000, 30_000]);
  assert.deepEqual(sqlite.execute("SELECT * FROM sqlite_master").rows, []);
});

Deno.test("a snapshot stays as it was", async () => {
  using sqlite = memory(SCRIPT);
  await abilitiesOf(sqlite).snapshot({}, async (frozen) => {
    assert.deepEqual(await readRows(frozen, "SELECT count(*) FROM t", 1), [[30_000]]);
    sqlite.execute("DELETE FROM t");
    assert.deepEqual(await readRows(frozen, "SELECT count(*) FROM t", 1), [[30_000]]);
    assert.deepEqual((await frozen.execute("SELECT max(n) + ? FROM t", [1])).rows, [[30_001]]);
  });
});

Deno.test("a wrapper with a batch of its own sees every read", async () => {
  using sqlite = memory(SCRIPT);
  const seen = [];
  const wrapper = { ...sqlite, batch: (statements) => (seen.push(...statements), sqlite.batch(statements)) };
  assert.deepEqual(await readRows(wrapper, "SELECT count(*) FROM t", 1), [[30_000]]);
  assert.equal(seen.length, 1);
});
