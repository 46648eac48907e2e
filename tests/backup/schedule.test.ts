// Schedules, and the incremental backups that they make.
import assert from "node:assert/strict";
import {
  backupSchedule,
  listBackups,
  sqliteBackup,
  sqliteFromBlob,
  sqliteRestore,
  sqliteToBlob,
} from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { privateEndpoint } from "../private/support.ts";
import { assertFails, plainDatabase, runScript } from "../support/fixtures.ts";
import { CASES } from "./cases.ts";
import { assertSame, BALLAST, memoryBlobs, quietly } from "./support.ts";

function shop() {
  const db = createSqlite();
  db.batch([BALLAST, "CREATE TABLE t(id INTEGER PRIMARY KEY AUTOINCREMENT, v)", "INSERT INTO t(v) VALUES (0)"]);
  return db;
}

const listed = (blob) => listBackups({ blob, prefix: "backup:shop:" });

async function valueIn(blob, name) {
  using backup = await sqliteFromBlob({ name, blob });
  return backup.execute("SELECT v FROM t").rows[0][0];
}

Deno.test("a database is read once for all of its stores, and not stored again until it changes", async () => {
  using db = shop();
  let reads = 0;
  const sqlite = { execute: (s) => (reads++, db.execute(s)), batch: (s, mode) => (reads++, db.batch(s, mode)) };
  await quietly(backupSchedule({ databases: { shop: sqlite }, blob: memoryBlobs() }));
  const [readsForOne, blob] = [reads, [memoryBlobs(), memoryBlobs()]];
  const run = backupSchedule({ databases: { shop: sqlite }, blob, keep: 5 });
  await quietly(run);
  assert.equal(reads, 2 * readsForOne);
  const changes = [
    "UPDATE t SET v = 0.0",
    "UPDATE t SET v = -1.0 * v",
    "UPDATE sqlite_sequence SET seq = 9",
    "PRAGMA user_version = 1",
  ];
  for (const [i, change] of changes.entries()) {
    assert.match(await quietly(run), /in store 1: the database has not changed.*\n.*in store 2: the database has not/);
    db.execute(change);
    assert.match(await quietly(run), /incremental/);
    assert.deepEqual(blob.map(({ blobs }) => blobs.size), [i + 2, i + 2]);
  }
  assert.deepEqual([await valueIn(blob[0], "backup:shop:latest"), await valueIn(blob[1], "backup:shop:latest")], [
    -0,
    -0,
  ]);
});

