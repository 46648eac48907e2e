// Run by tools/check-package.sh on Bun, whose `bun:sqlite` exists nowhere else.
import { Database } from "bun:sqlite";
import assert from "node:assert/strict";
import { sqliteUniverseWithOptions } from "sqlite-universe";
import { sqliteDump } from "sqlite-universe/sqliteDump";
import { createSqlite } from "sqlite-universe/sqliteWasm";

const [app, copy, other] = [new Database(":memory:"), new Database(":memory:"), createSqlite()];
app.exec(`CREATE TABLE odd (id INTEGER PRIMARY KEY, v);
  INSERT INTO odd (v) VALUES (5.0), ('a' || char(0) || 'b'), (x''), (9e999), (-9223372036854775808), (NULL)`);
other.execute("CREATE TABLE wanted AS SELECT value AS id FROM generate_series(1, 6)");
const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { app, copy, other } } });
const rows = async (...statement) => (await sqlite.execute(...statement)).rows;

const VALUES = [5, "a\0b", new Uint8Array(), Infinity, -(2n ** 63n), null];
assert.deepEqual((await rows("SELECT v FROM app.odd JOIN other.wanted USING (id) ORDER BY id")).flat(), VALUES);
assert.deepEqual(await rows("SELECT id, id FROM app.odd WHERE id = :id", { id: 2 }), [[2, 2]]);

await sqlite.execute("CREATE TABLE copy.odd AS SELECT * FROM app.odd");
const spelled = (db) => db.query("SELECT typeof(v), hex(v) FROM odd").values();
assert.deepEqual(spelled(copy), spelled(app));
const dumped = createSqlite();
dumped.batch(await sqliteDump({ sqlite: app }));
assert.deepEqual(dumped.execute("SELECT typeof(v), hex(v) FROM odd").rows, spelled(app));

const insert = "INSERT INTO app.odd (id) VALUES (7) RETURNING id";
await assert.rejects(sqlite.batch([insert, insert]), { code: "CONSTRAINT" });
await assert.rejects(rows("SELECT nope FROM app.odd"), { code: "UNKNOWN_COLUMN" });

// The app's transaction stays the app's to end.
app.exec("BEGIN");
const { rows: returned, rowsAffected } = await sqlite.execute(insert);
assert.deepEqual([returned, rowsAffected, app.inTransaction], [[[7]], 1, true]);
app.exec("ROLLBACK");
assert.deepEqual(await rows("SELECT count(*) FROM app.odd"), [[6]]);
console.log("A bun:sqlite handle is read, joined, written and dumped.");
