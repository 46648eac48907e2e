// What every kind of source does alike.
import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { libsqlSource } from "../../src/sources/libsql/source.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, plainDatabase, serve } from "../support/fixtures.ts";
import { pipelineServer } from "./pipelineServer.ts";

const SCRIPT = `CREATE TABLE t (id INTEGER PRIMARY KEY, x, name TEXT);
  INSERT INTO t VALUES (1, 9007199254740993, '1'), (2, x'00ff', 'é'), (3, 0.1 + 0.2, ''), (4, NULL, NULL)`;

const universeOver = (source) => sqliteUniverseWithOptions({ interfaces: { exact: { "": source } } });
const inMemory = (stack) => {
  const sqlite = stack.use(createSqlite());
  sqlite.batch(SCRIPT.split(";"));
  return sqlite;
};
const plain = (stack) => stack.use(plainDatabase(SCRIPT));

const SOURCES = {
  "in memory": inMemory,
  "a file": (stack) => sqliteFile(plain(stack).path),
  "a plain endpoint": (stack) => sqliteFromAPI(stack.use(serve(plain(stack).handler)).url),
  "our endpoint": (stack) =>
    sqliteFromAPI(stack.use(serve(sqlitePublicHandler({ sqlite: inMemory(stack), tables: ["t"] }))).url),
  "a libSQL server": (stack) => libsqlSource(new URL(stack.use(pipelineServer(SCRIPT)).url), {}),
  "a universe over memory": (stack) => universeOver(inMemory(stack)),
  "a universe over a plain endpoint": (stack) => universeOver(plain(stack).source),
  "a universe over @libsql/client": (stack) => universeOver(plain(stack).client),
  "a universe over a universe": (stack) => universeOver(universeOver(plain(stack).source)),
};

for (const [kind, open] of Object.entries(SOURCES)) {
  Deno.test(`${kind} keeps the contract`, async (t) => {
    await using stack = new AsyncDisposableStack();
    const sqlite = open(stack);
    const rows = async (...statement) => (await sqlite.execute(...statement)).rows;

    await t.step("a result has names, types and plain rows of exact values", async () => {
      const { columns, columnTypes, rows, rowsAffected } = await sqlite.execute("SELECT x, id + 1, name FROM t");
      assert.deepEqual([columns, columnTypes, rowsAffected], [["x", "id + 1", "name"], ["", "", "TEXT"], 0]);
      assert.deepEqual(rows, [[2n ** 53n + 1n, 2, "1"], [Uint8Array.of(0, 255), 3, "é"], [0.1 + 0.2, 4, ""], [
        null,
        5,
        null,
      ]]);
    });

    await t.step("arguments bind by position and by name, with their types", async () => {
      const args = [5, 1.5, true, new Date(7), 2n ** 62n, new ArrayBuffer(1), "a", null];
      const types = ["integer", "real", "integer", "integer", "integer", "blob", "text", "null"];
      assert.deepEqual(await rows(`SELECT ${args.map(() => "typeof(?)")} FROM t LIMIT 1`, args), [types]);
      assert.deepEqual(await rows({ sql: "SELECT id FROM t WHERE name = ?", args: [1] }), [[1]]);
      assert.deepEqual(await rows("SELECT :a - @b - $c", { a: 9, "@b": 2, c: 1 }), [[6]]);
      assert.deepEqual(await rows("SELECT ?2 - ?1", [1, 3]), [[2]]);
    });

    await t.step("mistakes have stable codes", async () => {
      await assertFails(() => rows("SELEC 1"), "SYNTAX_ERROR");
      await assertFails(() => rows("SELECT * FROM nope"), "UNKNOWN_TABLE", /nope/);
      await assertFails(() => rows("SELECT nope FROM t"), "UNKNOWN_COLUMN", /nope/);
      await assertFails(() => rows("SELECT ?", [undefined]), "INVALID_ARGUMENT");
      await assertFails(() => sqlite.batch(["DELETE FROM t"], "read"), "READ_ONLY");
      assert.deepEqual(await sqlite.batch([]), []);
    });

    await t.step("a batch is one transaction", async () => {
      const insert = "INSERT INTO t (id) VALUES (8), (9)";
      if (kind === "our endpoint") return void await assertFails(() => sqlite.batch([insert]), "READ_ONLY");
      await assertFails(() => sqlite.batch([insert, insert]), "CONSTRAINT");
      const [inserted, counted] = await sqlite.batch([insert, "SELECT count(*) FROM t"]);
      assert.deepEqual([inserted.rowsAffected, inserted.lastInsertRowid, counted.rows], [2, 9, [[6]]]);
    });
  });
}
