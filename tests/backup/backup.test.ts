import assert from "node:assert/strict";
import { createClient } from "npm:@libsql/client@0.18.0";
import { sqliteBackup, sqliteFromBlob, sqliteToBlob } from "../../sqliteBackup.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";
import { backedUp, intercepted, memoryBlobs, numbers } from "./support.ts";

const ACCOUNTS = `CREATE TABLE accounts(id INTEGER PRIMARY KEY, balance INT, owner TEXT UNIQUE);
  ${numbers(400)} INSERT INTO accounts SELECT i, 100, printf('owner %040d', i) FROM n`;
const PAGED = { responseBytes: 10_000 };
const TRANSFER = "UPDATE accounts SET balance = balance + iif(id = 1, -1, 1) WHERE id IN (1, 400)";

/** Runs `sql` between the first two pages of rows, in each of the first so many attempts. */
function changing(database, sql, attempts = 1) {
  let isDue = false;
  return intercepted(database, async (body, send) => {
    if (body.includes("sum(chars)")) isDue = true;
    if (isDue && body.includes("WHERE (c0)>") && attempts-- > 0) {
      await database.client.executeMultiple(sql);
      isDue = false;
    }
    return await send();
  });
}

async function valueIn(backup, sql) {
  using opened = await sqliteFromBlob(backup);
  return opened.execute(sql).rows[0][0];
}

Deno.test("a backup says what it holds, under a dated name", async () => {
  using database = plainDatabase(`${ACCOUNTS}; CREATE TABLE empty(a); CREATE VIEW v AS SELECT 1`);
  const blob = memoryBlobs();
  const { name, ...result } = await sqliteBackup({ sqlite: database.source, blob });
  assert.ok(Math.abs(Number(/^backup:sqlite:(\d+)$/.exec(name)[1]) - Date.now()) < 600_000);
  assert.deepEqual([...blob.blobs.keys()], [name]);
  assert.deepEqual(result, {
    tables: ["accounts", "empty"],
    rows: 400,
    bytes: blob.blobs.get(name).length,
    isSnapshot: true,
    sawChanges: false,
    pruned: [],
  });
});

Deno.test("an empty database, chosen tables and a libSQL client are backed up", async () => {
  using empty = createSqlite();
  assert.equal(await valueIn(await backedUp(empty), "SELECT count(*) FROM sqlite_master"), 0);

  const client = createClient({ url: ":memory:" });
  await client.executeMultiple(`${ACCOUNTS}; CREATE TABLE secret(a)`);
  const backup = await backedUp(client, { dumpOptions: { tables: ["accounts"] } });
  client.close();
  assert.equal(await valueIn(backup, "SELECT group_concat(name) FROM sqlite_master WHERE type = 'table'"), "accounts");
});

Deno.test("a database that fits one reply is one snapshot, however busy it is", async () => {
  using database = plainDatabase(`${ACCOUNTS}; CREATE TABLE log(a)`);
  const busy = intercepted(database, async (_, send) => {
    await database.client.batch([TRANSFER, "INSERT INTO log VALUES (1)"]);
    return await send();
  });
  const backup = await backedUp(busy);
  assert.deepEqual([backup.isSnapshot, backup.sawChanges], [true, false]);
  assert.equal(await valueIn(backup, "SELECT balance + (SELECT count(*) FROM log) FROM accounts WHERE id = 1"), 100);
});

Deno.test("a paged backup says that it is no snapshot, and reports its progress", async () => {
  using database = plainDatabase(ACCOUNTS, PAGED);
  const steps = [];
  const backup = await backedUp(database.source, { keep: 1, onProgress: (step) => steps.push(step) });
  assert.deepEqual([backup.isSnapshot, backup.sawChanges, backup.rows], [false, false, 400]);
  assert.deepEqual([...new Set(steps.map(({ phase }) => phase))], ["read", "store", "verify", "prune"]);
  const reads = steps.filter(({ phase }) => phase === "read");
  assert.ok(reads.length > 2);
  assert.deepEqual(reads.at(-1), { phase: "read", table: "accounts", rows: 400, totalRows: 400 });
});

for (
  const [what, change, check, expected] of [
    ["a transfer between two rows", TRANSFER, "SELECT sum(balance) FROM accounts", 40_000],
    ["a deleted row", "DELETE FROM accounts WHERE id = 1", "SELECT count(*) FROM accounts", 399],
    ["a row that moves", "UPDATE accounts SET id = 999 WHERE id = 1", "SELECT min(id) FROM accounts", 2],
    ["a changed text", "UPDATE accounts SET owner = 'x' WHERE id = 1", "SELECT max(owner) FROM accounts", "x"],
    ["a new column", "ALTER TABLE accounts ADD c DEFAULT 1", "SELECT sum(c) FROM accounts", 400],
    ["a renamed table", "ALTER TABLE accounts RENAME TO b", "SELECT count(*) FROM b", 400],
  ]
) {
  Deno.test(`a paged backup notices ${what}, and reads again`, async () => {
    using database = plainDatabase(ACCOUNTS, PAGED);
    const backup = await backedUp(changing(database, change));
    assert.deepEqual([backup.isSnapshot, backup.sawChanges], [false, false]);
    assert.equal(await valueIn(backup, check), expected);
  });
}

Deno.test("a database that never rests gets a backup that says so, and no dump", async () => {
  using database = plainDatabase(ACCOUNTS, PAGED);
  const restless = changing(database, TRANSFER, Infinity);
  const backup = await backedUp(restless);
  assert.deepEqual([backup.isSnapshot, backup.sawChanges, backup.rows], [false, true, 400]);
  await assertFails(() => sqliteDump({ sqlite: restless }), "SOURCE_CHANGED", /3 attempts/);
});

Deno.test("a name that is taken is replaced, and no spare stays behind", async () => {
  using database = plainDatabase(ACCOUNTS);
  const options = { name: "nightly", blob: memoryBlobs({ nightly: "old" }) };
  await sqliteToBlob({ ...options, sqlite: database.source });
  assert.deepEqual([...options.blob.blobs.keys()], ["nightly"]);
  assert.equal(await valueIn(options, "SELECT count(*) FROM accounts"), 400);
});

Deno.test("a backup that is aborted or too large stores nothing", async () => {
  using database = plainDatabase(ACCOUNTS, PAGED);
  const options = { sqlite: database.source, blob: memoryBlobs() };
  const controller = new AbortController();
  const aborting = { signal: controller.signal, onProgress: () => controller.abort() };
  await assertFails(() => sqliteBackup({ ...options, ...aborting }), "ABORTED");
  await assertFails(() => sqliteBackup({ ...options, maxBytes: 20_000 }), "LIMIT_EXCEEDED", /20000 bytes.*maxBytes/);
  assert.equal(options.blob.blobs.size, 0);
});
