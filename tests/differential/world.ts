// Random tables, placed on random sources, beside one database that has them all.
import { createSqlite } from "../../sqliteWasm.ts";
import { WholeReal } from "../../src/core/values.ts";
import { withTraits } from "../../src/exact/traits.ts";
import { literal } from "../../src/sql/quote.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { plainDatabase } from "../support/fixtures.ts";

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

export const ENDPOINTS = ["p", "q", "r"];

export function randomValue(random, oddness = 0.4) {
  return literal(random.pick(random.chance(oddness) ? ODD_VALUES : PLAIN_VALUES));
}

function randomTable(random, name, { hasCollations, hasBigIntegers, oddness, valueFor }) {
  const endpoint = random.pick(ENDPOINTS);
  const kind = random.pick(["rowid", "rowid", "key", "key", "without", "strict"]);
  const columns = ["k", "a", "b", "c"];
  const typeOf = () => kind === "strict" ? "ANY" : random.pick(hasBigIntegers ? TYPES : [...TYPES, "REAL"]);
  const value = () => hasBigIntegers && random.chance(0.1) ? random.pick(BIG_INTEGERS) : randomValue(random, oddness);
  const others = columns.slice(1).map((column) =>
    `${column} ${typeOf()}${hasCollations ? random.pick(COLLATIONS) : ""}`
  );
  const suffix = { without: " WITHOUT ROWID", strict: " STRICT" }[kind] ?? "";
  const script = [`CREATE TABLE ${name} (k INTEGER${kind === "rowid" ? "" : " PRIMARY KEY"}, ${others})${suffix}`];
  const rowCount = random.pick([0, 1, 3, 5, 6, 8, 12]);
  for (let k = 1; k <= rowCount; k++) {
    const values = others.map(() => valueFor?.(endpoint) ?? value());
    script.push(`INSERT INTO ${name} VALUES (${k}, ${values})`);
  }
  const isIndexed = random.chance(0.4);
  if (isIndexed) script.push(`CREATE INDEX ${name}_index ON ${name} (${random.pick(columns)})`);
  // Statistics that lie make the planner treat a few rows as it would treat many.
  const claimedRows = random.pick([rowCount, 300, 5000, 1e6, 1e6]);
  const statistics = `INSERT INTO sqlite_stat1 VALUES ('${name}', ${
    isIndexed ? `'${name}_index'` : null
  }, '${claimedRows} 2')`;
  return { name, endpoint, columns, script, statistics, hasRowid: kind !== "without", isView: false };
}

function randomView(random, { name, endpoint, columns }) {
  const [b, c] = [random.pick(["b", "+b", "b COLLATE NOCASE", "CAST(b AS TEXT)"]), random.pick(["c", "k + 1", "a"])];
  const script = [`CREATE VIEW v AS SELECT k, a, ${b} AS b, ${c} AS c FROM ${name} WHERE k <> 2`];
  return { name: "v", endpoint, columns, script, hasRowid: false, isView: true };
}

/**
 * `p` is a plain endpoint on libSQL. `q` and `r` are in memory, and `r` is private. `valueFor` may choose a cell's SQL
 * by its endpoint.
 */
export function randomWorld(random, { valueFor } = {}) {
  const style = {
    hasCollations: random.chance(0.5),
    hasBigIntegers: random.chance(0.15),
    oddness: random.pick([0, 0.2, 0.6]),
    valueFor,
  };
  const tables = [0, 1, 2, 3, 4].map((i) => randomTable(random, `t${i}`, style));
  tables.push(randomView(random, random.pick(tables)));
  const scriptAt = (endpoint) => {
    const own = tables.filter((table) => table.endpoint === endpoint);
    const statistics = own.flatMap(({ statistics }) => statistics ?? []);
    return ["ANALYZE sqlite_master", ...own.flatMap(({ script }) => script), ...statistics];
  };
  const inMemory = (script) => {
    const sqlite = createSqlite();
    sqlite.batch(script);
    return sqlite;
  };

  const script = tables.flatMap(({ script }) => script);
  const whole = inMemory(script);
  const plain = plainDatabase(scriptAt("p").join(";"));
  const exact = {
    p: plain.source,
    q: withTraits(inMemory(scriptAt("q")), { isPublic: true }),
    r: inMemory(scriptAt("r")),
  };
  const sent = [];
  for (const [endpoint, source] of Object.entries(exact)) {
    const { batch } = source;
    source.batch = (statements, ...rest) => {
      sent.push({ endpoint, text: JSON.stringify(statements) });
      return batch(statements, ...rest);
    };
  }
  return {
    /** Each batch that a source was sent. */
    sent,
    tables,
    script,
    whole,
    plain,
    universe: (options) => sqliteUniverseWithOptions({ interfaces: { exact }, ...options }),
    /** Fills in the `{table}` marks of generated SQL. */
    forWhole: (sql) => sql.replace(/\{(\w+)\}/g, "$1"),
    forUniverse: (sql) =>
      sql.replace(/\{(\w+)\}/g, (_, name) => `"${tables.find((it) => it.name === name)?.endpoint}/${name}"`),
    [Symbol.dispose]() {
      for (const database of [whole, exact.q, exact.r, plain]) database[Symbol.dispose]();
    },
  };
}
