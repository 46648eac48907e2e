import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { listBackups, sqliteBackup } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails } from "../support/fixtures.ts";
import { backedUp, memoryBlobs } from "./support.ts";

const sqlite = createSqlite();
sqlite.execute("CREATE TABLE t AS SELECT 1 a");
const [OURS] = (await backedUp(sqlite)).blob.blobs.values();

const nameAt = (time) => `backup:sqlite:${new Date(time).getTime()}`;
const holding = (names, others = {}) => memoryBlobs({ ...Object.fromEntries(names.map((n) => [n, OURS])), ...others });
const namesIn = async (options) => (await listBackups(options)).map(({ name }) => name);

Deno.test("a count keeps the newest by their time, and no `keep` keeps all", async () => {
  const blob = holding([9, 10, 200].map(nameAt));
  const first = await sqliteBackup({ sqlite, blob });
  assert.equal(blob.blobs.size, 4);
  const { name, pruned } = await sqliteBackup({ sqlite, blob, keep: 3 });
  assert.deepEqual(pruned, [9, 10].map(nameAt));
  assert.deepEqual(await namesIn({ blob }), [name, first.name, nameAt(200)]);
});

Deno.test("a schedule keeps the newest of each day, week and month, run after run", async () => {
  const blob = memoryBlobs();
  const keep = { daily: 2, weekly: 3, monthly: 3 };
  for (let time = Date.parse("2025-12-30T06:00Z"); time < Date.parse("2026-02-19"); time += 12 * 3_600_000) {
    await sqliteBackup({ sqlite, blob, keep, name: nameAt(time) });
  }
  // The 15th and the 8th are Sundays.
  const days = ["2026-02-18", "2026-02-17", "2026-02-15", "2026-02-08", "2026-01-31", "2025-12-31"];
  assert.deepEqual(await namesIn({ blob }), days.map((day) => nameAt(`${day}T18:00Z`)));
});

Deno.test("only dated backups that this project wrote under the prefix are counted or pruned", async () => {
  const others = {
    [nameAt(5)]: '["CREATE TABLE legacy(a)"]',
    [nameAt(6)]: gzipSync(sqlite.serialize()),
    [nameAt(7)]: "",
    [nameAt(8)]: OURS.slice(0, 5),
    [nameAt("2999-01-01")]: OURS,
    "backup:sqlite:before-migration": OURS,
    "backup:sqlite:shop:1": OURS,
    "photos:1": OURS,
  };
  const blob = holding([1, 2].map(nameAt), others);
  const { name, pruned } = await sqliteBackup({ sqlite, blob, keep: 2 });
  assert.deepEqual(pruned, [nameAt(1)]);
  assert.deepEqual([...blob.blobs.keys()], [nameAt(2), ...Object.keys(others), name]);
});

Deno.test("each prefix is a series of its own, and a name outside any prunes nothing", async () => {
  const blob = holding([nameAt(1), "shop:1"]);
  assert.deepEqual((await sqliteBackup({ sqlite, blob, keep: 1, name: "before-migration" })).pruned, []);
  const { name, pruned } = await sqliteBackup({ sqlite, blob, keep: 1, prefix: "shop:" });
  assert.deepEqual([pruned, await namesIn({ blob, prefix: "shop:" })], [["shop:1"], [name]]);
  assert.deepEqual(await listBackups({ blob }), [{ name: nameAt(1), createdAt: new Date(1), bytes: undefined }]);
});

Deno.test("two runs at once get two names, and leave the newer", async () => {
  const blob = holding([1, 2].map(nameAt));
  const [a, b] = await Promise.all([1, 2].map(() => sqliteBackup({ sqlite, blob, keep: 1 })));
  assert.notEqual(a.name, b.name);
  assert.deepEqual((await namesIn({ blob })).filter((name) => name !== a.name), [b.name]);
});

Deno.test("a `keep` that would keep nothing, or is misspelt, is refused before any work", async () => {
  const blob = memoryBlobs();
  for (const keep of [0, -1, 1.5, NaN, "7", null, true, {}, [], { daily: 0 }, { dayly: 7 }, { daily: 7, weekly: -1 }]) {
    await assertFails(() => sqliteBackup({ sqlite, blob, keep }), "INVALID_ARGUMENT", /`keep` must be/);
  }
  assert.equal(blob.blobs.size, 0);
});
