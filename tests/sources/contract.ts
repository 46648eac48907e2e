// What every kind of source does alike.
import assert from "node:assert/strict";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";

/** Makes the database that the contract is tested on. */
export const SCRIPT = `CREATE TABLE t (id INTEGER PRIMARY KEY, x, name TEXT);
  INSERT INTO t VALUES (1, 9007199254740993, '1'), (2, x'00ff', 'é'), (3, 0.1 + 0.2, ''), (4, NULL, NULL)`;

export const universeOver = (source) => sqliteUniverseWithOptions({ interfaces: { exact: { "": source } } });

/** Registers the tests. `open(stack)` gives a source on a new database made by `SCRIPT`, which `stack` cleans up. */
export function keepsContract(kind: string, open, { isReadOnly = false, isAtomic = true } = {}) {
  Deno.test(`${kind} keeps the contract`, async (t) => {
    await using stack = new AsyncDisposableStack();
    const sqlite = await open(stack);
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
      if (isReadOnly) return void await assertFails(() => sqlite.batch([insert]), "READ_ONLY");
      await assertFails(() => sqlite.batch([insert, insert]), isAtomic ? "CONSTRAINT" : "UNSUPPORTED");
      const [inserted, counted] = await sqlite.batch([insert, "SELECT count(*) FROM t"]);
      assert.deepEqual([inserted.rowsAffected, inserted.lastInsertRowid, counted.rows], [2, 9, [[6]]]);
    });
  });
}
