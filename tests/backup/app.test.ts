// An app must be able to run on its restored database.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { sqliteFromBlob, sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDumpText } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { assertFails, runScript, tempFolder } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { appFile, asBuiltIn, backedUp, contentsOf, numbers, queryFile, settingsOf } from "./support.ts";

const VERSIONED = "PRAGMA user_version = 7; PRAGMA application_id = -5; PRAGMA journal_mode = wal; " +
  "CREATE TABLE a AS SELECT 1 x; CREATE TABLE b AS SELECT 2 x";
const BALLAST = `CREATE TABLE ballast AS ${numbers(120)} SELECT zeroblob(10000) FROM n`;

const fileIn = (folder, name) => sqliteFile(`${folder.path}/${name}`, { create: true });
const codesOf = ({ warnings = [] }) => warnings.map(({ code, message }) => `${code} ${/"(.*?)"/.exec(message)[1]}`);

for (const [size, ballast] of [["small", ""], ["large", BALLAST]]) {
  Deno.test(`the version, the id and the WAL mode of a ${size} file are restored with all of its tables`, async () => {
    using folder = tempFolder();
    runScript(`${folder.path}/app`, `${VERSIONED}; ${ballast}`);
    const backup = await backedUp(fileIn(folder, "app"));
    assert.deepEqual(codesOf(await sqliteRestore({ ...backup, sqlite: fileIn(folder, "all") })), []);
    assert.deepEqual(settingsOf(`${folder.path}/all`), [7, -5, "wal"]);
    await sqliteRestore({ ...backup, sqlite: fileIn(folder, "some"), tables: ["a"] });
    await sqliteRestore({
      ...await backedUp(fileIn(folder, "app"), { dumpOptions: { tables: ["b"] } }),
      sqlite: fileIn(folder, "some"),
    });
    assert.deepEqual(settingsOf(`${folder.path}/some`), [0, 0, "delete"]);

    runScript(`${folder.path}/dumped`, await sqliteDumpText({ sqlite: fileIn(folder, "app") }));
    assert.deepEqual(settingsOf(`${folder.path}/dumped`), [7, -5, "delete"]);
    using opened = await sqliteFromBlob(backup);
    assert.deepEqual(opened.execute("SELECT * FROM pragma_user_version, pragma_application_id").rows, [[7, -5]]);
  });
}

Deno.test("undoing a migration puts the old version back, also when that is 0", async () => {
  using sqlite = createSqlite();
  sqlite.execute("CREATE TABLE t(a)");
  const backup = await backedUp(sqlite);
  sqlite.batch(["ALTER TABLE t ADD b", "PRAGMA user_version = 1"]);
  await sqliteRestore({ ...backup, sqlite, overwrite: true });
  assert.deepEqual(sqlite.execute("PRAGMA user_version").rows, [[0]]);
});

Deno.test("a libSQL server takes the version, and a warning names the id that it refuses", async () => {
  await using original = sqld(VERSIONED);
  await using restored = sqld();
  const result = await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
  assert.deepEqual(codesOf(result), ["SETTING_LEFT_OUT PRAGMA application_id=-5"]);
  assert.deepEqual(await restored.rows("SELECT * FROM pragma_user_version"), [[7n]]);
});

Deno.test("a backup's column with an app's collation is read, and comparing under it is refused", async () => {
  using app = appFile();
  for (const options of [{}, { dumpOptions: { tables: ["notes", "tags"] } }]) {
    using opened = await sqliteFromBlob(await backedUp(sqliteFile(app.path), options));
    assert.deepEqual(opened.execute("SELECT tag FROM tags").rows.flat(), ["a", "B", "c"]);
    assert.deepEqual(opened.execute("SELECT id, slug FROM notes WHERE title = 'b' COLLATE NOCASE").rows, [[2, "b"]]);
    await assertFails(() => opened.execute("SELECT id FROM notes WHERE title = 'b'"), "UNSUPPORTED", /unicase/i);
    assert.deepEqual(opened.execute("SELECT name FROM sqlite_master WHERE name LIKE '%universe%'").rows, []);
  }
});

