import assert from "node:assert/strict";
import { Statement, StatementInstance } from "../sqliteBuilder.ts";
import { createSqlite } from "../sqliteWasm.ts";
import { assertFails, plainDatabase } from "./support/fixtures.ts";

Deno.test("values are bound, and statements and helpers are spliced in", () => {
  const filter = Statement`x IN (${Statement.list([1, "'; --", Statement`abs(${-2})`])})`;
  const query = Statement`SELECT * FROM ${Statement.identifier('a"b')} WHERE ${filter}`
    .combineWith(Statement`${Statement.raw("y")} = ${null}`, " OR ");
  assert.ok(query instanceof StatementInstance);
  assert.deepEqual({ ...query }, {
    sql: 'SELECT * FROM "a""b" WHERE x IN (?, ?, abs(?)) OR y = ?',
    args: [1, "'; --", -2, null],
  });
});

Deno.test("execute gives plain objects from any source, and the last of two equal names wins", async () => {
  using memory = createSqlite();
  using plain = plainDatabase();
  for (const sqlite of [memory, plain.source, plain.client]) {
    const [row] = await Statement`SELECT 1 a, ${"two"} a, 3 __proto__`.execute({ sqlite });
    assert.deepEqual(Object.entries(row), [["a", "two"], ["__proto__", 3]]);
  }
});

Deno.test("a string in place of a template is refused", async () => {
  await assertFails(() => Statement("SELECT 1"), "INVALID_ARGUMENT", /tag/);
});

Deno.test("a database that is not given as `sqlite` is refused, and the account's is not used", async () => {
  using db = createSqlite();
  for (const options of [db, { db }]) await assertFails(() => Statement`SELECT 1`.execute(options), "INVALID_ARGUMENT");
});
