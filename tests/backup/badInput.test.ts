import assert from "node:assert/strict";
import { gunzipSync, gzipSync } from "node:zlib";
import { listBackups, sqliteBackup, sqliteFromBlob, sqliteRestore, sqliteToBlob } from "../../sqliteBackup.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails } from "../support/fixtures.ts";
import { backedUp, memoryBlobs, numbers, tampered } from "./support.ts";

const sqlite = createSqlite();
sqlite.batch([`CREATE TABLE t AS ${numbers(2000)} SELECT i, 'row ' || i s FROM n`, "CREATE INDEX by_s ON t(s)"]);
const [GOOD] = (await backedUp(sqlite)).blob.blobs.values();

const flipped = (bytes, at) => bytes.map((byte, i) => i === at ? ~byte : byte);
const inManifest = (key, value) =>
  tampered(GOOD, `UPDATE _sqlite_universe_backup SET value=${value} WHERE key='${key}'`);

const BAD_BLOBS = {
  "missing": [undefined, "NOT_FOUND", /no such blob/],
  "empty": ["", "BAD_FILE", /empty/],
  "cut in half": [GOOD.slice(0, GOOD.length / 2), "BAD_FILE", /cut short/],
  "short of its last byte": [GOOD.slice(0, -1), "BAD_FILE", /cut short/],
  "changed in one byte": [flipped(GOOD, 500), "BAD_FILE", /corrupt/],
  "a database that was cut before it was packed": [gzipSync(gunzipSync(GOOD).subarray(0, 9000)), "BAD_FILE", /corrupt/],
  "a database with a damaged page": [gzipSync(gunzipSync(GOOD).fill(7, 8192, 8300)), "BAD_FILE", /corrupt/],
  "short of a row": [tampered(GOOD, "DELETE FROM t WHERE i = 1"), "BAD_FILE", /"t" has 1999 rows, but 2000/],
  "short of a table": [tampered(GOOD, "DROP TABLE t"), "BAD_FILE", /"t" is missing/],
  "damaged in its manifest": [inManifest("rowCounts", "'{'"), "BAD_FILE", /manifest/],
  "in a newer format": [inManifest("format", 3), "UNSUPPORTED", /format 3.*newer release/],
  "a web page": ["<!doctype html>", "BAD_FILE", /no backup/],
  "gzipped text": [gzipSync("hello"), "BAD_FILE", /no backup/],
  "someone else's gzipped database": [gzipSync(sqlite.serialize()), "BAD_FILE", /no backup/],
  "a JSON object": ['{"sql":"SELECT 1"}', "BAD_FILE", /no backup/],
  "a JSON array of other things": ['[{"id":1},2]', "BAD_FILE", /no backup/],
  "JSON in a code page": [Uint8Array.from(`["SELECT 'é'"]`, (c) => c.charCodeAt(0)), "BAD_FILE", /UTF-8/],
  "cut JSON": ['["CREATE TABLE t(a)", "INS', "BAD_FILE", /cut short/],
  "JSON whose SQL fails": ['["CREATE TABLE t(a)", "INSERT INTO u VALUES (1)"]', "BAD_FILE", /statement 2.*table: u/],
  "too large": [new Uint8Array(1_000_001), "LIMIT_EXCEEDED", /1000000 bytes/],
  "too large once unpacked": [gzipSync(new Uint8Array(20_000_000)), "LIMIT_EXCEEDED", /1000000 bytes/],
  "JSON that makes too large a database": [
    '["CREATE TABLE t AS SELECT zeroblob(2000000)"]',
    "LIMIT_EXCEEDED",
    /1000000 bytes/,
  ],
};

for (const [what, [contents, code, cause]] of Object.entries(BAD_BLOBS)) {
  Deno.test(`a blob that is ${what} gives an error that names it, and changes nothing`, async () => {
    const name = "full backup";
    const options = { name, blob: memoryBlobs(contents === undefined ? {} : { [name]: contents }), maxBytes: 1e6 };
    using target = createSqlite();
    target.execute("CREATE TABLE t AS SELECT 'old' a");
    const before = target.serialize();
    for (const use of [sqliteFromBlob, sqliteRestore]) {
      const { message } = await assertFails(() => use({ ...options, sqlite: target, overwrite: true }), code, cause);
      assert.match(message, /"full backup"/);
    }
    assert.deepEqual(target.serialize(), before);
  });
}

Deno.test("a store's failures are told apart, and keep its words", async () => {
  const failing = (method, answer) => ({ name: "b", sqlite, blob: { ...memoryBlobs(), [method]: answer } });
  const throwing = (message) => () => Promise.reject(new Error(message));
  await assertFails(
    () => sqliteToBlob(failing("set", throwing("Quota exceeded"))),
    "LIMIT_EXCEEDED",
    /"b".*full.*Quota/,
  );
  await assertFails(() => sqliteToBlob(failing("set", () => {})), "NOT_FOUND", /"b".*reading it back/);
  await assertFails(
    () => sqliteFromBlob(failing("get", throwing("getaddrinfo ENOTFOUND"))),
    "UNAVAILABLE",
    /ENOTFOUND/,
  );
  await assertFails(() => sqliteFromBlob(failing("get", () => new Response("", { status: 404 }))), "NOT_FOUND");
  await assertFails(
    () => sqliteFromBlob(failing("get", () => new Response("", { status: 500 }))),
    "UNAVAILABLE",
    /500/,
  );
  await assertFails(() => listBackups(failing("list", throwing("down"))), "UNAVAILABLE", /down/);
});

Deno.test("arguments of the wrong kind are refused by name", async () => {
  const blob = memoryBlobs({ b: GOOD });
  for (
    const [call, message] of [
      [() => sqliteFromBlob({ blob }), /name must have/],
      [() => sqliteFromBlob({ blob, name: ".." }), /name must be/],
      [() => sqliteToBlob({ sqlite, blob, name: "x".repeat(513) }), /1 to 512/],
      [() => sqliteBackup({ sqlite, blob: "folder" }), /`blob`/],
      [() => sqliteBackup({ sqlite: "app.sqlite", blob }), /`sqlite`/],
      [() => sqliteBackup({ sqlite, blob, maxBytes: 0 }), /maxBytes/],
      [() => sqliteRestore({ name: "b", blob }), /`sqlite`/],
      [() => sqliteRestore({ name: "b", blob, sqlite, tables: "t" }), /`tables`/],
      [() => sqliteDump(["t"]), /one object/],
      [() => sqliteDump(sqlite), /one object/],
      [() => sqliteBackup("nightly"), /one object/],
      [() => sqliteFromBlob(), /one object/],
    ]
  ) await assertFails(call, "INVALID_ARGUMENT", message);
  assert.equal(blob.blobs.size, 1);
});

Deno.test("a misplaced choice of tables is refused, where it would have taken them all", async () => {
  const [sqlite, blob] = [{ execute: assert.fail, batch: assert.fail }, { get: assert.fail }];
  const calls = [
    () => sqliteBackup({ sqlite, blob, tables: ["a"] }),
    () => sqliteRestore({ name: "b", sqlite, blob, dumpOptions: { tables: ["a"] }, overwrite: true }),
    () => sqliteRestore({ name: "b", sqlite, blob, table: ["a"], overwrite: true }),
  ];
  for (const call of calls) await assertFails(call, "INVALID_ARGUMENT", /has no option/);
});
