// Random tables to write to and read from, on three sources, beside one database that has them all.
import { createSqlite } from "../../sqliteWasm.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { userFunctionsOf } from "../../src/federation/userFunctions.ts";
import { literal } from "../../src/sql/quote.ts";
import { Database } from "../../src/wasm/database.ts";
import { loadRegexpsFor } from "../../src/wasm/functions/regexpLibrary.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sourceOf } from "../../src/wasm/source.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { randomValue } from "./world.ts";

await loadRegexpsFor("SELECT 'a' REGEXP 'a'");

/** A target has no REAL column, since versions of SQLite differ in the type that `excluded` gives its whole numbers. */
const TYPES = ["INTEGER", "INTEGER", "TEXT", "TEXT", "NUMERIC", "BLOB", ""];
const TEXTS = ["ann@x.com", "bo_li@y.com", "a-b", "junk 1"];
const FUNCTIONS = { tag: (value) => typeof value === "string" ? `${value.slice(0, 6)}!` : value === null ? 0 : 1 };

export function randomRow(random, key) {
  const value = () => random.chance(0.12) ? literal(random.pick(TEXTS)) : randomValue(random, 0.25);
  return `(${key}, ${value()}, ${value()}, ${value()})`;
}

function randomTable(random, name, endpoint, hasCollations) {
  const isTarget = endpoint === "to";
  const kind = random.pick(["key", "key", "unique", "without"]);
  const column = (name) =>
    `${name} ${random.pick(isTarget ? TYPES : [...TYPES, "REAL"])}${
      hasCollations && random.chance(0.3) ? " COLLATE NOCASE" : ""
    }`;
  // With a CHECK, every version gives `excluded` the affinities of its columns.
  const key = kind === "unique" ? "k INTEGER NOT NULL UNIQUE" : "k INTEGER PRIMARY KEY CHECK (k)";
  const count = random.pick(isTarget ? [3, 6, 10] : [0, 3, 6, 10]);
  // With the keys in falling order, a rowid is not its row's key.
  const rows = Array.from({ length: count }, (_, i) => randomRow(random, count - i));
  const script = [
    `CREATE TABLE ${name} (${key}, ${[..."abc"].map(column)})${kind === "without" ? " WITHOUT ROWID" : ""}`,
    ...count > 0 ? [`INSERT INTO ${name} VALUES ${rows}`] : [],
  ];
  // Statistics that lie make a few rows worth narrowing.
  const statistics = isTarget
    ? []
    : [`INSERT INTO sqlite_stat1 VALUES ('${name}', NULL, '${random.pick([count, 5000, 5000])}')`];
  return { name, endpoint, columns: ["k", "a", "b", "c"], hasRowid: kind !== "without", script, statistics };
}

/** Only the row that no written row can look up has it. */
export const SECRET = "s3cret";

const VAULT = {
  name: "vault",
  endpoint: "near",
  statistics: [],
  script: [
    "CREATE TABLE vault (k INTEGER, note TEXT)",
    `INSERT INTO vault VALUES (1, 'a'), (2, 'b'), (2, 'c'), (5, NULL), (-7310, '${SECRET}')`,
  ],
};

const VIEW = {
  name: "v",
  endpoint: "to",
  columns: ["k", "a", "b", "c"],
  isView: true,
  statistics: [],
  script: [
    "CREATE VIEW v AS SELECT k, a, b, c FROM t0 WHERE k <> 2",
    "CREATE TRIGGER v_i INSTEAD OF INSERT ON v BEGIN INSERT OR IGNORE INTO t0 VALUES (new.k, new.a, new.b, new.c); END",
    "CREATE TRIGGER v_u INSTEAD OF UPDATE ON v BEGIN UPDATE t0 SET a = new.a, b = new.b, c = new.c WHERE k = old.k; END",
    "CREATE TRIGGER v_d INSTEAD OF DELETE ON v BEGIN DELETE FROM t0 WHERE k = old.k; END",
  ],
};

/**
 * `to` is the target: the real libSQL server, embedded libSQL behind a plain endpoint, or in memory. `far` is outside
 * and public, and `near` is private.
 */
export function writeWorld(random, kind: "sqld" | "libsql" | "memory") {
  const hasCollations = random.chance(0.4);
  const places = ["to", "to", "to", "far", "far", "near", random.pick(["far", "near"])];
  const tables = [...places.map((endpoint, i) => randomTable(random, `t${i}`, endpoint, hasCollations)), VIEW, VAULT];
  const scriptAt = (endpoint) => {
    const own = tables.filter((table) => table.endpoint === endpoint);
    return ["ANALYZE sqlite_master", ...own.flatMap(({ script }) => script), ...own.flatMap((it) => it.statistics)];
  };
  const stack = new DisposableStack();
  const inMemory = (endpoint) => {
    const sqlite = stack.use(createSqlite());
    sqlite.batch(scriptAt(endpoint));
    return sqlite;
  };
  const remote = kind !== "memory" &&
    stack.use((kind === "sqld" ? sqld : plainDatabase)(scriptAt("to").join(";"), { log: false }));
  const [target, far] = [remote ? remote.source : inMemory("to"), inMemory("far")];

  const db = stack.adopt(new Database(sharedEngine), (db) => db.close());
  for (const [name, definition] of userFunctionsOf(FUNCTIONS)) db.defineFunction(name, definition);
  db.exec(tables.flatMap(({ script }) => script).join(";"));

  const world = {
    kind,
    tables: tables.filter((table) => table !== VAULT),
    db,
    whole: sourceOf(db),
    target,
    /** All that the universe has sent the target, since it was last emptied. */
    sent: "",
    /** Called before each transaction that writes reaches the target. */
    beforeWrite: async () => {},
    forWhole: (sql) => sql.replace(/\{(\w+)\}/g, "$1"),
    forUniverse: (sql) =>
      sql.replace(/\{(\w+)\}/g, (_, name) => `"${tables.find((it) => it.name === name).endpoint}/${name}"`),
    [Symbol.dispose]: () => stack.dispose(),
  };
  const batch = async (statements, mode, options) => {
    world.sent += JSON.stringify(statements);
    if (mode === "write") await world.beforeWrite();
    return await target.batch(statements, mode, options);
  };
  const exact = {
    to: { ...target, batch },
    far: withTraits({ ...far, batch: (...args) => far.batch(...args) }, { isPublic: true, isOutside: true }),
    near: inMemory("near"),
  };
  const shareKeys = random.chance(0.7);
  const sqlite = sqliteUniverseWithOptions({
    interfaces: { exact },
    functions: FUNCTIONS,
    shareKeys,
  });
  return Object.assign(world, { sqlite, keepsSecrets: !shareKeys && kind !== "memory" });
}
