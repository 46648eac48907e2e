// Databases that are in use while they are backed up.
import assert from "node:assert/strict";
import { createClient } from "npm:@libsql/client@0.18.0";
import { listBackups, sqliteBackup, sqliteFromBlob, sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDumpText } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { plainDatabase, runScript, tempFolder } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { backedUp, intercepted, memoryBlobs, numbers } from "./support.ts";

/** So much lies between the two tables that no one reply or page holds both. */
const bank = (ballastMB) => [
  `CREATE TABLE checking(id INTEGER PRIMARY KEY, balance)`,
  `CREATE TABLE ballast AS ${numbers(ballastMB * 100)} SELECT printf('%.*c', 10000, 'x') text FROM n`,
  `CREATE TABLE savings(id INTEGER PRIMARY KEY, balance)`,
  ...["checking", "savings"].map((table) => `${numbers(50)} INSERT INTO ${table} SELECT i, 0 FROM n`),
];
const TRANSFER = ["UPDATE checking SET balance = balance - 1", "UPDATE savings SET balance = balance + 1"];
const BOOKS = "SELECT (SELECT sum(balance) FROM checking), (SELECT sum(balance) FROM savings)";

/** Gives how much had moved. */
async function assertSnapshot(sqlite) {
  const backup = await backedUp(sqlite);
  assert.deepEqual([backup.isSnapshot, backup.sawChanges, backup.warnings], [true, false, undefined]);
  using opened = await sqliteFromBlob(backup);
  const [[checking, savings]] = opened.execute(BOOKS).rows;
  assert.equal(checking + savings, 0);
  return savings;
}

async function busyFile(ballastMB, journalMode) {
  const folder = tempFolder();
  const path = `${folder.path}/bank.sqlite`;
  runScript(path, `PRAGMA journal_mode = ${journalMode}; ${bank(ballastMB).join(";")}`);
  const args = ["run", "-A", "--no-check", import.meta.resolve("./writer.script.ts"), path];
  const writer = new Deno.Command(Deno.execPath(), { args, stdin: "piped", stdout: "piped" }).spawn();
  for await (const _ of writer.stdout) break;
  return {
    path,
    async [Symbol.asyncDispose]() {
      await writer.stdin.close();
      assert.ok((await writer.status).success);
      folder[Symbol.dispose]();
    },
  };
}

Deno.test("a hundred backups of a file under a steady writer each balance their books", async () => {
  const moved = new Set();
  // The smaller file is read by rows, and the larger copies itself.
  for (const [ballastMB, journalMode] of [[0.2, "wal"], [1.1, "delete"]]) {
    await using file = await busyFile(ballastMB, journalMode);
    for (let i = 0; i < 50; i++) moved.add(await assertSnapshot(sqliteFile(file.path)));
  }
  assert.ok(moved.size > 20, "the writer kept on writing");
});

Deno.test("a file of 12 MB under a steady writer is one snapshot, in a dump and through a client too", async () => {
  await using file = await busyFile(12, "wal");
  await assertSnapshot(sqliteFile(file.path));
  const client = createClient({ url: `file:${file.path}` });
  await assertSnapshot(client).finally(() => client.close());
  using loaded = plainDatabase(await sqliteDumpText({ sqlite: sqliteFile(file.path) }));
  const [[checking, savings]] = (await loaded.source.execute(BOOKS)).rows;
  assert.ok(savings > 0 && checking + savings === 0);
});

Deno.test("a database in memory is one snapshot, though its owner writes between its pages", async () => {
  using sqlite = createSqlite();
  sqlite.batch(bank(1));
  const backup = await backedUp(sqlite, { onProgress: () => sqlite.batch(TRANSFER) });
  using opened = await sqliteFromBlob(backup);
  assert.deepEqual([backup.isSnapshot, opened.execute(BOOKS).rows], [true, [[0, 0]]]);
  assert.ok(sqlite.execute(BOOKS).rows[0][1] > 0);
});

Deno.test("12 MB on a libSQL server is one snapshot, though it changes after every request", async () => {
  await using server = sqld(bank(12).join(";"), { log: false });
  server.interfere = async () => void await server.client.batch(TRANSFER, "write");
  await assertSnapshot(server.source);
  const client = createClient({ url: "http://sqld.test", fetch: (request) => server.fetch(request) });
  assert.ok(await assertSnapshot(client) > 0);
});

Deno.test("a torn backup prunes no sound one, and the list and the restore say that it is torn", async () => {
  using database = plainDatabase(bank(0.03).join(";"), { responseBytes: 20_000 });
  const restless = intercepted(database, async (_, send) => {
    await database.client.batch(TRANSFER);
    return await send();
  });
  const options = { blob: memoryBlobs(), keep: 1 };
  const listed = async () => (await listBackups(options)).map(({ name, sawChanges }) => [name, sawChanges]);
  const sound = await sqliteBackup({ ...options, sqlite: database.source });
  assert.deepEqual(sound.warnings.map(({ code }) => code), ["NO_SNAPSHOT"]);
  const first = await sqliteBackup({ ...options, sqlite: restless });
  const torn = await sqliteBackup({ ...options, sqlite: restless });
  assert.deepEqual([first.pruned, torn.pruned, torn.warnings[0].code], [[], [first.name], "TORN_BACKUP"]);
  assert.deepEqual(await listed(), [[torn.name, true], [sound.name, undefined]]);

  const restore = ({ name }) => sqliteRestore({ name, blob: options.blob, sqlite: createSqlite() });
  const { sawChanges, warnings } = await restore(torn);
  assert.deepEqual([sawChanges, warnings[0].code, (await restore(sound)).sawChanges], [true, "TORN_BACKUP", undefined]);

  // Nor does it count as one of the sound backups that are kept.
  const next = await sqliteBackup({ ...options, sqlite: database.source, keep: 2 });
  assert.deepEqual((await listed()).map(([name]) => name), [next.name, torn.name, sound.name]);
});