Deno.test("a file that lacks an app's code gets the rows and the definitions, and warnings name the rest", async () => {
  using app = appFile();
  using folder = tempFolder();
  const backup = await backedUp(sqliteFile(app.path));
  for (const overwrite of [false, true]) {
    assert.deepEqual(codesOf(await sqliteRestore({ ...backup, sqlite: fileIn(folder, "new"), overwrite })).sort(), [
      "INDEX_LEFT_OUT by_lower",
      "INDEX_LEFT_OUT by_title",
      "TABLE_SIMPLIFIED tags",
    ]);
  }
  const [original, restored] = [app.path, `${folder.path}/new`].map((path) => contentsOf(asBuiltIn(path)));
  assert.deepEqual(restored.rows, original.rows);
  assert.deepEqual(restored.schema.filter(([, , table]) => table === "notes").map(([name]) => name), [
    "by_slug",
    "notes",
  ]);
  assert.deepEqual(
    restored.schema.find(([name]) => name === "notes"),
    original.schema.find(([name]) => name === "notes"),
  );
  assert.deepEqual(queryFile(`${folder.path}/new`, "PRAGMA integrity_check"), [["ok"]]);
});

Deno.test("a libSQL server, whose schema cannot be edited, gets the rows in plainer tables", async () => {
  using app = appFile();
  await using server = sqld();
  const result = await sqliteRestore({ ...await backedUp(sqliteFile(app.path)), sqlite: server.source });
  assert.ok(codesOf(result).includes("TABLE_SIMPLIFIED notes"));
  assert.deepEqual(await server.rows("SELECT title, slug FROM notes"), [["a", "a"], ["B", "b"], ["c", "c"]]);
});

Deno.test("an app's own handle is backed up, and one that has its function gets the index too", async () => {
  const open = () => {
    const db = new DatabaseSync(":memory:");
    // This project has a `reverse` of its own, which must not be taken for the app's.
    db.function("reverse", { deterministic: true }, (text) => text.toUpperCase());
    return db;
  };
  const [app, restored] = [open(), open()];
  app.exec(`PRAGMA user_version = 3; CREATE TABLE t(a CHECK (reverse(a) = upper(a))); CREATE INDEX i ON t(reverse(a));
    INSERT INTO t VALUES ('ab'), ('ba')`);
  assert.deepEqual(codesOf(await sqliteRestore({ ...await backedUp(app), sqlite: restored })), []);
  const row = restored.prepare(
    "SELECT a, user_version FROM t INDEXED BY i, pragma_user_version WHERE reverse(a) = 'AB'",
  ).get();
  assert.deepEqual({ ...row }, { a: "ab", user_version: 3 });
});

for (const [size, ballast] of [["small", ""], ["large", BALLAST]]) {
  Deno.test(`the views of a ${size} file with strings in double quotes are read as the shell reads them`, async () => {
    using folder = tempFolder();
    runScript(
      `${folder.path}/app`,
      `${ballast}; CREATE TABLE t AS SELECT 'x' a;
      CREATE VIEW v AS SELECT "ST_" || "a" FROM t; CREATE VIEW w(b) AS SELECT * FROM v WHERE "it's" <> ''`,
    );
    const backup = await backedUp(fileIn(folder, "app"));
    using opened = await sqliteFromBlob(backup);
    await using server = sqld();
    await sqliteRestore({ ...backup, sqlite: server.source });
    for (const sqlite of [opened, server.source]) {
      const { columns, rows } = await sqlite.execute("SELECT * FROM v, w");
      assert.deepEqual([columns, rows], [['"ST_" || "a"', "b"], [["ST_x", "ST_x"]]]);
    }
  });
}
