// Random tables, placed on random sources, beside one database that has them all.
import { createSqlite } from "../../sqliteWasm.ts";
import { WholeReal } from "../../src/core/values.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { literal } from "../../src/sql/quote.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";

const TYPES = ["INTEGER", "INTEGER", "INT", "TEXT", "TEXT", "VARCHAR(9)", "NUMERIC", "BLOB", ""];
const COLLATIONS = ["", "", "", "", " COLLATE NOCASE", " COLLATE RTRIM"];
const PLAIN_VALUES = [null, 0, 1, 1, 2, 2, 3, 4, 5, "a", "b"];
const ODD_VALUES = [
  ...[-1, 10, 1.5, new WholeReal(1), new WholeReal(2)],
  ...["1", "01", "2", "1.0", " 1", "", "A", "a ", "B", "O'B", "é", "n/a"],
  ...[new Uint8Array(), new Uint8Array([0x31]), new Uint8Array([0x61])],
];

/** A REAL column would make reals of them, whose text differs between versions of SQLite. */
const BIG_INTEGERS = ["9007199254740992", "9007199254740993"];

/** Matches the values that only the private source has, in a world with secrets. */
export const SECRET = /731000\d/;

export function randomSecret(random) {
  const number = random.int(7_310_000, 7_310_004);
  return random.chance(0.5) ? number : `s${number}`;
}

const ENDPOINTS = ["p", "q", "r"];

export function randomValue(random, oddness = 0.4) {
  return literal(random.pick(random.chance(oddness) ? ODD_VALUES : PLAIN_VALUES));
}

function randomTable(random, name, rowCount, { hasCollations, hasBigIntegers, oddness, hasSecrets }) {
  const endpoint = random.pick(ENDPOINTS);
  const kind = random.pick(["rowid", "rowid", "key", "key", "without", "strict"]);
  const columns = ["k", "a", "b", "c"];
  const typeOf = () => kind === "strict" ? "ANY" : random.pick(hasBigIntegers ? TYPES : [...TYPES, "REAL"]);
  const value = () => {
    if (hasSecrets && endpoint === "r" && random.chance(0.7)) return literal(randomSecret(random));
    return hasBigIntegers && random.chance(0.1) ? random.pick(BIG_INTEGERS) : randomValue(random, oddness);
  };
  const others = columns.slice(1).map((column) =>
    `${column} ${typeOf()}${hasCollations ? random.pick(COLLATIONS) : ""}`
  );
  const suffix = { without: " WITHOUT ROWID", strict: " STRICT" }[kind] ?? "";
  const definitions = [`k INTEGER${kind === "rowid" ? "" : " PRIMARY KEY"}`, ...others];
  if (random.chance(0.2)) {
    columns.push("g");
    definitions.push(
      `g ${typeOf()} AS (${random.pick(["a", "k % 3", "coalesce(b, c)"])})${random.pick(["", " STORED"])}`,
    );
  }
  const script = [`CREATE TABLE ${name} (${definitions})${suffix}`];
  const rows = Array.from({ length: rowCount }, (_, i) => `(${i + 1}, ${others.map(value)})`);
  if (rowCount > 0) script.push(`INSERT INTO ${name} VALUES ${rows}`);
  const isIndexed = random.chance(0.4);
  if (isIndexed) script.push(`CREATE INDEX ${name}_index ON ${name} (${random.pick(columns)})`);
  // Statistics that lie make the planner treat a few rows as it would treat many.
  const claimedRows = random.pick([rowCount, 300, 5000, 1e6, 1e6]);
  const statistics = `INSERT INTO sqlite_stat1 VALUES ('${name}', ${
    isIndexed ? `'${name}_index'` : null
  }, '${claimedRows} 2')`;
  return { name, endpoint, columns, script, statistics, hasRowid: kind !== "without", isView: false };
}

