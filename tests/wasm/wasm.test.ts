import assert from "node:assert/strict";
import { createSqlite } from "../../sqliteWasm.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";

Deno.test("it is synchronous, and counts only each statement's own changes", () => {
  using sqlite = createSqlite();
  const results = sqlite.batch([
    "CREATE TABLE t (x)",
    "INSERT INTO t VALUES (1)",
    "SELECT * FROM t",
    "CREATE TABLE u (x)",
  ]);
  assert.deepEqual(results.map(({ rowsAffected }) => rowsAffected), [0, 1, 0, 0]);
});

Deno.test("a serialized database opens with every value, and can grow", () => {
  const values = ["a\0b", "\ufeff😀", -(2n ** 63n), Infinity, 5e-324, new Uint8Array(), ""];
  using first = createSqlite();
  first.batch(["CREATE TABLE t (x)", ...values.map((value) => ({ sql: "INSERT INTO t VALUES (?)", args: [value] }))]);
  using second = createSqlite(first.serialize());
  assert.deepEqual(second.execute("SELECT x FROM t").rows.flat(), values);
  assert.equal(second.execute("INSERT INTO t VALUES (zeroblob(1000000))").rowsAffected, 1);
});

Deno.test("bad bytes, two statements and a closed database are errors", async () => {
  await assertFails(() => createSqlite(new TextEncoder().encode("id,name\n".repeat(99))), "BAD_FILE");
  const sqlite = createSqlite();
  await assertFails(() => sqlite.execute("SELECT 1; SELECT 2"), "SYNTAX_ERROR", /batch/);
  sqlite.close();
  await assertFails(() => sqlite.execute("SELECT 1"), "INVALID_ARGUMENT", /closed/);
});

Deno.test("a federated query frees all that it took, also when it fails", async () => {
  using a = createSqlite();
  using b = createSqlite();
  for (const sqlite of [a, b]) sqlite.batch(["CREATE TABLE t (x)", "INSERT INTO t VALUES ('{')"]);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { a, b } } });
  const closed = [];
  const { sqlite3_open_v2: open, sqlite3_close_v2: close } = sharedEngine.c;
  let opened = 0;
  Object.assign(sharedEngine.c, {
    sqlite3_open_v2: (...args) => (opened++, open(...args)),
    sqlite3_close_v2: (db) => (closed.push(sharedEngine.c.sqlite3_next_stmt(db, 0)), close(db)),
  });
  try {
    for (const column of ["l.x", "nope", "json(l.x || r.x)"]) {
      await sqlite.execute(`SELECT ${column} FROM "a/t" l, "b/t" r`).catch(() => {});
    }
  } finally {
    Object.assign(sharedEngine.c, { sqlite3_open_v2: open, sqlite3_close_v2: close });
  }
  assert.ok(opened > 0);
  assert.deepEqual(closed, new Array(opened).fill(0), "each is closed, with no statement left");
});
