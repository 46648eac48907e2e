// The default database and blob store: Val Town's REST API there, and a folder on a laptop.
import assert from "node:assert/strict";
import ValTown from "npm:@valtown/sdk@2.1.0";
import { listBackups, sqliteBackup, sqliteFromBlob, sqliteRestore } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { blobFolder } from "../../src/sources/account/blobFolder.ts";
import { valTownBlobs } from "../../src/sources/account/valTownBlobs.ts";
import { assertFails, serve, tempFolder } from "../support/fixtures.ts";
import { valTown } from "../support/valTown.ts";
import { assertSame } from "./support.ts";

const NOTES = "CREATE TABLE notes(v); INSERT INTO notes VALUES ('a'), (5.0), (x'00ff'), (9007199254740993)";
const BYTES = new Uint8Array([0, 255, 13, 10]);

const sdkFor = ({ url, token }) => new ValTown({ baseURL: url, bearerToken: token, maxRetries: 0, fetch });

Deno.test("Val Town's own client takes the stand-in for its database, limits and errors included", async () => {
  await using account = valTown("CREATE TABLE t(a INTEGER)");
  const { sqlite } = sdkFor(account);
  const [written] = await sqlite.batch({ statements: [{ sql: "INSERT INTO t VALUES (?)", args: [5] }], mode: "write" });
  assert.equal(written.rowsAffected, 1);
  const { columns, columnTypes, rows } = await sqlite.execute({ statement: "SELECT a FROM t" });
  assert.deepEqual([columns, columnTypes, rows], [["a"], ["INTEGER"], [[5]]]);
  for (
    const [statements, message] of [
      [["SELECT * FROM gone"], /no such table/],
      [[{ sql: "SELECT 1" }], /args is required/],
      [[`SELECT 1${" ".repeat(100_000)}`], /100000 characters/],
      [[{ sql: "SELECT 1", args: Array(501).fill(1) }], /args.*500/],
      [Array(501).fill("SELECT 1"), /statements.*500/],
      [Array(3).fill("SELECT hex(zeroblob(2000000))"), /too large/],
    ]
  ) await assert.rejects(sqlite.batch({ statements }), { status: 400, message });
  const stranger = sdkFor({ ...account, token: "wrong" });
  await assert.rejects(stranger.sqlite.execute({ statement: "SELECT 1" }), ValTown.AuthenticationError);
});

Deno.test("Val Town's own client and ours send the same requests for blobs, and read each other's", async () => {
  await using account = valTown();
  const [{ blobs: theirs }, ours] = [sdkFor(account), valTownBlobs(account.url, account.token)];
  const key = "a:b/c d?é#%";
  const path = encodeURIComponent(key); // The client leaves that to its caller, as std/blob does.

  await theirs.store(path, BYTES);
  assert.deepEqual(await (await ours.get(key)).bytes(), BYTES);
  assert.deepEqual(await ours.list("a:b/"), await theirs.list({ prefix: "a:b/" }));
  await ours.delete(key);
  await assert.rejects(theirs.get(path), ValTown.NotFoundError);
  await ours.set(key, BYTES);
  assert.deepEqual(await (await theirs.get(path)).bytes(), BYTES);
  assert.deepEqual((await theirs.list()).map(({ key, size }) => [key, size]), [[key, 4]]);
  await theirs.delete(path);
  await assertFails(() => ours.get(key), "NOT_FOUND");
  assert.equal(new Set(account.requests).size, 4);
  await assert.rejects(theirs.store("x".repeat(513), BYTES), ValTown.BadRequestError);
});

Deno.test("a database and a store that rest on Val Town's own client can be passed in", async () => {
  await using account = valTown(NOTES);
  await using other = valTown();
  const databaseOf = ({ sqlite }) => ({
    execute: (statement) => sqlite.execute({ statement }),
    batch: (statements, mode) => sqlite.batch({ statements, mode }),
  });
  const { blobs } = sdkFor(account);
  const blob = {
    get: (key) => blobs.get(encodeURIComponent(key)),
    set: (key, body) => blobs.store(encodeURIComponent(key), body),
    delete: (key) => blobs.delete(encodeURIComponent(key)),
    list: (prefix) => blobs.list({ prefix }),
  };
  const options = { sqlite: databaseOf(sdkFor(account)), blob, keep: 1 };
  const first = await sqliteBackup(options);
  const { name, pruned } = await sqliteBackup(options);
  assert.deepEqual(pruned, [first.name]);
  await sqliteRestore({ name, blob, sqlite: databaseOf(sdkFor(other)) });
  assertSame(other.database.path, account.database.path);
  await assertFails(() => sqliteFromBlob({ name: first.name, blob }), "NOT_FOUND");
});

Deno.test("a full account is named as the cause whatever its status, and a wrong token as that", async () => {
  using sqlite = createSqlite();
  for (const fullStatus of [400, 402, 403, 413, 500, 507]) {
    await using account = valTown("", { blobBytes: 10, fullStatus });
    const blob = valTownBlobs(account.url, account.token);
    await assertFails(() => sqliteBackup({ sqlite, blob }), "LIMIT_EXCEEDED", /"backup:sqlite:\d+".*store is full/);
  }
  await using account = valTown();
  await assertFails(() => listBackups({ blob: valTownBlobs(account.url, "wrong") }), "UNAUTHORIZED");
});

Deno.test("a blob request that meets a passing failure is sent again", async () => {
  const statuses = [429, 503, 201];
  await using server = serve(() => new Response(null, { status: statuses.shift(), headers: { "retry-after": "0" } }));
  await valTownBlobs(server.url, "token").set("key", BYTES);
  assert.deepEqual(statuses, []);
});

Deno.test("a folder keeps any key apart from the others, and inside itself", async () => {
  using folder = tempFolder();
  const blob = blobFolder(`${folder.path}/blobs`);
  assert.deepEqual(await blob.list(), []);
  const keys = ["a", "A", "a/b", "../out", "..", "%41", "a+", "é".repeat(512), "x".repeat(200), "x".repeat(201)];
  for (const [i, key] of keys.entries()) await blob.set(key, new Uint8Array([i]));
  for (const [i, key] of keys.entries()) assert.deepEqual([...await (await blob.get(key)).bytes()], [i]);
  Deno.writeTextFileSync(`${folder.path}/blobs/.DS_Store`, "not a blob");
  assert.deepEqual((await blob.list()).map(({ key }) => key).sort(), keys.toSorted());
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["blobs"]);
  await blob.delete("a");
  await assertFails(() => blob.get("a"), "NOT_FOUND");
});

Deno.test("a blob in a folder is seen whole or not at all while it is replaced", async () => {
  using folder = tempFolder();
  const blob = blobFolder(folder.path);
  await blob.set("key", new Uint8Array(1));
  let isWritten = false;
  const writing = blob.set("key", new Uint8Array(8_000_000)).then(() => isWritten = true);
  while (!isWritten) assert.ok([1, 8_000_000].includes((await (await blob.get("key")).bytes()).length));
  await writing;
  assert.equal([...Deno.readDirSync(folder.path)].length, 1);
});