/** A table whose column `a` may be a key: under any collation, with NULLs, with `b`, or for only some of its rows. */
function keyedTable(random, endpoint, { hasCollations, oddness, hasSecrets }) {
  const name = `keyed_${endpoint}`;
  const collation = () => hasCollations ? random.pick([...COLLATIONS, " COLLATE NOCASE", " COLLATE BINARY"]) : "";
  // An INTEGER that is the primary key would take no other values.
  const type = () => random.pick(TYPES).replace("INTEGER", "BIGINT");
  const column = (name) => `${name} ${type()}${collation()}${random.chance(0.25) ? " NOT NULL" : ""}`;
  const terms = `(${random.pick([`a${collation()}`, `a${collation()}`, `a${collation()}, b`])})`;
  const key = random.pick(["column", "constraint", "primary", "index", "index", "partial", "expression", "none"]);
  const definitions = [
    `k INTEGER${key === "primary" ? "" : random.pick([" PRIMARY KEY", " PRIMARY KEY", " UNIQUE"])}`,
    column("a") + (key === "column" ? " UNIQUE" : ""),
    column("b"),
    column("c"),
    ...{ constraint: [`UNIQUE ${terms}`], primary: [`PRIMARY KEY ${terms}`] }[key] ?? [],
  ];
  const index = { index: terms, partial: `${terms} WHERE k > 7`, expression: "(a, k % 2)" }[key];
  const value = () =>
    hasSecrets && endpoint === "r" && random.chance(0.5)
      ? literal(randomSecret(random))
      : random.chance(0.35)
      ? literal(random.pick([null, null, "a", "A", "a "]))
      : randomValue(random, Math.max(oddness, 0.3));
  const script = [
    `CREATE TABLE ${name} (${definitions})`,
    ...index ? [`CREATE UNIQUE INDEX ${name}_index ON ${name} ${index}`] : [],
    `INSERT OR IGNORE INTO ${name} VALUES ${Array.from({ length: 20 }, (_, i) => `(${i}, ${[0, 1, 2].map(value)})`)}`,
  ];
  const statistics = `INSERT INTO sqlite_stat1 VALUES ('${name}', NULL, '${random.pick([20, 5000, 1e6])}')`;
  return { name, endpoint, columns: ["k", "a", "b", "c"], script, statistics, hasRowid: true, isView: false };
}

function randomView(random, { name, endpoint }) {
  const [b, c] = [random.pick(["b", "+b", "b COLLATE NOCASE", "CAST(b AS TEXT)"]), random.pick(["c", "k + 1", "a"])];
  const arm = `SELECT k, a, ${b} AS b, ${c} AS c FROM ${name}`;
  const more = random.chance(0.4) ? ` UNION ALL ${arm} WHERE k < 4` : "";
  const script = [`CREATE VIEW v AS ${arm} WHERE k <> 2${more}`];
  return { name: "v", endpoint, columns: ["k", "a", "b", "c"], script, hasRowid: false, isView: true };
}

/** Values that only some queries have one answer for: JSON, long reals, 1 beside 1.0, and infinities. */
function oddTables(random, endpoint) {
  const [table, view] = [`odd_${endpoint}`, `mixed_${endpoint}`];
  const documents = [`'{"m":[1]}'`, `'{"m":"[2]"}'`, `'{"m":{"n":2}}'`, `'{"m":3}'`, "NULL"];
  const row = (k) => [
    k,
    random.pick(documents),
    random.pick(["0.1 + 0.2", "1.0 / 3", "1.5", "2e22 / 3", "9007199254740992"]),
    random.pick(["1", "1.0", "3", "3.0"]),
    random.pick(["9e999", "-9e999", "1"]),
  ];
  const script = [
    `CREATE TABLE ${table} (k INTEGER PRIMARY KEY, doc, r REAL, v, huge REAL, m AS (json_extract(doc, '$.m')))`,
    `INSERT INTO ${table} VALUES ${[1, 2, 3, 4, 5, 6].map((k) => `(${row(k)})`)}`,
    `CREATE VIEW ${view} AS SELECT k AS v FROM ${table} UNION ALL SELECT CAST(k AS REAL) FROM ${table}`,
    `CREATE VIEW json_${endpoint} AS SELECT k, doc -> 'm' AS m FROM ${table}`,
  ];
  const statistics = `INSERT INTO sqlite_stat1 VALUES ('${table}', NULL, '${random.pick([6, 6, 5000])}')`;
  return [
    { name: table, endpoint, script, statistics },
    ...[view, `json_${endpoint}`].map((name) => ({ name, endpoint, script: [] })),
  ];
}

