// How a lookup and a full read grow from the small TPC-H database to the one ten times its size.
//
//   deno task bench:memory <corpus folder>
import { resourceUsage } from "node:process";
import { tempFolder } from "../tests/support/fixtures.ts";
import { benchUniverse, median, startEndpoints, startProcess, workloadIn, writeDatabases } from "./workload.ts";

/** With `pushdown: false`, all sixteen columns are copied. */
const FULL_READ = "SELECT count(*) FROM {{lineitem}} JOIN {{supplier}} ON s_suppkey = l_suppkey";

if (Deno.args[0] === "--child") {
  const startedAt = performance.now();
  const { rows } = await benchUniverse({ pushdown: false }).execute(Deno.args[1]);
  const [ms, peakMB] = [performance.now() - startedAt, resourceUsage().maxRSS / 1000].map(Math.round);
  console.log(JSON.stringify({ rows: rows[0][0], ms, peakMB }));
  Deno.exit();
}
if (!Deno.args[0]) {
  console.error("Usage: deno task bench:memory <corpus folder>");
  Deno.exit(2);
}

const workload = workloadIn(Deno.args[0]);
for (const isGrown of [false, true]) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  writeDatabases(workload, folder, { isGrown });
  const { federated, bytes } = await startEndpoints(stack, workload, folder);
  const [universe, lookup] = [benchUniverse(), workload.queries.find(({ name }) => name === "lines-of-order").sql];
  const runs = [];
  while (runs.length < 21) {
    const [before, startedAt] = [await bytes(), performance.now()];
    await universe.execute(federated(lookup));
    runs.push({ ms: performance.now() - startedAt, bytes: await bytes() - before });
  }
  const full = JSON.parse(await startProcess(stack, "memory.ts", ["--child", federated(FULL_READ)]));
  console.log(`${full.rows} line items`);
  console.log(`  a lookup: ${median(runs.map(({ ms }) => ms)).toFixed(0)} ms, ${runs.at(-1).bytes} bytes`);
  console.log(`  all of lineitem for a local join: ${full.ms} ms, ${full.peakMB} MB at the peak`);
}
