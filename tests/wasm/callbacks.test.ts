import assert from "node:assert/strict";
import { RawText, WholeReal } from "../../src/core/values.ts";
import { Database } from "../../src/wasm/database.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { assertFails } from "../support/fixtures.ts";

Deno.test("a function takes and gives every kind of value, and what it throws is the statement's error", async () => {
  const db = new Database(sharedEngine);
  db.defineFunction("same", { arity: 1, call: (value) => value });
  db.defineFunction("fails", { arity: -1, call: () => assert.fail("no luck") });
  const blobs = [Uint8Array.of(), Uint8Array.of(0, 255), new RawText(Uint8Array.of(255))];
  for (const value of [null, 1, 2n ** 62n, 0.5, new WholeReal(5), "", "é\0a", ...blobs]) {
    assert.deepEqual(db.select("SELECT same(?)", [value]), [[value]]);
  }
  await assertFails(() => db.select("SELECT fails(1, 2)"), "SQL_ERROR", /no luck/);
});

Deno.test("an aggregate keeps a state for each group, and slides over a window", () => {
  const db = new Database(sharedEngine);
  const start = (sum = 0) => ({ step: (n) => sum += n, inverse: (n) => sum -= n, value: () => sum });
  db.defineFunction("add_up", { arity: 1, start });
  db.exec("CREATE TABLE t (n); INSERT INTO t VALUES (1), (2), (3), (4)");
  assert.deepEqual(db.select("SELECT add_up(n) FROM t GROUP BY n % 2"), [[6], [4]]);
  assert.deepEqual(db.select("SELECT add_up(n) FROM t WHERE 0"), [[0]]);
  assert.deepEqual(db.select("SELECT add_up(n) OVER (ORDER BY n ROWS 1 PRECEDING) FROM t"), [[1], [3], [5], [7]]);
});

Deno.test("under an app's own collation rows can be stored and read, and only comparing is refused", async () => {
  const db = new Database(sharedEngine);
  db.declareCollation("unicase");
  db.exec("CREATE TABLE t (name TEXT COLLATE unicase UNIQUE); INSERT INTO t VALUES ('b'), ('A'), ('a')");
  db.declareCollation("unicase", { refusesToCompare: true });
  await assertFails(() => db.select("SELECT 1 FROM t WHERE name = 'B'"), "UNSUPPORTED", /collation unicase/);
  assert.deepEqual(db.select("SELECT name FROM t WHERE name = 'B' COLLATE NOCASE"), [["b"]]);
});

Deno.test("double-quoted strings are off until they are allowed", async () => {
  const db = new Database(sharedEngine);
  await assertFails(() => db.select('SELECT "a"'), "UNKNOWN_COLUMN");
  db.allowDoubleQuotedStrings();
  assert.deepEqual(db.select('SELECT "a"'), [["a"]]);
});
