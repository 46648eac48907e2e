import assert from "node:assert/strict";
import { NOTES, publish } from "./support.ts";

const { execute, post, refuses, rows, sqlite } = publish(`${NOTES}; CREATE VIRTUAL TABLE f USING fts5(a)`, {
  tables: ["notes", "f"],
});

Deno.test("whatever would change something is refused, however it is spelt", async () => {
  const writes = [
    "INSERT INTO notes VALUES (3, 'three')",
    "/* SELECT */ dElEtE FROM notes RETURNING *",
    "WITH x AS (SELECT 1) UPDATE notes SET text = ''",
    "REPLACE INTO notes VALUES (1, '')",
    "INSERT INTO f (f) VALUES ('rebuild')",
    "DROP TABLE notes",
    "DROP TABLE IF EXISTS missing",
    "ALTER TABLE notes ADD x",
    "CREATE INDEX i ON notes (text)",
    "CREATE TEMP TABLE t (a)",
    "CREATE TEMP VIEW notes AS SELECT 1",
    "CREATE VIRTUAL TABLE temp.v USING fts5vocab(main, f, row)",
    "ATTACH ':memory:' AS other",
    "VACUUM",
    "VACUUM INTO 'copy.db'",
    "ANALYZE",
    "BEGIN",
    "SAVEPOINT s",
    "PRAGMA query_only = off",
    "PRAGMA user_version(5)",
    "PRAGMA hard_heap_limit = 1",
    "EXPLAIN PRAGMA case_sensitive_like = on",
    "SELECT * FROM pragma_optimize",
  ];
  for (const sql of writes) await refuses(execute(sql), 400, "READ_ONLY");
  await refuses(post("/batch", { statements: ["SELECT 1", writes[0]], mode: "write" }), 400, "READ_ONLY");
  const state = "SELECT count(*), 'a' LIKE 'A' FROM notes WHERE text != ''";
  assert.deepEqual([await rows(state), sqlite.execute(state).rows], [[[2, 1]], [[2, 1]]]);
});

Deno.test("a second statement in one string is refused", async () => {
  for (const second of ["SELECT 2", "DELETE FROM notes", "PRAGMA query_only = off"]) {
    await refuses(execute(`SELECT 1; ${second}`), 400, "SYNTAX_ERROR", /more than one statement/);
  }
  await refuses(execute("SELECT 1\0; DELETE FROM notes"), 400, "INVALID_ARGUMENT");
});

Deno.test("no read is refused for the words in it", async () => {
  assert.deepEqual(await rows("SELECT 'pragmatic', 'DROP TABLE x; --' AS \"insert\"; -- update"), [[
    "pragmatic",
    "DROP TABLE x; --",
  ]]);
  assert.deepEqual(await rows("SELECT replace(text, 'o', '0') FROM notes WHERE id = 1"), [["0ne"]]);
  assert.deepEqual(await rows("SELECT sum(value) FROM json_each(?)", ["[1, 2]"]), [[3]]);
  assert.deepEqual(await rows("SELECT count(*) FROM json_tree('[1]')"), [[2]]);
  assert.equal((await rows("PRAGMA table_info(notes)")).length, 2);
});
