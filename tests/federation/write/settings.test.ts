import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { patterns, sqliteUniverseWithOptions } from "../../../universe.ts";
import { assertFails, runScript, tempFolder } from "../../support/fixtures.ts";
import { sqld } from "../../support/sqld.ts";
import { memory } from "../support.ts";

const FAMILY = `CREATE TABLE parent (id INTEGER PRIMARY KEY); INSERT INTO parent VALUES (1);
  CREATE TABLE child (p REFERENCES parent ON DELETE CASCADE); INSERT INTO child VALUES (1)`;
const OFF = "PRAGMA foreign_keys = OFF";

Deno.test("a file takes a batch with foreign keys off, however many rows it stages", async () => {
  using folder = tempFolder();
  runScript(`${folder.path}/a.db`, FAMILY);
  Deno.writeTextFileSync(`${folder.path}/ids.csv`, `id,pad\n${`1,${"x".repeat(1000)}\n`.repeat(3000)}`);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } });
  const [db, ids] = ["a.db", "ids.csv"].map((name) => `"file://${folder.path}/${name}"`);
  const late = [`INSERT INTO ${db}.parent VALUES (2)`, OFF, `DELETE FROM ${db}.parent`];
  await assertFails(() => sqlite.batch(late), "UNSUPPORTED", /put it first/);
  await sqlite.batch([OFF, `DELETE FROM ${db}.parent`, `INSERT INTO ${db}.parent VALUES (1)`]);
  await sqlite.batch([OFF, `DROP TABLE ${db}.parent`, `CREATE TABLE ${db}.parent AS SELECT * FROM ${ids}`]);
  assert.deepEqual((await sqlite.execute(`SELECT * FROM ${db}.child`)).rows, [[1]]);
  assert.equal((await sqlite.execute(`PRAGMA ${db}.foreign_keys = OFF`)).warnings[0].code, "SETTING_LEFT_OUT");
});

Deno.test("a target that would cascade in spite of the pragma is not written to", async () => {
  const app = new DatabaseSync(":memory:");
  app.exec(FAMILY);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { app } } });
  await assertFails(() => sqlite.batch([OFF, "DROP TABLE app.parent"]), "UNSUPPORTED", /foreign_keys/);
  await sqlite.batch([OFF, "UPDATE app.parent SET id = id", "DELETE FROM app.child WHERE p = 0"]);
  await sqlite.batch([OFF, "INSERT INTO app.parent SELECT value FROM generate_series(2, 3)"]);
  assert.equal((await sqlite.execute("PRAGMA app.foreign_keys = OFF")).warnings, undefined);
  assert.equal((await sqlite.batch([OFF, "DELETE FROM app.parent"]))[1].rowsAffected, 3);
  assert.deepEqual((await sqlite.execute("SELECT * FROM app.child")).rows, [[1]]);
  app.close();
});

Deno.test("the same holds on a libSQL server", async () => {
  await using server = sqld(FAMILY);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.libsql] } });
  const db = `"${server.url}"`;
  await assertFails(() => sqlite.batch([OFF, `DELETE FROM ${db}.parent`]), "UNSUPPORTED", /foreign_keys/);
  await sqlite.batch([OFF, `INSERT INTO ${db}.parent SELECT value FROM generate_series(2, 3)`]);
  assert.deepEqual((await sqlite.execute(`SELECT count(*) FROM ${db}.parent, ${db}.child`)).rows, [[3]]);
  await sqlite.execute(
    `CREATE TRIGGER ${db}.only AFTER INSERT ON parent BEGIN DELETE FROM parent WHERE id < new.id; END`,
  );
  await assertFails(() => sqlite.batch([OFF, `INSERT INTO ${db}.parent VALUES (9)`]), "UNSUPPORTED", /foreign_keys/);
});

Deno.test("a setting is no write, so an outside target is still sent only the result of a private join", async () => {
  await using server = sqld("CREATE TABLE t (id); INSERT INTO t VALUES (1)");
  using me = memory("CREATE TABLE mine (id, v);\nINSERT INTO mine VALUES (1, 'shown'), (2, 's3cret')");
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { me }, patterns: [patterns.libsql] } });
  const db = `"${server.url}"`;
  await sqlite.batch([OFF, `CREATE TABLE ${db}.joined AS SELECT v FROM ${db}.t JOIN me.mine USING (id)`]);
  assert.match(JSON.stringify(server.requests), /shown/);
  assert.doesNotMatch(JSON.stringify(server.requests), /s3cret/);
});
