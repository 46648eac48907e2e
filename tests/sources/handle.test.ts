import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import Better from "npm:better-sqlite3@13.2.0";
import Libsql from "npm:libsql@0.5.29";
import { sqliteBackup, sqliteRestore } from "../../sqliteBackup.ts";
import { Statement } from "../../sqliteBuilder.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { blobFolder } from "../../src/sources/account/blobFolder.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, tempFolder } from "../support/fixtures.ts";
import { keepsContract, SCRIPT, universeOver } from "./contract.ts";

const ODD = `CREATE TABLE odd (v);
  INSERT INTO odd VALUES (5.0), ('a' || char(0) || 'b'), (CAST(x'61ff' AS TEXT)), (x''), (9e999), (-9223372036854775808)`;

for (
  const [kind, Handle] of Object.entries({ "node:sqlite": DatabaseSync, "better-sqlite3": Better, libsql: Libsql })
) {
  const open = (script = SCRIPT) => {
    const handle = new Handle(":memory:");
    handle.exec(script);
    return handle;
  };

  keepsContract(`a ${kind} handle`, () => universeOver(open()));

  Deno.test(`${kind}: values stay exact through a join and a write`, async () => {
    const [from, to] = [open(ODD), open("CREATE TABLE odd (v)")];
    const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { from, to } } });
    await sqlite.execute('INSERT INTO "to".odd SELECT v FROM "from".odd');
    const described = (handle) => handle.prepare("SELECT typeof(v) || hex(v) d FROM odd").all().map(({ d }) => d);
    assert.deepEqual(described(to), described(from));
    assert.deepEqual((await sqlite.execute('SELECT count(*) FROM "from".odd JOIN "to".odd USING (v)')).rows, [[6]]);
  });

  Deno.test(`${kind}: the app's transaction stays open, and stays the app's to end`, async () => {
    const app = open();
    const sqlite = universeOver(app);
    const count = async () => (await sqlite.execute("SELECT count(*) FROM t")).rows[0][0];
    app.exec("BEGIN; INSERT INTO t (id) VALUES (5)");
    await sqlite.execute("INSERT INTO t (id) VALUES (6)");
    await assertFails(
      () => sqlite.batch(["DELETE FROM t WHERE id = 1", "INSERT INTO t (id) VALUES (2)"]),
      "CONSTRAINT",
    );
    assert.equal(await count(), 6);
    app.exec("ROLLBACK");
    assert.equal(await count(), 4);
    assert.strictEqual(app.prepare("SELECT 1 n").get().n, 1);
  });

  Deno.test(`${kind}: the app can use its database while a stream of it is under way`, async () => {
    const app = open(`CREATE TABLE t (v); WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT 3000)
      INSERT INTO t SELECT printf('%.2000c', 'x') FROM c`);
    let count = 0;
    for await (const { rows } of universeOver(app).stream("SELECT v FROM t")) {
      count += rows.length;
      app.exec("BEGIN; CREATE TABLE other (a); DROP TABLE other; COMMIT");
    }
    assert.equal(count, 3000);
  });

  Deno.test(`${kind}: a handle is dumped, backed up, restored into, published and given to a Statement`, async () => {
    using folder = tempFolder();
    const [sqlite, restored, blob] = [open(), open("SELECT 1"), blobFolder(folder.path)];
    const { name } = await sqliteBackup({ sqlite, blob });
    await sqliteRestore({ sqlite: restored, blob, name });
    assert.deepEqual(await sqliteDump({ sqlite: restored }), await sqliteDump({ sqlite }));
    assert.deepEqual(await Statement`SELECT name FROM t WHERE id = ${2}`.execute({ sqlite }), [{ name: "é" }]);
    const request = new Request("http://a.test/execute", {
      method: "POST",
      body: '{"statement":"SELECT max(id) FROM t"}',
    });
    assert.deepEqual((await (await sqlitePublicHandler({ sqlite, tables: ["t"] })(request)).json()).rows, [[4]]);
  });

  Deno.test(`${kind}: a full-text table is restored, and the handle guards it as before`, async () => {
    using folder = tempFolder();
    const SEARCH = "CREATE VIRTUAL TABLE docs USING fts5(body); INSERT INTO docs VALUES ('hello')";
    const [sqlite, restored, blob] = [open(SEARCH), open("SELECT 1"), blobFolder(folder.path)];
    await sqliteRestore({ ...await sqliteBackup({ sqlite, blob }), sqlite: restored, blob, tables: undefined });
    assert.equal(restored.prepare("SELECT body FROM docs('hello')").get().body, "hello");
    const tamper = (handle) => Promise.try(() => handle.exec("DELETE FROM docs_data")).then(() => "", String);
    assert.equal(await tamper(restored), await tamper(sqlite));
  });

  Deno.test(`${kind}: a TEMP table's rows are never taken for those of the table that it hides`, async () => {
    const sqlite = open(
      "CREATE TABLE t AS SELECT 'real' x; CREATE TABLE u (y); CREATE TEMP TABLE T AS SELECT 'temp' x",
    );
    await assertFails(() => sqliteDump({ sqlite }), "UNSUPPORTED", /"t" is hidden/);
    assert.deepEqual((await universeOver(sqlite).execute("SELECT * FROM u")).rows, []);
  });

  if (kind === "libsql") continue; // It cannot define a function.
  Deno.test(`${kind}: the app's own function works in its views, and in a join`, async () => {
    const [app, other] = [open(), createSqlite()];
    app.function("twice", (n) => 2 * n);
    app.exec("CREATE VIEW doubled AS SELECT twice(id) d FROM t");
    other.batch(["CREATE TABLE o (n)", "INSERT INTO o VALUES (4)"]);
    const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { app, other } } });
    const rows = async (sql) => (await sqlite.execute(sql)).rows;
    assert.deepEqual(await rows("SELECT max(twice(id)) FROM app.t"), [[8]]);
    assert.deepEqual(await rows("SELECT d FROM app.doubled JOIN other.o ON n = d"), [[4]]);
    assert.deepEqual(await rows("SELECT id FROM app.t JOIN other.o ON n = id WHERE twice(id) > 7"), [[4]]);
  });
}