Deno.test("a database or a store that fails stops no other, and only a good run pings", async () => {
  using db = shop();
  await using val = privateEndpoint(db);
  const [blob, pings] = [memoryBlobs(), []];
  const down = () => Promise.reject(new Error("it is down"));
  const options = { pingUrl: "https://ping.test/secret", fetch: (url) => (pings.push(url), new Response()) };
  const failing = backupSchedule({
    ...options,
    databases: { lost: { execute: down, batch: down }, shop: val.source },
    blob: [{ ...memoryBlobs(), set: down }, blob],
  });
  await assert.rejects(() => quietly(failing), /backup:lost:.*it is down\n.*backup:shop:\d+" in store 1.*it is down/);
  assert.deepEqual([await valueIn(blob, "backup:shop:latest"), pings], [0, []]);
  await quietly(backupSchedule({ ...options, databases: { shop: db }, blob }));
  assert.deepEqual(pings, [options.pingUrl]);

  for (const fetch of [() => new Response(null, { status: 404 }), (url) => Promise.reject(new Error(url))]) {
    const run = backupSchedule({ ...options, fetch, databases: { shop: db }, blob });
    await assertFails(() => quietly(run), "UNAVAILABLE", /^The backups are stored, but the ping failed(?!.*secret)/);
  }
});

Deno.test("a schedule refuses settings that would back up nothing, or mix two databases", async () => {
  using db = shop();
  const blob = memoryBlobs();
  for (const wrong of [{ databases: {} }, { databases: db }, { keep: 0 }, { budgetBytes: "5" }, { pingURL: "x" }]) {
    assert.throws(() => backupSchedule({ databases: { db }, blob, ...wrong }), { code: "INVALID_ARGUMENT" });
  }
  for (const other of [undefined, { sqlite: db, prefix: "backup:db:" }, { sqlite: db, blobs: blob }]) {
    await assertFails(() => quietly(backupSchedule({ databases: { db, other }, blob })), "INVALID_ARGUMENT", /other/);
  }
});

Deno.test("a new schema or a large difference makes a full backup, and `keep` spares a base that is needed", async () => {
  using sqlite = shop();
  const blob = memoryBlobs();
  const after = (sql) => (sqlite.execute(sql), sqliteBackup({ sqlite, blob, keep: 1, incremental: true }));
  const first = await after("SELECT 1");
  const second = await after("UPDATE t SET v = 1");
  assert.deepEqual([first.base, second.base, second.pruned], [undefined, first.name, []]);
  assert.ok(second.bytes < first.bytes / 20);
  assert.deepEqual((await after("UPDATE t SET v = 2")).pruned, [second.name]);
  for (const sql of ["CREATE INDEX by_v ON t(v)", "UPDATE ballast SET b = randomblob(200) WHERE rowid % 3 = 0"]) {
    const { name, base, warnings } = await after(sql);
    assert.deepEqual([base, warnings, [...blob.blobs.keys()]], [undefined, undefined, [name]]);
  }
});

Deno.test("a base that is missing, damaged or replaced is a clear error, and the next backup is a full one", async () => {
  const mishaps = [
    [(blob, name) => blob.delete(name), "NOT_FOUND", /its full backup "backup:sqlite:\d+" is missing/],
    [(blob, name) => blob.set(name, blob.blobs.get(name).slice(0, 30_000)), "BAD_FILE", /full backup .* cut short/],
    [(blob, name) => sqliteToBlob({ name, blob, sqlite: shop() }), "BAD_FILE", /has been replaced by another/],
  ];
  for (const [mishap, code, message] of mishaps) {
    using sqlite = shop();
    const blob = memoryBlobs();
    const backUp = () => sqliteBackup({ sqlite, blob, incremental: true });
    const [, { name, base }] = [await backUp(), await backUp()];
    await mishap(blob, base);
    await assertFails(() => sqliteRestore({ name, blob, sqlite, overwrite: true }), code, message);
    const next = await backUp();
    assert.deepEqual([next.base, await valueIn(blob, next.name)], [undefined, 0]);
  }
});

Deno.test("every hard case goes through an incremental backup", async () => {
  const script = Object.values(CASES).map(({ script }) => script).join("\n;");
  using original = plainDatabase(`${script}; ${BALLAST}; INSERT INTO ballast SELECT randomblob(1500000)`);
  using other = plainDatabase(script);
  // The base has every table and few of the rows.
  const blob = memoryBlobs();
  const { rows } = await other.source.execute(
    "SELECT name FROM pragma_table_list WHERE type = 'table' AND schema = 'main'",
  );
  using emptied = plainDatabase(Deno.readFileSync(original.path));
  for (const [table] of rows.filter(([name]) => !/^(sqlite_|libsql_)|_shadow$/.test(name))) {
    try {
      runScript(emptied.path, `PRAGMA foreign_keys = off; DELETE FROM "${table.replaceAll('"', '""')}"`);
    } catch {
      // A trigger guards it.
    }
  }
  for (const [from, to] of [[emptied, original], [original, emptied]]) {
    // The second is the one that is held, so the first can be built on.
    for (const incremental of [false, true]) await sqliteBackup({ sqlite: from.source, blob, incremental });
    const { name, base, warnings } = await sqliteBackup({ sqlite: to.source, blob, incremental: true });
    assert.ok(base, JSON.stringify(warnings));
    using restored = plainDatabase();
    await sqliteRestore({ name, blob, sqlite: restored.source });
    assertSame(restored.path, to.path);
  }
});

Deno.test("whichever request of a run fails, before or after it took effect, every listed backup opens", async () => {
  for (const change of ["UPDATE t SET v = 9", "ALTER TABLE t ADD w"]) {
    using sqlite = shop();
    const start = memoryBlobs();
    const options = { databases: { shop: sqlite }, keep: 2, budgetBytes: 200_000 };
    for (let v = 1; v <= 3; v++) {
      sqlite.execute(`UPDATE t SET v = ${v}`);
      await quietly(backupSchedule({ ...options, blob: start }));
    }
    sqlite.execute(change);
    for (let failing = 1, requests = 1; requests >= failing; failing++) {
      // "dies" fails all that follows too, as when the program is killed.
      for (const how of ["refused", "reply lost", "dies"]) {
        const inner = memoryBlobs(Object.fromEntries(start.blobs));
        requests = 0;
        const faulty = (method) => (...args) => {
          if (++requests < failing || (requests > failing && how !== "dies")) return inner[method](...args);
          if (how === "reply lost") inner[method](...args);
          throw new Error("the connection was reset");
        };
        const blob = Object.fromEntries(["get", "set", "delete", "list"].map((method) => [method, faulty(method)]));
        const isStored = await quietly(backupSchedule({ ...options, keep: 1, blob })).then(() => true, () => false);
        const values = await Promise.all((await listed(inner)).map(({ name }) => valueIn(inner, name)));
        const now = sqlite.execute("SELECT v FROM t").rows[0][0];
        assert.ok(values[0] === now || (!isStored && values[0] === 3), `request ${failing}, ${how}: ${values}`);
      }
    }
  }
});

Deno.test("room for the next backup does not cost the one from before a bad UPDATE", async () => {
  using sqlite = shop();
  const blob = memoryBlobs();
  const run = backupSchedule({ databases: { shop: sqlite }, blob, keep: { last: 3 }, budgetBytes: 170_000 });
  for (const sql of ["SELECT 1", "UPDATE t SET v = 1", "UPDATE ballast SET b = randomblob(200)"]) {
    sqlite.execute(sql);
    assert.doesNotMatch(await quietly(run), /budget/);
  }
  assert.deepEqual((await listed(blob)).map(({ base }) => base !== undefined), [false, true, false]);
});

Deno.test("nothing is built on a held backup while there is room, and the warning says when it is a base", async () => {
  for (const [budgetBytes, advice] of [[undefined, /Delete it if/], [100_000, /Do not delete it/]]) {
    using sqlite = shop();
    const run = backupSchedule({ databases: { shop: sqlite }, blob: memoryBlobs(), keep: 3, budgetBytes });
    await quietly(run);
    sqlite.execute("DELETE FROM t");
    assert.match(await quietly(run), advice);
  }
});

Deno.test("a database that has lost all of its tables warns, and does not ping", async () => {
  using sqlite = shop();
  let pings = 0;
  const fetch = () => (pings++, new Response());
  const run = backupSchedule({
    databases: { shop: sqlite },
    blob: memoryBlobs(),
    keep: 1,
    pingUrl: "https://ping.test",
    fetch,
  });
  await quietly(run);
  sqlite.batch(["DROP TABLE t", "DROP TABLE ballast"]);
  assert.match(await quietly(run), /shop has lost all of its tables. The backup "backup:shop:\d+" is held/);
  assert.equal(pings, 1);
});
