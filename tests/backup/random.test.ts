// Random schemas and values make the round trip. SEEDS=500 runs more of them.
import assert from "node:assert/strict";
import Libsql from "npm:libsql@0.5.29";
import { backupSchedule, listBackups, sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDump, sqliteDumpText } from "../../sqliteDump.ts";
import { plainDatabase, runScript, seededRandom } from "../support/fixtures.ts";
import {
  assertSame,
  backedUp,
  BALLAST,
  contentsOf,
  memoryBlobs,
  queryFile,
  quietly,
  quoted,
  settingsOf,
} from "./support.ts";

const SEEDS = Number(Deno.env.get("SEEDS") ?? 12);

let incrementalCount = 0;

const NAMES = ["a", "B", "order", "rowid", "oid", "x y", 'q"t', "it's", "é", "a.b", "c0", "p", "n", "?", "--", "h"];
const TYPES = ["", "INTEGER", "INT", "TEXT", "REAL", "NUMERIC", "BLOB", "VARCHAR(9)", "DATETIME", "F32_BLOB(2)"];
const CLAUSES = ["UNIQUE", "NOT NULL", "COLLATE NOCASE", "COLLATE RTRIM", "DEFAULT 7", "UNIQUE ON CONFLICT REPLACE"];
const ACTIONS = ["CASCADE", "SET NULL", "RESTRICT", "NO ACTION DEFERRABLE INITIALLY DEFERRED"];
const EDGES = [null, 0n, -0, 5, Infinity, -Infinity, 2n ** 53n + 1n, -(2n ** 63n), "", " 1", "1.0", "NULL", "a ", "A"];
const CHARACTERS = [..."a'\",;\\\0\r\n\t é\u{1F600}\ufeff\ufffd"];

function randomValue({ int, pick, next }) {
  const bytes = (length) => Uint8Array.from({ length }, () => int(0, 255));
  return pick([
    () => pick(EDGES),
    () => BigInt(int(-3, 30)),
    () => new BigInt64Array(bytes(8).buffer)[0],
    () => new Float64Array(bytes(8).buffer)[0] || 0,
    () => int(-1e7, 1e7) / 10 ** int(0, 8),
    () => next() * 10 ** int(-12, 20),
    () => Array.from({ length: int(1, 12) }, () => pick(CHARACTERS)).join(""),
    () => bytes(int(0, 40)),
  ])();
}

function someNames({ int }, count) {
  const left = [...NAMES];
  return Array.from({ length: count }, () => left.splice(int(0, left.length - 1), 1)[0]);
}

function addTable(db, random, table, tables) {
  const { int, pick, chance } = random;
  const isStrict = chance(0.15);
  const columns = someNames(random, int(1, 5)).map(quoted);
  const definitions = columns.map((column) =>
    [
      column,
      pick(isStrict ? ["ANY", "ANY", "TEXT"] : TYPES),
      chance(0.3) ? pick(CLAUSES) : "",
      chance(0.35) ? `REFERENCES ${pick(tables)}(id) ON DELETE ${pick(ACTIONS)}` : "",
    ].join(" ")
  );
  if (chance(0.3)) definitions.push(`made ANY AS (typeof(${columns[0]})) ${pick(["STORED", "VIRTUAL"])}`);
  const [id, key, option] = pick([
    ["id INT UNIQUE"],
    ["id INTEGER PRIMARY KEY"],
    ["id INTEGER PRIMARY KEY AUTOINCREMENT"],
    ["id INT UNIQUE", `PRIMARY KEY (${columns[0]} ${pick(["", "DESC", "COLLATE NOCASE"])}, id)`, "WITHOUT ROWID"],
  ]);
  const options = [option, isStrict && "STRICT"].filter(Boolean);
  db.exec(`CREATE TABLE ${table}(${[id, ...definitions, key].filter(Boolean)}) ${options}`);

  for (let rows = pick([0, 3, 60]); rows > 0; rows--) {
    const values = columns.map(() => chance(0.1) ? "CAST(? AS TEXT)" : "?");
    const insert = db.prepare(`INSERT OR IGNORE INTO ${table}(id, ${columns}) VALUES (${int(-50, 500)}, ${values})`);
    try {
      insert.run(columns.map(() => randomValue(random)));
    } catch (error) {
      if (!/cannot store/.test(error.message)) throw error;
    }
  }
  db.exec(`DELETE FROM ${table} WHERE id % 5 = 0`);
  const named = (kind) => `${kind}_${tables.indexOf(table)}`;
  if (chance(0.5)) db.exec(`CREATE INDEX ${named("index")} ON ${table}(${pick(columns)} DESC) WHERE id > 9`);
  if (chance(0.3)) db.exec(`CREATE VIEW ${named("view")} AS SELECT id FROM ${pick(tables)}`);
  if (chance(0.3)) {
    db.exec(`CREATE TRIGGER ${named("trigger")} BEFORE ${pick(["INSERT", "UPDATE", "DELETE"])} ON ${table}
      BEGIN SELECT RAISE(ABORT, 'it fired'); SELECT id FROM ${pick(tables)}; END`);
  }
}

