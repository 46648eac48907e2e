// Each case is a database that some tool has damaged. It travels every way there is, and must arrive the same.
import assert from "node:assert/strict";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDump, sqliteDumpText } from "../../sqliteDump.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails, plainDatabase, runScript } from "../support/fixtures.ts";
import { CASES } from "./cases.ts";
import { assertSame, assertShellLoads, backedUp, numbers, testNeeding } from "./support.ts";

async function assertAnswers(sqlite, answers = []) {
  for (const [sql, rows] of answers) assert.deepEqual((await sqlite.execute(sql)).rows, rows, sql);
}

for (const [name, { script, answers, needsLibsql }] of Object.entries(CASES)) {
  Deno.test(`a dump, a restore and a restore over itself keep ${name}`, async () => {
    using original = plainDatabase(script, { responseBytes: 50_000 });
    using dumped = plainDatabase();
    await dumped.source.batch(await sqliteDump({ sqlite: original.source }));
    assertSame(dumped.path, original.path);
    await assertAnswers(dumped.source, answers);

    using restored = plainDatabase();
    const backup = await backedUp(original.source);
    for (const overwrite of [false, true]) {
      await sqliteRestore({ ...backup, sqlite: restored.source, overwrite });
      assertSame(restored.path, original.path);
      await assertAnswers(restored.source, answers);
    }
    if (needsLibsql) return;
    using memory = createSqlite();
    await sqliteRestore({ ...backup, sqlite: memory });
    await assertAnswers(memory, answers);
  });
}

testNeeding(
  ["the sqlite3 shell"],
  "the sqlite3 shell loads a text dump and a backup of all that it can hold",
  async () => {
    const scripts = Object.values(CASES).filter(({ needsLibsql }) => !needsLibsql).map(({ script }) => script);
    using original = plainDatabase(scripts.join("\n;"));
    await assertShellLoads(original);
  },
);

Deno.test("a restore that is staged over many batches keeps all of those too", async () => {
  const ballast = `CREATE TABLE ballast AS ${numbers(45)} SELECT printf('%.*c', 90000, 'x') text FROM n`;
  using original = plainDatabase([...Object.values(CASES).map(({ script }) => script), ballast].join("\n;"));
  using restored = plainDatabase();
  const phases = new Set();
  const backup = await backedUp(original.source);
  await sqliteRestore({ ...backup, sqlite: restored.source, onProgress: ({ phase }) => phases.add(phase) });
  assert.deepEqual([...phases], ["verify", "load", "swap"]);
  assertSame(restored.path, original.path);
  for (const { answers } of Object.values(CASES)) await assertAnswers(restored.source, answers);
});

Deno.test("foreign keys that no index could serve are restored, at the price of quotes in a definition", async () => {
  const script = (quote) => `
    CREATE TABLE ${quote}Teams${quote}(id INTEGER PRIMARY KEY AUTOINCREMENT, city, rival REFERENCES teams(city));
    CREATE INDEX teams_city ON teams(city); CREATE TABLE ${quote}keyless${quote}(a);
    CREATE TABLE fans(city REFERENCES teams(city), team REFERENCES teams ON DELETE CASCADE, a REFERENCES keyless,
      b REFERENCES keyless(absent));
    INSERT INTO teams VALUES (1, 'a', 'b'), (7, 'a', 'a'); INSERT INTO keyless VALUES (1), (2);
    INSERT INTO fans VALUES ('a', 1, 1, 1), ('b', 7, 3, 3)`;
  using original = plainDatabase(script(""));
  using expected = plainDatabase(script('"'));
  using restored = plainDatabase();
  const backup = await backedUp(original.source);
  for (const overwrite of [false, true]) {
    await sqliteRestore({ ...backup, sqlite: restored.source, overwrite });
    assertSame(restored.path, expected.path);
  }
  using lenient = createSqlite();
  await sqliteRestore({ ...backup, sqlite: lenient });
  assert.deepEqual(lenient.execute(`SELECT name FROM sqlite_master WHERE instr(sql, '"')`).rows, []);
});

Deno.test("a value larger than one response moves", async () => {
  using original = plainDatabase("CREATE TABLE t(v); INSERT INTO t VALUES (1), (randomblob(5200000)), (2)");
  using restored = plainDatabase();
  await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
  assertSame(restored.path, original.path);
});

