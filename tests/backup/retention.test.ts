import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { listBackups, sqliteBackup } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails } from "../support/fixtures.ts";
import { checkHistory, plainStore, realStore } from "./histories.ts";
import { backedUp, memoryBlobs, numbers } from "./support.ts";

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

Deno.test("random histories of mistakes and failures lose nothing", async () => {
  for (let seed = 1; seed <= 300; seed++) await checkHistory(seed, plainStore);
  for (let seed = 1; seed <= 6; seed++) await checkHistory(seed, realStore, 20);
});

function withRows(table, rows) {
  const db = createSqlite();
  db.execute(`CREATE TABLE ${table} AS ${numbers(rows)} SELECT i FROM n LIMIT ${rows}`);
  return db;
}

Deno.test("the backup from before a drop is held and listed so, for both 30 days and seven runs", async () => {
  using before = withRows("users", 5);
  for (const [days, runs] of [[1, 30], [10, 7]]) {
    const blob = memoryBlobs();
    const on = (run, sqlite) => sqliteBackup({ sqlite, blob, keep: 2, name: nameAt(1e12 + run * days * 86_400_000) });
    const { name } = await on(-1, before);
    for (let run = 0; run < runs; run++) {
      const [{ code, message }] = (await on(run, sqlite)).warnings;
      assert.deepEqual([code, message.includes(`"${name}" is held`)], ["BACKUP_HELD", true]);
    }
    assert.deepEqual((await listBackups({ blob })).map(({ held }) => held), [undefined, undefined, ["users"]]);
    const { warnings, pruned } = await on(runs, sqlite);
    assert.deepEqual([warnings, pruned[0]], [undefined, name]);
  }
});

Deno.test("a backup of an earlier release, which has no label, is held too", async () => {
  using before = withRows("t", 5);
  using after = withRows("t", 0);
  const unlabelled = async (db) => gzipSync(gunzipSync([...(await backedUp(db)).blob.blobs.values()][0]));
  const blob = memoryBlobs({ [nameAt(1)]: await unlabelled(before), [nameAt(2)]: await unlabelled(after) });
  for (let run = 0; run < 2; run++) await sqliteBackup({ sqlite: after, blob, keep: 1 });
  assert.deepEqual((await listBackups({ blob })).slice(1).map(({ name, held }) => [name, held]), [[nameAt(1), ["t"]]]);
});

Deno.test("two apps on one prefix each keep a backup, also when they run at once", async () => {
  using shop = withRows("orders", 5);
  using blog = withRows("posts", 5);
  const blob = memoryBlobs();
  const run = (sqlite) => sqliteBackup({ sqlite, blob, keep: 1 });
  for (let round = 0; round < 4; round++) {
    const [{ name }] = await Promise.all([run(shop), run(blog)]);
    for (let i = 0; i < 3; i++) assert.match((await run(blog)).warnings[0].message, /share this prefix/);
    assert.ok(blob.blobs.has(name));
  }
});

Deno.test("a label holds any table's name, and so many tables that it has no room for them", async () => {
  for (const count of [1, 700]) {
    using db = createSqlite();
    const names = Array.from({ length: count }, (_, i) => `${"日本".repeat(9)} ${i}`);
    db.batch(names.map((name) => `CREATE TABLE "${name}" AS SELECT 1 a`));
    const blob = memoryBlobs();
    const { name } = await sqliteBackup({ sqlite: db, blob, keep: 1 });
    db.execute(`DELETE FROM "${names[0]}"`);
    for (let run = 0; run < 2; run++) await sqliteBackup({ sqlite: db, blob, keep: 1 });
    assert.deepEqual((await listBackups({ blob })).slice(1).map(({ name, held }) => [name, held]), [[name, [
      names[0],
    ]]]);
  }
});

Deno.test("a full store makes room from what a lower `keep` drops, but not from the newest backup", async () => {
  const inner = holding([1, 2, 3].map(nameAt));
  let room = 3;
  const set = (key, body) =>
    inner.blobs.size < room ? inner.set(key, body) : Promise.reject(new Error("quota exceeded"));
  const blob = { ...inner, set };
  await assertFails(() => sqliteBackup({ sqlite, blob, keep: 7 }), "LIMIT_EXCEEDED", /keep fewer/);
  const { name, pruned } = await sqliteBackup({ sqlite, blob, keep: 2 });
  assert.deepEqual(pruned, [1, 2].map(nameAt));
  room = 1;
  await assertFails(() => sqliteBackup({ sqlite, blob, keep: 1 }), "LIMIT_EXCEEDED");
  assert.deepEqual(await namesIn({ blob }), [name]);
});
