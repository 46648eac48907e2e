import assert from "node:assert/strict";
import { blobPattern, sqliteUniverse, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, plainDatabase, runScript } from "../support/fixtures.ts";
import { backedUp } from "./support.ts";

const USERS = `CREATE TABLE users(id INTEGER PRIMARY KEY, plan TEXT COLLATE NOCASE, v F32_BLOB(1));
  CREATE INDEX near ON users(libsql_vector_idx(v)); CREATE VIEW paying AS SELECT id FROM users WHERE plan = 'PRO';
  INSERT INTO users(id, plan) VALUES (1, 'free'), (2, 'pro'), (3, 'free')`;

async function withBackup(live, { name, ...options } = {}) {
  const { name: key, blob } = await backedUp(live.source, { name });
  const interfaces = { exact: { live: live.source }, patterns: [blobPattern({ blob })] };
  const sqlite = sqliteUniverseWithOptions({ interfaces, ...options });
  return { sqlite, backup: `blob://${key}`, rowsOf: async (sql) => (await sqlite.execute(sql)).rows };
}

Deno.test("a backup joins with live data, and shows the rows that changed", async () => {
  using live = plainDatabase(USERS);
  const { backup, rowsOf } = await withBackup(live);
  runScript(live.path, "UPDATE users SET plan = 'pro' WHERE id = 1; DELETE FROM users WHERE id = 2");
  assert.deepEqual(await rowsOf(`SELECT * FROM "live/users" EXCEPT SELECT * FROM "${backup}/users"`), [[
    1,
    "pro",
    null,
  ]]);
  const changed = `SELECT id, old.plan, new.plan FROM "${backup}/users" old FULL JOIN "live/users" new USING (id)
    WHERE old.plan IS NOT new.plan ORDER BY id`;
  assert.deepEqual(await rowsOf(changed), [[1, "free", "pro"], [2, "pro", null]]);
});

Deno.test("a backup's name may hold slashes, its views work, and its manifest is hidden", async () => {
  using live = plainDatabase(USERS);
  const { sqlite, backup, rowsOf } = await withBackup(live, { name: "Shop/2026 #1.gz" });
  assert.deepEqual(await rowsOf(`SELECT id FROM "${backup}/paying"`), [[2]]);
  assert.deepEqual(await rowsOf(`SELECT name FROM "${backup}/sqlite_schema" WHERE type = 'table'`), [[
    `${backup}/users`,
  ]]);
  await assertFails(() => sqlite.execute(`SELECT * FROM "${backup}/_sqlite_universe_backup"`), "UNKNOWN_TABLE");
});

Deno.test("rows can be copied out of a backup, and nothing can be written to it", async () => {
  using live = plainDatabase(USERS);
  const { sqlite, backup, rowsOf } = await withBackup(live);
  runScript(live.path, "DELETE FROM users WHERE id = 2");
  await sqlite.execute(`INSERT INTO "live/users" SELECT * FROM "${backup}/users" WHERE id = 2`);
  assert.deepEqual(await rowsOf('SELECT plan FROM "live/users" WHERE id = 2'), [["pro"]]);
  await assertFails(() => sqlite.execute(`DELETE FROM "${backup}/users"`), "READ_ONLY", /backup/);
});

Deno.test("a missing backup, one past limits.bytes and the default universe each say why not", async () => {
  using live = plainDatabase(USERS);
  const { sqlite, backup } = await withBackup(live, { limits: { bytes: 5000 } });
  await assertFails(() => sqlite.execute('SELECT * FROM "blob://gone/users"'), "NOT_FOUND", /"gone"/);
  await assertFails(() => sqlite.execute(`SELECT * FROM "${backup}/users"`), "LIMIT_EXCEEDED", /limits\.bytes/);
  await assertFails(() => sqliteUniverse.execute(`SELECT * FROM "${backup}/users"`), "UNKNOWN_ENDPOINT");
});