function addTables(db, random) {
  const tables = someNames(random, random.int(1, 5));
  for (const table of tables) addTable(db, random, quoted(table), tables.map(quoted));
  return tables;
}

/** Changes a file with its triggers out of the way. */
function changing(path, change) {
  const db = new Libsql(path);
  db.exec("PRAGMA foreign_keys = off; BEGIN");
  const triggers = db.prepare("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").raw().all();
  for (const [name] of triggers) db.exec(`DROP TRIGGER ${name}`);
  const result = change(db);
  for (const [, sql] of triggers) db.exec(sql);
  db.exec("COMMIT");
  db.close();
  return result;
}

function changeSomething(db, random, table, step) {
  const { int, pick } = random;
  const columns = db.prepare(`PRAGMA table_info(${table})`).raw().all().map((column) => quoted(column[1]));
  const [column, some] = [pick(columns.slice(1)), `id % 7 = ${int(0, 6)}`];
  const [sql, ...args] = pick([
    [`UPDATE OR IGNORE ${table} SET ${column} = ? WHERE ${some}`, randomValue(random)],
    [`UPDATE OR IGNORE ${table} SET ${column} = ?`, pick([0n, 0, -0, 1n, 1, "1", "a", "A", "a "])],
    // Versions of SQLite disagree on whether a column of integers keeps -2^63 as a real.
    [`UPDATE OR IGNORE ${table} SET ${column} = iif(typeof(${column}) = 'integer', max(${column}, -9e18) + 0.0, upper(${column}))`],
    [`UPDATE OR IGNORE ${table} SET ${column} = -1.0 * ${column} WHERE ${column} = 0`],
    [`UPDATE OR REPLACE ${table} SET id = id + ${int(1, 9)} WHERE ${some}`],
    [`INSERT OR REPLACE INTO ${table}(id, ${column}) VALUES (${int(-50, 900)}, ?)`, randomValue(random)],
    [`DELETE FROM ${table} WHERE ${pick([some, some, "1"])}`],
    [`INSERT INTO words VALUES ('word ${int(0, 9)} step ${step}')`],
    [`DELETE FROM words WHERE rowid % 3 = ${int(0, 2)}`],
    ["INSERT INTO words(words) VALUES ('optimize')"],
    [`INSERT INTO heap VALUES (${int(0, 1)})`],
    ["DELETE FROM heap WHERE rowid = (SELECT min(rowid) FROM heap)"],
    [`INSERT OR REPLACE INTO boxes VALUES (${int(1, 4)}, ${int(0, 9)}.1, 10)`],
    [pick([`ALTER TABLE ${table} ADD c${step} ANY`, `PRAGMA user_version = ${step}`])],
  ]);
  try {
    db.prepare(sql).run(args);
  } catch (error) {
    if (!/cannot store|constraint failed/.test(error.message)) throw error;
  }
}

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`every backup of a random database that changes restores to the bit (seed ${seed})`, async () => {
    const random = seededRandom(seed);
    using original = plainDatabase(`${BALLAST}; CREATE TABLE heap(a); CREATE VIRTUAL TABLE words USING fts5(text);
      CREATE VIRTUAL TABLE boxes USING rtree(id, low, high)`);
    const tables = changing(original.path, (db) => addTables(db, random)).map(quoted);
    const blob = memoryBlobs();
    const run = backupSchedule({ databases: { app: original.source }, blob });
    const moments = [];
    for (let step = 0; step < 6; step++) {
      changing(original.path, (db) => {
        for (let i = random.int(0, 3); i > 0; i--) changeSomething(db, random, random.pick(tables), `${step}${i}`);
      });
      assert.doesNotMatch(await quietly(run), /could not be compared/);
      const [latest] = await listBackups({ blob, prefix: "backup:app:" });
      moments.push({ ...latest, contents: contentsOf(original.path), version: settingsOf(original.path)[0] });
    }
    incrementalCount += moments.filter(({ base }) => base).length;
    for (const { name, contents, version } of moments) {
      using copy = plainDatabase();
      await sqliteRestore({ name, blob, sqlite: copy.source });
      assert.deepEqual([contentsOf(copy.path), settingsOf(copy.path)[0]], [contents, version]);
    }
    if (seed === SEEDS) assert.ok(incrementalCount > 0);
  });

  Deno.test(`a random database survives a backup and both dumps (seed ${seed})`, async () => {
    const random = seededRandom(seed);
    using original = plainDatabase("", { responseBytes: random.pick([6000, 10_000_000]) });
    const tables = changing(original.path, (db) => addTables(db, random));

    using loaded = plainDatabase(await sqliteDumpText({ sqlite: original.source }));
    assertSame(loaded.path, original.path);
    using copy = plainDatabase();
    await copy.source.batch(await sqliteDump({ sqlite: original.source }));
    assertSame(copy.path, original.path);
    const backup = await backedUp(original.source);
    for (const chosen of [undefined, tables.filter((_, i) => i === 0 || random.chance(0.5))]) {
      await sqliteRestore({ ...backup, sqlite: copy.source, tables: chosen, overwrite: true });
      assertSame(copy.path, original.path);
    }

    // Chosen rows come back as they were, and the others stay as they are.
    const table = quoted(tables[0]);
    const some = `id % 3 = ${random.int(0, 2)}`;
    const rowsWhere = (path, where) => {
      const columns = queryFile(path, `PRAGMA table_info(${table})`).map(([, name]) => quoted(name));
      return queryFile(
        path,
        `SELECT ${columns.map((c) => `typeof(${c}) || hex(${c})`)} FROM ${table} WHERE ${where} ORDER BY id`,
      );
    };
    runScript(
      copy.path,
      `PRAGMA foreign_keys = off; DROP TRIGGER IF EXISTS trigger_0; DELETE FROM ${table} WHERE id % 2;
      UPDATE OR IGNORE ${table} SET ${
        quoted(queryFile(copy.path, `PRAGMA table_info(${table})`).at(-1)[1])
      } = 'spoilt' || id`,
    );
    const before = contentsOf(copy.path);
    const others = rowsWhere(copy.path, `NOT ${some}`);
    const failure = await sqliteRestore({
      ...backup,
      sqlite: copy.source,
      tables: [tables[0]],
      where: some,
      overwrite: true,
    })
      .then(() => undefined, (error) => error);
    if (failure) {
      assert.equal(failure.code, "CONSTRAINT", failure.message);
      return assert.deepEqual(contentsOf(copy.path), before);
    }
    assert.deepEqual(rowsWhere(copy.path, some), rowsWhere(original.path, some));
    assert.deepEqual(rowsWhere(copy.path, `NOT ${some}`), others);
  });
}
