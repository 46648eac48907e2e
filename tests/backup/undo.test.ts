// History, differences, and putting chosen rows back.
import assert from "node:assert/strict";
import { sqliteBackup, sqliteDiff, sqliteFromBlob, sqliteRestore, sqliteToBlob } from "../../sqliteBackup.ts";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { blobPattern, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { backedUp, BALLAST, contentsOf, memoryBlobs, numbers } from "./support.ts";

const SHOP =
  `CREATE TABLE users(id INTEGER PRIMARY KEY, email TEXT NOT NULL UNIQUE ON CONFLICT REPLACE, plan DEFAULT 'free');
  CREATE TABLE orders(id TEXT PRIMARY KEY COLLATE NOCASE, user REFERENCES users ON DELETE CASCADE);
  CREATE TABLE log(what);
  INSERT INTO users VALUES (1, 'a', 'free'), (2, 'b', 5.0), (3, 'c', x'00'); INSERT INTO orders VALUES ('o', 1), ('p', 2);
  CREATE TRIGGER logged AFTER UPDATE ON users BEGIN INSERT INTO log VALUES (new.id); END`;

Deno.test("a backup is named by `latest`, by a time, and with all the others by *", async () => {
  using sqlite = createSqlite();
  sqlite.batch([BALLAST, "CREATE TABLE t(v)", "INSERT INTO t VALUES (0)"]);
  const blob = memoryBlobs();
  const names = ["2026-03-01T10:00Z", "2026-03-02T10:00Z", "2026-03-03T10:00Z"].map((time) =>
    `shop:${Date.parse(time)}`
  );
  for (const name of [...names, "shop:other:1"]) {
    sqlite.execute("UPDATE t SET v = v + 1");
    await sqliteBackup({ sqlite, blob, name, incremental: true });
  }
  const universe = sqliteUniverseWithOptions({ interfaces: { patterns: [blobPattern({ blob })] } });
  const at = async (when) => (await universe.execute(`SELECT v FROM "blob://shop:${when}/t"`)).rows[0][0];
  const times = ["latest", "2026-03-02T10:00:00.000Z", "2026-03-02T11:59+02:00", "2026-03-03", "2026-03-03 10:00"];
  assert.deepEqual(await Promise.all(times.map(at)), [3, 2, 1, 2, 3]);
  const { rows } = await universe.execute('SELECT _file, * FROM "blob://shop:*/t" ORDER BY 1');
  assert.deepEqual(rows, names.map((name, i) => [name, i + 1]));
  await assertFails(() => at("2026-01-01"), "NOT_FOUND", /The oldest is of 2026-03-01T10:00/);
  await assertFails(() => at("2026-02-30"), "INVALID_ARGUMENT", /no valid time/);
  await assertFails(() => sqliteFromBlob({ name: "shop:*", blob }), "INVALID_ARGUMENT", /only a query/);
  await assertFails(() => sqliteFromBlob({ name: "none:latest", blob }), "NOT_FOUND", /no backup under "none:"/);
  assert.equal((await sqliteRestore({ name: "shop:latest", blob, sqlite: createSqlite() })).name, names[2]);

  await sqliteToBlob({ name: "shop:latest", blob, sqlite });
  assert.equal(await at("latest"), 4);
});

Deno.test("a difference, and a dry run, tell what changed and change nothing", async () => {
  using live = plainDatabase(SHOP);
  const { name, blob } = await backedUp(live.source);
  assert.deepEqual(await sqliteDiff({ old: name, new: live.source, blob }), { isSame: true, schema: [], tables: [] });
  await live.source.batch([
    "UPDATE users SET plan = 5 WHERE id = 2",
    "DELETE FROM users WHERE id = 3",
    "CREATE INDEX by_plan ON users(plan)",
  ]);
  const { isSame, schema, tables } = await sqliteDiff({
    old: { name, blob },
    new: live.source,
    tables: ["users"],
    maxRows: 1,
  });
  assert.deepEqual([isSame, schema.map(({ subject }) => subject)], [false, ["index by_plan"]]);
  const counts = { name: "users", added: 0, removed: 1, changed: 1 };
  const rows = [{ before: [2, "b", 5], after: [2, "b", 5] }];
  assert.deepEqual(tables, [{ ...counts, columns: ["id", "email", "plan"], key: ["id"], rows }]);

  const before = contentsOf(live.path);
  const options = { name, blob, sqlite: live.source, overwrite: true, dryRun: true };
  const whole = await sqliteRestore(options);
  assert.deepEqual(whole.changes, [{ ...counts, added: 1, removed: 0 }, {
    name: "log",
    added: 0,
    removed: 1,
    changed: 0,
  }]);
  assert.deepEqual(whole.schemaChanges.map(({ subject, after }) => [subject, after]), [["index by_plan", undefined]]);
  assert.deepEqual((await sqliteRestore({ ...options, tables: ["users"], where: "1" })).changes, [whole.changes[0]]);
  await assertFails(() => sqliteRestore({ ...options, overwrite: false }), "ALREADY_EXISTS");
  assert.deepEqual(contentsOf(live.path), before);
});

const TARGETS = {
  "an endpoint": () => plainDatabase(SHOP),
  "the libSQL server": () => sqld(SHOP, { log: false }),
};

for (const [where, start] of Object.entries(TARGETS)) {
  Deno.test(`chosen rows go back by their keys, all or none, at ${where}`, async () => {
    using live = start();
    const sqlite = live.source;
    const backup = await backedUp(sqlite);
    const putBack = (where, options) =>
      sqliteRestore({ ...backup, sqlite, tables: ["users"], where, overwrite: true, ...options });
    const all = async (sql) => (await sqlite.execute(sql)).rows;
    await sqlite.batch([
      "UPDATE users SET plan = 'oops'",
      "INSERT INTO users VALUES (4, 'd', 'new')",
      "DELETE FROM log",
    ]);

    await assertFails(() => putBack("id = 2", { overwrite: false }), "ALREADY_EXISTS", /1 of the rows/);
    const { rows, changes } = await putBack("plan = 5 OR id = 4 -- a comment");
    assert.deepEqual([rows, changes], [1, [{ name: "users", added: 0, removed: 0, changed: 1 }]]);
    assert.deepEqual((await all("SELECT quote(plan) FROM users")).flat(), ["'oops'", "5.0", "'oops'", "'new'"]);
    assert.deepEqual([await all("SELECT * FROM log"), await all("SELECT count(*) FROM orders")], [[[2]], [[2]]]);
    assert.deepEqual((await putBack("id = 2", { overwrite: false })).changes, []);

    // The table's own ON CONFLICT REPLACE would delete the row that has taken the address.
    await sqlite.batch(["DELETE FROM users WHERE id = 3", "UPDATE users SET email = 'c' WHERE id = 4"]);
    let before = contentsOf(live.path);
    await assertFails(() => putBack("1"), "CONSTRAINT", /no row was changed/);
    assert.deepEqual(contentsOf(live.path), before);

    await sqlite.batch([
      "DELETE FROM users WHERE id = 1",
      "DELETE FROM orders WHERE id = 'o'",
      "UPDATE orders SET id = 'P'",
    ]);
    before = contentsOf(live.path);
    await assertFails(() => putBack("1", { tables: ["orders"] }), "CONSTRAINT");
    assert.deepEqual(contentsOf(live.path), before);
    await putBack("id IN (1, 'o', 'p')", { tables: ["orders", "users"] });
    assert.deepEqual(await all("SELECT * FROM orders ORDER BY id"), [["o", 1], ["p", 2]]);

    await assertFails(() => putBack("1", { tables: ["log"] }), "UNSUPPORTED", /no declared key/);
    await assertFails(() => putBack("1", { tables: undefined }), "INVALID_ARGUMENT", /needs `tables`/);
    for (const wrong of ["", null, { id: 1 }, "id = ?"]) await assertFails(() => putBack(wrong), "INVALID_ARGUMENT");
    await assertFails(() => putBack("idd = 1"), "UNKNOWN_COLUMN");
    await assertFails(() => putBack("1); DELETE FROM users WHERE (1"), "SYNTAX_ERROR");
  });
}

Deno.test("many rows go back in one batch, to a table whose columns have changed", async () => {
  using live = plainDatabase(
    `CREATE TABLE t(id UNIQUE, v, old); INSERT INTO t ${numbers(20_000)} SELECT i, 'v' || i, 0 FROM n`,
  );
  const backup = await backedUp(live.source);
  await live.source.batch([
    "ALTER TABLE t DROP old",
    "ALTER TABLE t ADD new DEFAULT 7",
    "DELETE FROM t WHERE id % 2",
    "UPDATE t SET v = 0",
  ]);
  const { changes, warnings } = await sqliteRestore({
    ...backup,
    sqlite: live.source,
    tables: ["t"],
    where: "1",
    overwrite: true,
  });
  assert.deepEqual([changes[0].added, changes[0].changed, warnings[0].code], [10_000, 10_000, "COLUMNS_LEFT_OUT"]);
  assert.deepEqual((await live.source.execute("SELECT sum(v = 'v' || id AND new = 7) FROM t")).rows, [[20_000]]);
});

Deno.test("the backup of a published copy says so, and does not replace the real table", async () => {
  using live = plainDatabase(SHOP);
  const handler = sqlitePublicHandler({ sqlite: live.source, tables: ["users", "orders"] });
  const sqlite = sqliteFromAPI("https://public.test", { fetch: (url, init) => handler(new Request(url, init)) });
  const before = contentsOf(live.path);
  for (const dumpOptions of [undefined, { tables: ["users"] }]) {
    const backup = await backedUp(sqlite, { dumpOptions });
    assert.deepEqual(backup.warnings.map(({ code }) => code), ["PUBLISHED_COPY"]);
    await assertFails(
      () => sqliteRestore({ ...backup, sqlite: live.source, overwrite: true }),
      "ALREADY_EXISTS",
      /published copy/,
    );
    assert.deepEqual(contentsOf(live.path), before);

    using mirror = createSqlite();
    for (const overwrite of [false, true]) {
      assert.equal((await sqliteRestore({ ...backup, sqlite: mirror, overwrite })).warnings[0].code, "PUBLISHED_COPY");
    }
    assert.deepEqual(mirror.execute("PRAGMA application_id").rows, [[0]]);
  }
});

Deno.test("rows that share the table's newer key are refused, and those that a trigger skips are not counted", async () => {
  using live = plainDatabase("CREATE TABLE t(id, v); INSERT INTO t VALUES (1, 'a'), (1, 'b'), (2, 'c'), (NULL, 'd')");
  const backup = await backedUp(live.source);
  await live.source.batch([
    "DROP TABLE t",
    "CREATE TABLE t(id PRIMARY KEY, v)",
    "CREATE TRIGGER skips BEFORE INSERT ON t WHEN new.v = 'c' BEGIN SELECT RAISE(IGNORE); END",
  ]);
  const putBack = (where) => sqliteRestore({ ...backup, sqlite: live.source, tables: ["t"], where });
  for (const where of ["id = 1", "v = 'd'"]) {
    await assertFails(() => putBack(where), "INVALID_ARGUMENT", /key of a row/);
  }
  assert.equal((await putBack("v IN ('a', 'c')")).changes[0].added, 1);
});

Deno.test("a store that cannot be listed opens a name like an alias, and `latest` keeps to its prefix", async () => {
  using sqlite = createSqlite();
  sqlite.execute("CREATE TABLE t(a)");
  const blob = memoryBlobs();
  await sqliteToBlob({ name: "nightly-2026-03-01", sqlite, blob });
  (await sqliteFromBlob({ name: "nightly-2026-03-01", blob: { get: blob.get } })).close();
  const [{ name }] = [
    await sqliteBackup({ sqlite, blob, prefix: "app1" }),
    await sqliteBackup({ sqlite, blob, prefix: "app12" }),
  ];
  assert.equal((await sqliteRestore({ name: "app1latest", blob, sqlite: createSqlite() })).name, name);
});
