// Queries TPC-H as CSV, JSON and Parquet, by the command line and by DuckDB, as whole processes. Answers are compared.
// Usage: deno task bench:files <corpus folder>. It needs sqlite3 on the PATH.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { tempFolder } from "../tests/support/fixtures.ts";
import { CLI, measure, medianOf, times } from "./process.ts";
import { workloadIn, writeDatabases } from "./workload.ts";

const RUNS = Number(Deno.env.get("RUNS") ?? 5);
const DUCKDB = fileURLToPath(new URL("duckdbProcess.ts", import.meta.url));

const QUERIES = {
  "CSV: a sum by group":
    "SELECT l_returnflag, CAST(sum(l_quantity) AS INT) FROM '{}/lineitem.csv' GROUP BY 1 ORDER BY 1",
  "CSV: `SELECT * ... LIMIT 5`": "SELECT * FROM '{}/lineitem.csv' LIMIT 5",
  "JSON: a sum by group": "SELECT o_orderstatus, sum(o_custkey) FROM '{}/orders.json' GROUP BY 1 ORDER BY 1",
  "Parquet: the rows of one order": "SELECT * FROM '{}/lineitem.parquet' WHERE l_orderkey = 4421",
};

async function writeFiles(folder: string, isGrown: boolean) {
  writeDatabases({ ...workloadIn(Deno.args[0] ?? "../shared/corpus"), placement: {} }, folder, { isGrown });
  for (const [table, format] of [["lineitem", "csv"], ["orders", "json"]]) {
    const command = ["sqlite3", "-header", `-${format}`, `${folder}/all.sqlite`, `SELECT * FROM ${table}`];
    await measure(command, { outputPath: `${folder}/${table}.${format}` });
  }
  await measure(["deno", DUCKDB, `COPY (FROM '${folder}/lineitem.csv') TO '${folder}/lineitem.parquet'`]);
}

const fieldsOf = (text) => text.trim().split(/[\t\n]/).map((field) => Number(field) || field.trim());

using folder = tempFolder();
const [small, large] = [`${folder.path}/small`, `${folder.path}/large`];
await writeFiles(small, false);
await writeFiles(large, true);

console.log("| Query | DuckDB | Ours | Ratio | Peak | Growth in time from a tenth the size |");
console.log(`| --- |${" --: |".repeat(5)}`);
for (const [name, sql] of Object.entries(QUERIES)) {
  const ours = (at) => ["deno", CLI, "query", "--format", "tsv", "--no-header", "--raw", sql.replace("{}", at)];
  const peer = ["deno", DUCKDB, sql.replace("{}", large)];
  assert.deepEqual(fieldsOf((await measure(ours(large))).stdout), fieldsOf((await measure(peer)).stdout));
  const figures = [];
  for (const command of [peer, ours(large), ours(small)]) figures.push(await medianOf(RUNS, () => measure(command)));
  const [duck, whole, tenth] = figures.map(({ seconds }) => seconds);
  const cells = [
    `${duck.toFixed(2)} s`,
    `${whole.toFixed(2)} s`,
    times(whole, duck),
    `${figures[1].peakMB.toFixed(0)} MB`,
  ];
  console.log(`| ${name} | ${cells.join(" | ")} | ${times(whole, tenth)} |`);
}
