// Random schemas and values make the round trip. SEEDS=500 runs more of them.
import Libsql from "npm:libsql@0.5.29";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDump, sqliteDumpText } from "../../sqliteDump.ts";
import { plainDatabase, seededRandom } from "../support/fixtures.ts";
import { assertSame, backedUp, quoted } from "./support.ts";

const SEEDS = Number(Deno.env.get("SEEDS") ?? 12);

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

for (let seed = 1; seed <= SEEDS; seed++) {
  Deno.test(`a random database survives a backup and both dumps (seed ${seed})`, async () => {
    const random = seededRandom(seed);
    using original = plainDatabase("", { responseBytes: random.pick([6000, 10_000_000]) });
    const db = new Libsql(original.path);
    db.exec("PRAGMA foreign_keys = off; BEGIN");
    const tables = someNames(random, random.int(1, 5));
    for (const table of tables) addTable(db, random, quoted(table), tables.map(quoted));
    db.exec("COMMIT");
    db.close();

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
  });
}
