// Measures the bytes that writes move between the three TPC-H endpoints, schemas included. Every count is checked.
//
//   deno run -A bench/writes.ts <corpus folder> [--explain]
import { tempFolder } from "../tests/support/fixtures.ts";
import { readJsonLines } from "../tests/support/split.ts";
import { benchUniverse, startEndpoints, tripCounter, workloadIn, writeDatabases } from "./workload.ts";

const [corpus, flag] = Deno.args;
if (!corpus) {
  console.error("Usage: deno run -A bench/writes.ts <corpus folder> [--explain]");
  Deno.exit(2);
}

const CLERK = "(SELECT substr(o_clerk, 1, 0) FROM {{orders}} WHERE o_orderkey =";
const MORE = [
  [
    "incremental-insert",
    "INSERT INTO {{copy}} SELECT * FROM {{orders}} WHERE o_orderkey > (SELECT max(o_orderkey) FROM {{copy}})",
    50,
  ],
  [
    "incremental-upsert",
    "INSERT INTO {{copy}} SELECT * FROM {{orders}} WHERE o_orderkey >= coalesce((SELECT max(o_orderkey) FROM {{copy}}), 0) " +
    "ON CONFLICT DO UPDATE SET o_comment = excluded.o_comment",
    1,
  ],
  [
    "update-lookup",
    "UPDATE {{orders}} SET o_comment = o_comment || (SELECT substr(c_name, 1, 0) FROM {{customer}} WHERE c_custkey = o_custkey) WHERE o_orderkey = 4421",
    1,
  ],
  [
    "update-three-sources",
    "UPDATE {{customer}} SET c_comment = c_comment || substr(s_name, 1, 0) FROM {{orders}} JOIN {{lineitem}} ON l_orderkey = o_orderkey JOIN {{supplier}} ON s_suppkey = l_suppkey WHERE o_custkey = c_custkey AND c_custkey = 7",
    1,
  ],
  [
    "delete-not-exists",
    "DELETE FROM {{customer}} WHERE c_custkey IN (7, 8) AND NOT EXISTS (SELECT 1 FROM {{orders}} WHERE o_custkey = c_custkey)",
    0,
  ],
  [
    "delete-in",
    "DELETE FROM {{customer}} WHERE c_custkey = 7 AND c_custkey NOT IN (SELECT o_custkey FROM {{orders}})",
    0,
  ],
  [
    "update-sum",
    "UPDATE {{customer}} SET c_acctbal = c_acctbal + 0 * (SELECT sum(o_totalprice) FROM {{orders}} WHERE o_custkey = c_custkey) WHERE c_custkey = 7",
    1,
  ],
  [
    "upsert-by-excluded",
    `INSERT INTO {{region}} VALUES (1, 'x', NULL) ON CONFLICT DO UPDATE SET r_name = r_name || ${CLERK} excluded.r_regionkey)`,
    1,
  ],
  [
    "returning-lookup",
    `UPDATE {{region}} SET r_name = r_name WHERE r_regionkey = 1 RETURNING ${CLERK} r_regionkey)`,
    1,
  ],
  [
    "insert-by-scalar",
    "INSERT OR IGNORE INTO {{region}} SELECT 1, o_clerk, NULL FROM {{orders}} WHERE o_custkey = (SELECT c_custkey FROM {{customer}} WHERE c_name = 'Customer#000000007')",
    0,
  ],
  [
    "update-by-order",
    "UPDATE {{customer}} SET c_comment = c_comment || substr(p_name, 1, 0) FROM {{orders}}, {{lineitem}}, {{part}} WHERE o_custkey = c_custkey AND l_orderkey = o_orderkey AND p_partkey = l_partkey AND o_orderkey = 4421",
    1,
  ],
  [
    "update-through-target",
    "UPDATE {{orders}} SET o_comment = o_comment || substr(p_name, 1, 0) FROM {{customer}}, {{lineitem}}, {{part}} WHERE o_custkey = c_custkey AND l_orderkey = o_orderkey AND p_partkey = l_partkey AND c_custkey = 7 AND l_linenumber = 7 AND l_quantity < 0",
    0,
  ],
  [
    "update-between-two",
    "UPDATE {{lineitem}} SET l_comment = l_comment || substr(c_name, 1, 0) FROM {{part}}, {{orders}}, {{customer}} WHERE c_custkey = o_custkey AND o_orderkey = l_orderkey AND p_partkey = l_partkey AND p_partkey = 7 AND p_size > 0",
    31,
  ],
].map(([name, sql, rowsAffected]) => ({ name, sql, rowsAffected }));

await using stack = new AsyncDisposableStack();
const { path } = stack.use(tempFolder());
const workload = workloadIn(corpus);
writeDatabases(workload, path);
workload.placement.crm.push("copy");
const { bytes, federated } = await startEndpoints(stack, workload, path);
const setUp = benchUniverse();
const { columns } = await setUp.execute(federated("SELECT * FROM {{orders}} LIMIT 0"));
await setUp.batch([
  `CREATE TABLE {{copy}}(${columns[0]} INTEGER PRIMARY KEY, ${columns.slice(1)})`,
  "INSERT INTO {{copy}} SELECT * FROM {{orders}} ORDER BY o_orderkey DESC LIMIT 1000 OFFSET 50",
].map(federated));

console.log("| Write | kB | Round trips |\n| --- | --: | --: |");
for (const { name, sql, rowsAffected } of [...readJsonLines(`${corpus}/tpch/writes.jsonl`), ...MORE]) {
  if (flag === "--explain") console.log(String(await benchUniverse().explain(federated(sql))));
  const [counter, before] = [tripCounter(), await bytes()];
  const result = await benchUniverse({ fetch: counter.fetch }).execute(federated(sql));
  if (result.rowsAffected !== rowsAffected) throw new Error(`${name} changed ${result.rowsAffected} rows.`);
  console.log(`| ${name} | ${((await bytes() - before) / 1000).toFixed(1)} | ${counter.trips} |`);
}
