import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { createSqlite } from "../../../sqliteWasm.ts";
import { RawText, WholeReal } from "../../../src/core/values.ts";
import { readRows } from "../../../src/exact/reader.ts";
import { abilitiesOf } from "../../../src/exact/traits.ts";
import { sqliteFile } from "../../../src/sources/file/source.ts";
import { patterns, sqliteUniverseWithOptions } from "../../../universe.ts";
import { assertFails, tempFolder } from "../../support/fixtures.ts";
import { appDatabase } from "./support.ts";

function newFile(contents: string | Uint8Array) {
  const folder = tempFolder();
  const path = `${folder.path}/a.sqlite`;
  if (typeof contents !== "string") Deno.writeFileSync(path, contents);
  const app = new DatabaseSync(path);
  if (typeof contents === "string") app.exec(contents);
  const file = sqliteFile(path);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { "": file }, patterns: [patterns.file] } });
  const rows = async (sql) => (await sqlite.execute(sql)).rows;
  const close = () => [app.close(), folder[Symbol.dispose]()];
  return { path, app, file, sqlite, rows, ...abilitiesOf(file), [Symbol.dispose]: close };
}

const LARGE = `CREATE TABLE t (id INTEGER PRIMARY KEY, v); CREATE TABLE log (id);
  WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT 20000)
  INSERT INTO t SELECT n, printf('%.120c', 'x') FROM c;`;

const CELLS = [null, 0, -(2n ** 63n), new WholeReal(5), new WholeReal(-0), 0.1 + 0.2, Infinity, "", "a\0b", "é😀"]
  .concat(new RawText(Uint8Array.of(0x61, 0xff)), Uint8Array.of(), Uint8Array.of(0, 255));

Deno.test("a transaction takes and gives exact cells, natively and over the pages of a large file", async () => {
  using db = newFile(`${LARGE} CREATE TABLE cells (v)`);
  const rows = CELLS.map((cell) => [cell]);
  await db.connect("write", {}, (connection) => connection.insert("INSERT INTO cells", 1, rows));
  assert.deepEqual(await readRows(db.file, "SELECT v FROM cells", 1), rows);
  assert.deepEqual(await readRows(db.file, "SELECT coalesce(v, NULL) FROM cells WHERE 1", 1), rows);
  const some = await readRows(db.file, "SELECT * FROM t WHERE id % 2", 2);
  assert.deepEqual(some.map(([id]) => id), Array.from({ length: 10_000 }, (_, i) => 2 * i + 1));
});

Deno.test("a write that fails leaves nothing, and a read that is left early leaves no lock", async () => {
  using db = newFile(LARGE);
  const failing = db.connect("write", {}, async (connection) => {
    await connection.insert("INSERT INTO log", 1, [[1]]);
    for await (const _ of connection.pages("SELECT * FROM t")) throw new Error("enough");
  });
  await assert.rejects(failing, /enough/);
  for (const sql of ["SELECT * FROM t", "SELECT upper(v) FROM t"]) for await (const _ of db.sqlite.stream(sql)) break;
  // The stream's reader is told to stop, and is not waited for.
  await db.file.execute("DELETE FROM t WHERE id = 1");
  db.app.exec("BEGIN EXCLUSIVE; COMMIT");
  assert.deepEqual(await db.rows("SELECT count(*) FROM log"), [[0]]);
});

Deno.test("a snapshot does not see what is committed meanwhile", async () => {
  using db = newFile(`PRAGMA journal_mode = wal; ${LARGE}`);
  await db.snapshot({}, async (frozen) => {
    db.app.exec("DELETE FROM t WHERE id > 5; PRAGMA wal_checkpoint");
    assert.equal((await readRows(frozen, "SELECT * FROM t", 2)).length, 20_000);
    assert.deepEqual((await frozen.execute("SELECT count(*) FROM t")).rows, [[20_000]]);
  });
  assert.equal((await db.rows("SELECT * FROM t")).length, 5);
});

Deno.test("a file can be written inside a loop over its own rows", async () => {
  using db = newFile(LARGE);
  let count = 0;
  for await (const { rows } of db.sqlite.stream("SELECT * FROM t")) {
    count += rows.length;
    await db.sqlite.execute("INSERT INTO t (v) VALUES ('new')");
  }
  assert.equal(count, 20_000);
  await db.sqlite.execute(`INSERT INTO log SELECT id FROM "file://${db.path}/t" WHERE v <> 'new'`);
  assert.deepEqual(await db.rows("SELECT count(*) FROM log"), [[20_000]]);
});

Deno.test("a call waits for an app's transaction without keeping the app from ending it", async () => {
  using db = newFile("CREATE TABLE t (v)");
  db.app.exec("BEGIN EXCLUSIVE; INSERT INTO t VALUES (1)");
  const [reading, writing] = [db.rows("SELECT min(v) FROM t"), db.rows("INSERT INTO t VALUES (2)")];
  setTimeout(() => db.app.exec("COMMIT"), 100);
  assert.deepEqual(await Promise.all([reading, writing]), [[[1]], []]);
});

Deno.test("an app's collation is refused only where it is compared under, and old views are read", async () => {
  using db = newFile(appDatabase());
  assert.deepEqual(await db.rows("SELECT * FROM tags"), [["a"], ["b"]]);
  assert.deepEqual(await db.rows("SELECT count(*), max(name COLLATE BINARY) FROM decks"), [[1, "x"]]);
  assert.deepEqual(await db.rows("SELECT tag FROM tags WHERE tag REGEXP '^b'"), [["b"]]);
  await assertFails(() => db.rows("SELECT n FROM decks WHERE name = 'X'"), "UNSUPPORTED", /collation unicase/i);
  assert.deepEqual(await db.rows('SELECT "name" FROM old'), [["ST_x"]]);
  await assertFails(() => db.file.execute('SELECT "nmae" FROM old'), "UNKNOWN_COLUMN", /nmae/);
});

Deno.test("a copy keeps rowids, also where VACUUM lacks the app's collation", async () => {
  for (const contents of [appDatabase(), "CREATE TABLE decks (n); INSERT INTO decks (rowid, n) VALUES (7, 1)"]) {
    using db = newFile(contents);
    await db.copyTo(`${db.path} #copy?`, {});
    const copy = createSqlite(Deno.readFileSync(`${db.path} #copy?`));
    assert.deepEqual(copy.execute("SELECT rowid, n FROM decks").rows, [[7, 1]]);
  }
});

Deno.test("a statement that spins between two rows is stopped, and the file can be used again", async () => {
  using db = newFile("CREATE TABLE t (v)");
  const spin = "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c) SELECT x FROM c WHERE x = 1";
  await assertFails(() => db.file.batch([spin], "read", { signal: AbortSignal.timeout(300) }), "ABORTED");
  assert.equal((await db.file.execute("INSERT INTO t VALUES (1)")).rowsAffected, 1);
});
