import assert from "node:assert/strict";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { assertFails, runScript, tempFolder } from "../support/fixtures.ts";
import { copyWithLog } from "./support.ts";

function newFile(script = "CREATE TABLE t (id INTEGER PRIMARY KEY, v)") {
  const folder = tempFolder();
  const path = `${folder.path}/a b#1?.sqlite`;
  runScript(path, script);
  return { ...folder, path, file: sqliteFile(path) };
}

const FOREVER = "WITH RECURSIVE c(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM c)";

Deno.test("a file keeps every value exactly, in a SELECT and in RETURNING", async () => {
  using db = newFile();
  const values = [
    null,
    "",
    "a\0b",
    "é😀",
    "00ff",
    5,
    0.1 + 0.2,
    -Infinity,
    2n ** 63n - 1n,
    Uint8Array.of(),
    Uint8Array.of(0),
  ];
  for (const value of values) {
    const { rows, rowsAffected } = await db.file.execute("INSERT INTO t (v) VALUES (:v) RETURNING v, *, :v", {
      v: value,
    });
    assert.deepEqual([rows[0][0], ...rows[0].slice(2), rowsAffected], [value, value, value, 1]);
  }
  const { rows } = await db.file.execute("SELECT v FROM t ORDER BY id DESC; -- newest first");
  assert.deepEqual(rows.flat(), values.toReversed());
  const typed = await db.file.execute("SELECT :n / 2, id, id FROM t LIMIT 1", { n: 5 });
  assert.deepEqual([typed.columns, typed.columnTypes], [[":n / 2", "id", "id"], ["", "INTEGER", "INTEGER"]]);
  assert.deepEqual(typed.rows, [[2, 1, 1]]);
});

Deno.test("text that is not UTF-8, and a UTF-16 database, are read", async () => {
  using broken = newFile("CREATE TABLE t AS SELECT CAST(x'61ff' AS TEXT) v");
  assert.deepEqual((await broken.file.execute("SELECT v FROM t")).rows, [["a\ufffd"]]);
  using wide = newFile("PRAGMA encoding = 'UTF-16be'; CREATE TABLE t AS SELECT 'é' v, x'01' b");
  assert.deepEqual((await wide.file.execute("SELECT * FROM t")).rows, [["é", Uint8Array.of(1)]]);
});

Deno.test("a batch is one transaction and counts its rows", async () => {
  using db = newFile();
  const results = await db.file.batch(["INSERT INTO t VALUES (7, 1), (8, 2)", "CREATE TABLE u (a)", "DELETE FROM u"]);
  assert.deepEqual(results.map((result) => result.rowsAffected), [2, 0, 0]);
  assert.equal(results[0].lastInsertRowid, 8);
  await assertFails(() => db.file.batch(["DELETE FROM t WHERE id = 8", "INSERT INTO t VALUES (7, 3)"]), "CONSTRAINT");
  await assertFails(() => db.file.batch(["DELETE FROM t"], "read"), "READ_ONLY");
  await assertFails(() => db.file.batch(["DELETE FROM t", "COMMIT"]), "UNSUPPORTED");
  await assertFails(() => db.file.execute("SELECT 1; DELETE FROM t"), "SYNTAX_ERROR", /more than one/);
  await assertFails(() => db.file.execute("SELECT * FROM missing"), "UNKNOWN_TABLE");
  assert.deepEqual((await db.file.execute("SELECT count(*) FROM t")).rows, [[2]]);
});

Deno.test("writes that start together all arrive", async () => {
  using db = newFile("PRAGMA journal_mode = wal; CREATE TABLE t (v)");
  const insert = (v) => sqliteFile(db.path).batch([{ sql: "INSERT INTO t VALUES (?)", args: [v] }]);
  await Promise.all(Array.from({ length: 20 }, (_, v) => insert(v)));
  Deno.copyFileSync(db.path, `${db.path}.copy`);
  assert.deepEqual((await sqliteFile(`${db.path}.copy`).execute("SELECT count(*) FROM t")).rows, [[20]]);
});

for (const isReadOnly of [false, true]) {
  Deno.test(`rows in a -wal with no -shm are read and left in place${isReadOnly ? ", read-only" : ""}`, async () => {
    using folder = tempFolder();
    const path = copyWithLog(folder.path);
    const paths = [path, `${path}-wal`];
    const before = paths.map((path) => Deno.readFileSync(path));
    if (isReadOnly) paths.forEach((path) => Deno.chmodSync(path, 0o444));
    assert.deepEqual((await sqliteFile(path).execute("SELECT v FROM t")).rows, [["old"], ["new"]]);
    assert.deepEqual(paths.map((path) => Deno.readFileSync(path)), before);
    if (isReadOnly) assert.throws(() => Deno.statSync(`${path}-shm`), Deno.errors.NotFound);
  });
}

Deno.test("a read-only file in WAL mode gets no files beside it", async () => {
  using folder = tempFolder();
  const path = copyWithLog(folder.path);
  Deno.removeSync(`${path}-wal`);
  Deno.chmodSync(path, 0o444);
  assert.deepEqual((await sqliteFile(path).execute("SELECT v FROM t")).rows, [["old"]]);
  assert.throws(() => Deno.statSync(`${path}-wal`), Deno.errors.NotFound);
});

Deno.test("a missing file is not made, and another kind of file is refused", async () => {
  using folder = tempFolder();
  await assertFails(() => sqliteFile(`${folder.path}/none`).execute("SELECT 1"), "NOT_FOUND", /no such file/);
  await assertFails(() => sqliteFile(folder.path).execute("SELECT 1"), "NOT_FOUND", /folder/);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
  Deno.writeTextFileSync(`${folder.path}/notes`, "not a database, though long enough for a header. ".repeat(20));
  await assertFails(() => sqliteFile(`${folder.path}/notes`).execute("SELECT * FROM t"), "BAD_FILE");
});

Deno.test("a runaway statement is stopped, and leaves no lock", async () => {
  using db = newFile();
  const signal = AbortSignal.timeout(100);
  await assertFails(() => db.file.batch([`${FOREVER} SELECT count(*) FROM c`], "read", { signal }), "ABORTED");
  const endless = `${FOREVER} SELECT x FROM c LEFT JOIN t`;
  await assertFails(() => db.file.batch([endless], "read", { deadline: performance.now() + 20 }), "TIMEOUT");
  await assertFails(() => sqliteFile(db.path, { maxRows: 10 }).execute(endless), "LIMIT_EXCEEDED", /10 rows/);
  assert.equal((await db.file.execute("INSERT INTO t VALUES (1, 1)")).rowsAffected, 1);
});