function inMemory(script) {
  const sqlite = createSqlite();
  sqlite.batch(script);
  return sqlite;
}

/** A source's schema, rows and statistics. */
function scriptOf(tables) {
  return [
    "ANALYZE sqlite_master",
    ...tables.flatMap(({ script }) => script),
    ...tables.flatMap((it) => it.statistics ?? []),
  ];
}

/**
 * `p` is outside, on libSQL: embedded behind a plain endpoint, or with `onSqld` the real server. `q` and `r` are in
 * memory; `q` is public and is read in the wire form, and `r` is private.
 */
export function randomWorld(random, { hasSecrets = false, onSqld = false } = {}) {
  const style = {
    hasCollations: random.chance(0.5),
    hasBigIntegers: random.chance(0.15),
    oddness: random.pick([0, 0.2, 0.6]),
    hasSecrets,
  };
  const small = [0, 1, 2, 3, 4].map((i) => randomTable(random, `t${i}`, random.pick([0, 1, 3, 5, 6, 8, 12]), style));
  const tables = [...small, randomView(random, random.pick(small))];
  const long = randomTable(random, "long", random.int(40, 150), style);
  const keyed = ENDPOINTS.map((endpoint) => keyedTable(random, endpoint, style));
  const all = [...tables, long, ...keyed, ...ENDPOINTS.flatMap((endpoint) => oddTables(random, endpoint))];
  const scriptAt = (endpoint) => scriptOf(all.filter((table) => table.endpoint === endpoint));
  const forWhole = (sql) => sql.replace(/\{(\w+)\}/g, "$1");
  const forUniverse = (sql) =>
    sql.replace(/\{(\w+)\}/g, (_, name) => {
      const endpoint = all.find((table) => table.name === name)?.endpoint;
      return endpoint ? `"${endpoint}/${name}"` : name;
    });

  const [left, right] = [random.pick(small), random.pick(small)];
  const joined = `SELECT l.k, l.a, r.b, r.c FROM {${left.name}} l ${
    random.pick(["", "LEFT"])
  } JOIN {${right.name}} r USING (k)`;
  tables.push({ name: "joined", columns: ["k", "a", "b", "c"], isView: true });
  const script = [...all.flatMap(({ script }) => script), `CREATE VIEW joined AS ${forWhole(joined)}`];

  const stack = new DisposableStack();
  const p = stack.use((onSqld ? sqld : plainDatabase)(scriptAt("p").join(";")));
  const [q, r] = ["q", "r"].map((endpoint) => stack.use(inMemory(scriptAt(endpoint))));
  const exact = { p: p.source, q: withTraits({ ...q, batch: (...args) => q.batch(...args) }, { isPublic: true }), r };
  return {
    /** Small tables and views that any query may use. Each has the columns k, a, b and c. */
    tables,
    /** A table like those, with more rows than a LIMIT first asks for. */
    long,
    /** One on each source, with keys and NOT NULL columns. */
    keyed,
    hasSecrets,
    script,
    whole: stack.use(inMemory(script)),
    /** What `p` has been sent. */
    requests: p.requests,
    universe: (options) =>
      sqliteUniverseWithOptions({ interfaces: { exact }, views: { joined: forUniverse(joined) }, ...options }),
    /** These two fill in the `{table}` marks of generated SQL. */
    forWhole,
    forUniverse,
    [Symbol.dispose]: () => stack.dispose(),
  };
}
