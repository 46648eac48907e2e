// Aggregates that are added up during a file's scan give what one database does.
import assert from "node:assert/strict";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";
import { createSqlite } from "../../sqliteWasm.ts";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { tempFolder } from "../support/fixtures.ts";

const universe = (limits = {}) => sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] }, limits });

const VALUES = {
  i: [null, 0, 1, -7, 2 ** 51, -(2 ** 51) - 1, 2n ** 53n + 1n],
  r: [null, 0.5, 2, -1.25, 2 ** 40],
  t: [null, "a", "A", "é", "a text of more than twelve characters"],
  k: [1, 2, 3],
};
const TYPES = { i: "INT64", r: "DOUBLE", t: "STRING", k: "INT64" };
const AGGREGATES =
  ("count(*);count(i);count(t);sum(i);sum(r);sum(k);total(k);avg(k);avg(r);min(i);max(i);min(r);max(r);" +
    "max(t);min(t COLLATE NOCASE) = 'a' COLLATE NOCASE;count(DISTINCT i);sum(DISTINCT r);sum(k * 2);sum(t);length(group_concat(k));" +
    "count(*) FILTER (WHERE k > 1);sum(k) / count(*);typeof(sum(r));typeof(max(r));sum(sum(k)) OVER ();sum(k) IN (SELECT 6);" +
    "sum(rowid > 0)").split(";");
const GROUPS = ["", "k", "t", "r", "i", "k, t", "k % 2", "lower(t), r"];
const FILTERS = ["1", "k > 1", "r < 2", "t LIKE 'a%'", "i IS NULL OR k = 2", "k = 9", "k IN (SELECT 1 UNION SELECT 3)"];

Deno.test("random aggregates over CSV, Parquet and a glob match one database", async () => {
  let seed = 26;
  const pick = (all) => all[(seed = seed * 48271 % 2147483647) % all.length];
  const rows = Array.from({ length: 1500 }, () => Object.values(VALUES).map(pick));
  using folder = tempFolder();
  const csv = (rows) => ["i,r,t,k", ...rows].join("\n");
  Deno.writeTextFileSync(`${folder.path}/all.csv`, csv(rows));
  Deno.writeTextFileSync(`${folder.path}/part1.csv`, csv(rows.slice(0, 400)));
  Deno.writeTextFileSync(`${folder.path}/part2.csv`, csv(rows.slice(400)));
  const columnData = Object.entries(TYPES).map(([name, type], i) => (
    { name, type, data: rows.map((row) => type === "INT64" && row[i] !== null ? BigInt(row[i]) : row[i]) }
  ));
  const parquet = parquetWriteBuffer({ columnData, rowGroupSize: 1100, pageSize: 300 });
  Deno.writeFileSync(`${folder.path}/all.parquet`, new Uint8Array(parquet));
  using oracle = createSqlite();
  oracle.execute("CREATE TABLE a (i INTEGER, r REAL, t TEXT, k INTEGER)");
  oracle.batch(rows.map((args) => ({ sql: "INSERT INTO a VALUES (?, ?, ?, ?)", args })));

  for (let n = 0; n < Number(Deno.env.get("STATEMENTS") ?? 200); n++) {
    const keys = pick(GROUPS);
    const outputs = [keys, pick(AGGREGATES), pick(AGGREGATES)].filter(Boolean);
    const from = pick([
      "{}",
      "{}",
      "(SELECT * FROM {} WHERE k < 3)",
      "(SELECT DISTINCT * FROM {})",
      "(SELECT i, r, t, k + 1 AS k FROM {})",
    ]);
    const grouping = keys &&
      `GROUP BY ${keys} ${pick(["", "HAVING count(*) > 90", "HAVING sum(r) > 0"])} ORDER BY ${keys}`;
    const sql = `SELECT ${outputs} FROM ${from} WHERE ${pick(FILTERS)} ${grouping}`;
    if (sql.includes("rowid") && from !== "{}") continue;
    const name = `"file://${folder.path}/${pick(["all.csv", "all.parquet", "part*.csv"])}"`;
    assert.deepEqual(
      (await universe().execute(sql.replace("{}", name))).rows,
      oracle.execute(sql.replace("{}", "a")).rows,
      sql + name,
    );
  }
});

Deno.test("only the groups are held, and nearly unique keys are right too", async () => {
  using folder = tempFolder();
  const lines = Array.from({ length: 130_000 }, (_, i) => `${i % 125_000},${i % 3},${i % 2 ? 0.1 : ""}`);
  Deno.writeTextFileSync(`${folder.path}/a.csv`, `id,k,r\n${lines.join("\n")}`);
  const table = `"file://${folder.path}/a.csv"`;
  const few = await universe({ rows: 10 }).execute(`SELECT k, count(*), sum(r) FROM ${table} WHERE k < 2 GROUP BY k`);
  assert.deepEqual(few.rows, [[0, 43_334, 2166.7000000000003], [1, 43_333, 2166.7000000000003]]);
  const many = `SELECT n, count(*), sum(m) FROM (SELECT count(*) n, count(r) m FROM ${table} GROUP BY id) GROUP BY n`;
  assert.deepEqual((await universe().execute(many)).rows, [[1, 120_000, 60_000], [2, 5000, 5000]]);
});