Deno.test("a row with more long values than a statement has arguments is restored", async () => {
  const columns = Array.from({ length: 700 }, (_, i) => `c${i}`);
  const values = columns.map(() => "hex(randomblob(300))");
  using original = plainDatabase(`CREATE TABLE t(${columns}); INSERT INTO t VALUES (${values}), (${values})`);
  using restored = plainDatabase();
  await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
  assertSame(restored.path, original.path);
});

Deno.test("a definition longer than an endpoint's statement is dumped whole", async () => {
  using original = createSqlite();
  original.execute(`CREATE VIEW v AS SELECT length('${"x".repeat(120_000)}')`);
  using copy = createSqlite();
  copy.batch(await sqliteDump({ sqlite: original }));
  assert.deepEqual(copy.execute("SELECT * FROM v").rows, [[120_000]]);
});

Deno.test("chosen tables come with their indexes, triggers and counters, and nothing else does", async () => {
  using original = plainDatabase(`
    CREATE TABLE Kept(id INTEGER PRIMARY KEY AUTOINCREMENT, v); CREATE INDEX kept_v ON kept(v);
    CREATE TRIGGER kept_t AFTER INSERT ON kept BEGIN SELECT 1; END;
    CREATE TABLE secret(id INTEGER PRIMARY KEY AUTOINCREMENT, v); CREATE VIEW secret_view AS SELECT * FROM secret;
    INSERT INTO kept VALUES (7, 'a'); INSERT INTO secret VALUES (9, 'b')`);
  const options = { sqlite: original.source, tables: ["KEPT"] };
  using copy = createSqlite();
  copy.batch(await sqliteDump(options));
  const names = copy.execute("SELECT name FROM sqlite_master ORDER BY 1").rows.flat();
  assert.deepEqual(names, ["Kept", "kept_t", "kept_v", "sqlite_sequence"]);
  assert.deepEqual(copy.execute("SELECT * FROM sqlite_sequence").rows, [["Kept", 7]]);
  assert.doesNotMatch(await sqliteDumpText(options), /secret/);

  await assertFails(() => sqliteDump({ ...options, tables: ["kep"] }), "UNKNOWN_TABLE", /"kep".*Did you mean "Kept"/);
  await assertFails(() => sqliteDump({ ...options, tables: [] }), "INVALID_ARGUMENT", /at least one/);
});

Deno.test("an old schema's double-quoted strings are rewritten, so that libSQL takes them", async () => {
  using original = plainDatabase(`
    CREATE TABLE t(size CHECK (size IN ('S', 'M'))); INSERT INTO t VALUES ('S');
    PRAGMA writable_schema = on; UPDATE sqlite_master SET sql = replace(sql, '''', '"')`);
  using restored = plainDatabase();
  await sqliteRestore({ ...await backedUp(original.source), sqlite: restored.source });
  assert.deepEqual((await restored.source.execute("SELECT * FROM t")).rows, [["S"]]);
  await assertFails(() => restored.source.execute("INSERT INTO t VALUES ('XL')"), "CONSTRAINT");
});

Deno.test("an object that cannot be carried is an error that names it", async () => {
  using unknown = plainDatabase(`
    CREATE TABLE fine(a); PRAGMA writable_schema = on;
    INSERT INTO sqlite_master VALUES ('table', 'odd', 'odd', 0, 'CREATE VIRTUAL TABLE odd USING vec0(v float[2])')`);
  await assertFails(() => sqliteDump({ sqlite: unknown.source }), "UNSUPPORTED", /"odd".*"vec0"/);
  assert.match(await sqliteDumpText({ sqlite: unknown.source, tables: ["fine"] }), /CREATE TABLE fine/);

  using broken = plainDatabase("CREATE TABLE positive(n CHECK (n > 0))");
  runScript(broken.path, "PRAGMA ignore_check_constraints = on; INSERT INTO positive VALUES (-1)");
  await assertFails(() => backedUp(broken.source), "CONSTRAINT", /table "positive" cannot be carried/);
});

Deno.test("a target that lacks a feature fails with the name of the object that needs it", async () => {
  using original = plainDatabase(CASES["libSQL's vector columns and indexes"].script);
  using memory = createSqlite();
  const backup = await backedUp(original.source);
  await assertFails(
    () => sqliteRestore({ ...backup, sqlite: memory }),
    "SQL_ERROR",
    /unchanged.*"movies".*vector_extract/,
  );
  assert.deepEqual(memory.execute("SELECT name FROM sqlite_master").rows, []);
});
