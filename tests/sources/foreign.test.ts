// What callers and their own sources hand us.
import assert from "node:assert/strict";
import { Statement } from "../../sqliteBuilder.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { memory } from "../federation/support.ts";
import { assertFails } from "../support/fixtures.ts";

const SCRIPT = `CREATE TABLE t (length, "0", b);\nINSERT INTO t VALUES (3, 'a', x'00'), (NULL, 2.5, 9007199254740993)`;

function withObjectRows(db) {
  const convert = ({ columns, rows, ...rest }) => ({
    ...rest,
    columns,
    rows: rows.map((row) => Object.fromEntries(columns.map((name, i) => [name, row[i]]).reverse())),
  });
  return { execute: (statement) => convert(db.execute(statement)), batch: (...args) => db.batch(...args).map(convert) };
}

Deno.test("rows that are plain objects are read by column name", async () => {
  using db = memory(SCRIPT);
  const source = withObjectRows(db);
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { "": source } } });
  for (const sql of ["SELECT * FROM t", "SELECT b, b FROM t", "UPDATE t SET b = b RETURNING *"]) {
    assert.deepEqual((await sqlite.execute(sql)).rows, db.execute(sql).rows);
  }
  assert.deepEqual(await sqliteDump({ sqlite: source }), await sqliteDump({ sqlite: db }));
  assert.deepEqual(await Statement`SELECT 1 AS length`.execute({ sqlite: source }), [{ length: 1 }]);
  const twice = Statement`SELECT 1 AS a, 2 AS a`;
  await assertFails(() => twice.execute({ sqlite: source }), "BAD_RESPONSE", /two columns named "a"/);
});

Deno.test("an option that a call does not have is warned of", async () => {
  const sqlite = sqliteUniverseWithOptions();
  const { signal } = new AbortController();
  const results = [
    await sqlite.execute("SELECT 1", [], { sginal: signal }),
    ...await sqlite.batch(["SELECT 1"], "read", { sginal: signal }),
    ...await Array.fromAsync(sqlite.stream("SELECT 1", [], { sginal: signal })),
  ];
  for (const { rows, warnings: [{ code, message }] } of results) {
    assert.deepEqual([rows, code], [[[1]], "UNKNOWN_OPTION"]);
    assert.match(message, /"sginal".*signal/);
  }
  assert.equal((await sqlite.execute("SELECT 1", [], { signal, onProgress() {} })).warnings, undefined);
});
