// What users have stored must open in every later release: format 1, and the JSON of the original vals.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";
import { listBackups, sqliteFromBlob, sqliteRestore } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";
import { assertSame, backedUp, memoryBlobs } from "./support.ts";

const FORMAT_1 = Deno.readFileSync(new URL("../fixtures/format1.sqlite.gz", import.meta.url));
const FORMAT_1_SCRIPT = Deno.readTextFileSync(new URL("../fixtures/format1.sql", import.meta.url));
const stored = (contents) => ({ name: "backup:sqlite:1", blob: memoryBlobs({ "backup:sqlite:1": contents }) });

Deno.test("the format 1 fixture is the file that the first release wrote", () => {
  const digest = createHash("sha256").update(FORMAT_1).digest("hex");
  assert.equal(digest, "a3a732ff558704cfb23467c3c24b0c15867ac9cc9cd7b83928cb7873cbae7b8d");
});

Deno.test("a backup in format 1 restores exactly", async () => {
  using original = plainDatabase(FORMAT_1_SCRIPT);
  using restored = plainDatabase();
  await sqliteRestore({ ...stored(FORMAT_1), sqlite: restored.source });
  assertSame(restored.path, original.path);
  const { rows } = await restored.source.execute(`SELECT (SELECT docid FROM old_notes WHERE text MATCH 'index'),
    (SELECT id FROM vector_top_k('movies_near', vector('[0.1,1]'), 1))`);
  assert.deepEqual(rows, [[8, 6]]);
});

Deno.test("a backup in format 1 opens read-only, with its manifest hidden", async () => {
  using backup = await sqliteFromBlob(stored(FORMAT_1));
  assert.deepEqual(backup.execute("SELECT name FROM names").rows, [["ada"]]);
  assert.deepEqual(backup.execute("SELECT rowid FROM notes('ever')").rows, [[5]]);
  assert.deepEqual(backup.execute("SELECT title, text FROM movies").rows, [["x", "[1,0]"], ["y", "[0,1]"]]);
  assert.deepEqual(backup.execute("SELECT name FROM sqlite_master WHERE name LIKE '%universe%'").rows, []);
  await assertFails(() => backup.execute("DELETE FROM users"), "READ_ONLY", /backup/);
  await assertFails(() => backup.batch(["DROP TABLE users"]), "READ_ONLY", /backup/);
});

Deno.test("a new backup has the header and the manifest of format 1", async () => {
  const formatOf = (blob) => {
    using db = createSqlite(gunzipSync(blob));
    const manifest = "SELECT key, iif(key = 'createdAt', length(value), value) FROM _sqlite_universe_backup " +
      "WHERE key != 'settings'";
    return db.batch(["PRAGMA application_id", manifest]).map(({ rows }) => rows);
  };
  using original = plainDatabase(FORMAT_1_SCRIPT);
  const { name, blob } = await backedUp(original.source);
  assert.deepEqual(formatOf(blob.blobs.get(name)), formatOf(FORMAT_1));
});

Deno.test("a backup of the original vals is listed, opened and restored", async () => {
  const backup = stored(JSON.stringify([
    { sql: "CREATE TABLE users(id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT UNIQUE, score);", args: [] },
    { sql: null, args: [] },
    { sql: "INSERT INTO users VALUES (?, ?, ?), (?, ?, ?)", args: [1, "ada", 2.5, 2, "it's", null] },
    { sql: "INSERT INTO users VALUES (:id, :name, 7)", args: { id: 3, name: "é" } },
    "CREATE TABLE sqlite_sequence(name,seq)",
    "INSERT INTO sqlite_sequence VALUES ('users', 100)",
    "CREATE INDEX by_score ON users(score); CREATE VIEW names AS SELECT name FROM users;",
  ]));
  assert.deepEqual((await listBackups(backup)).map(({ name }) => name), [backup.name]);
  using opened = await sqliteFromBlob(backup);
  assert.deepEqual(opened.execute("SELECT * FROM users").rows, [[1, "ada", 2.5], [2, "it's", null], [3, "é", 7]]);

  using restored = plainDatabase();
  await sqliteRestore({ ...backup, sqlite: restored.source });
  const [, { rows }] = await restored.source.batch(["INSERT INTO users(name) VALUES ('new')", "SELECT id FROM users"]);
  assert.deepEqual(rows.flat().sort((a, b) => a - b), [1, 2, 3, 101]);
});

Deno.test("a JSON backup opens after an editor gave it a byte-order mark and line ends", async () => {
  using opened = await sqliteFromBlob(stored('\ufeff\r\n[\r\n  "CREATE TABLE t AS SELECT 1 a"\r\n]\r\n'));
  assert.deepEqual(opened.execute("SELECT a FROM t").rows, [[1]]);
});

const fixture = (name) => Deno.readFileSync(new URL(`../fixtures/${name}`, import.meta.url));

Deno.test("a backup in format 2 restores exactly, also under other names than it was given", async () => {
  const [base, increment] = [fixture("format2-1000.sqlite.gz"), fixture("format2-2000.sqlite.gz")];
  const digest = createHash("sha256").update(base).update(increment).digest("hex");
  assert.equal(digest, "88c0df3608ad5b36e6c5b8e6f73e109e1123ee0c0c4e70fe5a9b0b010046e2be");
  using original = plainDatabase(new TextDecoder().decode(fixture("format2.sql")));
  for (const prefix of ["backup:sqlite:", "copies/2000/"]) {
    using restored = plainDatabase();
    const blob = memoryBlobs({ [`${prefix}1000`]: base, [`${prefix}2000`]: increment });
    await sqliteRestore({ name: `${prefix}2000`, blob, sqlite: restored.source });
    assertSame(restored.path, original.path);
    const { rows } = await restored.source.execute(
      "SELECT notes.rowid, user_version FROM notes('new'), pragma_user_version",
    );
    assert.deepEqual(rows, [[2, 2]]);
  }

  // A reader of format 1 alone refuses a higher number, and sees none of the database's tables in the file.
  using file = createSqlite(gunzipSync(increment));
  assert.deepEqual(file.execute("SELECT value FROM _sqlite_universe_backup WHERE key = 'format'").rows, [[2]]);
  assert.deepEqual(file.execute("SELECT name FROM sqlite_master WHERE name = 'users'").rows, []);
});
