// Compares a universe with one database on random writes: their tables, RETURNING and counts.
//
//   deno run -A tests/differential/writeRun.ts [--writes 100000] [--seed 1000] [--sqld 0.1] [--match regexp]
import { parseArgs } from "node:util";
import { difference } from "../support/compare.ts";
import { seededRandom } from "../support/fixtures.ts";
import { randomWrite } from "./writeShapes.ts";
import { randomRow, SECRET, writeWorld } from "./writeWorld.ts";

const WRITES_PER_SEED = 200;
/** libSQL refuses some uses of these, also when it has all the tables. */
const NOT_ON_LIBSQL = /generate_series/;
/** What the docs say is refused or given up, and outer joins that libSQL gets wrong. */
const REFUSALS = /which runs here|kept meeting values|which is private|ON clause references tables to its right/;
const CONTENTS = [0, 1, 2].map((i) =>
  `SELECT 't${i} ' || k || ': ' || ${[..."abc"].map((it) => `quote(${it})`).join(" || ' ' || ")} FROM t${i}`
)
  .join(" UNION ALL ");

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return { error };
  }
}

function nextWrite(random, world, match) {
  for (;;) {
    const write = randomWrite(random, world);
    // SQLite drops what stands beside an empty list, mistakes included.
    const sql = world.forWhole(write.sql).replaceAll("IN ()", "IN (NULL)");
    if (match && !match.test(sql)) continue;
    if (world.kind !== "memory" && NOT_ON_LIBSQL.test(sql)) continue;
    if (!attempt(() => world.db.prepare(sql).finalize())?.error) return write;
  }
}

/** Has a second writer change the target's rows between a write's reads and its transaction, once or twice. */
function interfere(random, world, outcome) {
  let times = random.chance(0.25) ? random.int(1, 2) : 0;
  world.beforeWrite = async () => {
    if (times-- <= 0) return;
    const table = `t${random.int(0, 2)}`;
    const sql = random.chance(0.8)
      ? `REPLACE INTO ${table} VALUES ${[1, 2, 3].map(() => randomRow(random, random.int(1, 11)))}`
      : `DELETE FROM ${table} WHERE k = ${random.int(1, 10)}`;
    await world.target.batch([sql], "write");
    world.whole.execute(sql);
    outcome.raced++;
  };
  return times > 0;
}

/** What is wrong with the outcome of a batch, if anything. */
async function faultIn(batch, random, world, outcome) {
  const { sqlite, whole, forWhole, forUniverse } = world;
  const [{ removes, table }] = batch;
  const keysIn = (result) => result.rows.map(([key]) => key).sort((a, b) => a - b);
  const allKeys = () => keysIn(whole.execute(`SELECT k FROM ${table}`));
  const isRaced = interfere(random, world, outcome);
  const selected = removes && batch.length === 1 && !isRaced && keysIn(await sqlite.execute(forUniverse(removes)));
  const before = allKeys();

  world.sent = "";
  const results = await sqlite.batch(batch.map(({ sql }) => forUniverse(sql))).catch((error) => ({ error }));
  if (world.keepsSecrets && world.sent.includes(SECRET)) return "a private row was sent outside";
  // The next write shows that nothing was written.
  if (/^(UNSUPPORTED|SQL_ERROR|SOURCE_CHANGED)$/.test(results.error?.code) && REFUSALS.test(results.error.message)) {
    return void outcome.refused++;
  }
  const expected = attempt(() => whole.batch(batch.map(({ sql }) => forWhole(sql))));
  if (results.error && !expected.error) return results.error.message;
  if (expected.error && !results.error) return `it should have failed: ${expected.error.message}`;
  for (const [i, result] of (results.error ? [] : results).entries()) {
    const fault = difference(result, expected[i]) ??
      result.warnings?.find(({ code }) => code !== "EXPENSIVE_READ")?.message;
    if (fault) return `statement ${i}: ${fault}`;
    if (result.rowsAffected !== expected[i].rowsAffected) return `statement ${i}: rowsAffected ${result.rowsAffected}`;
  }
  const [own, right] = [await world.target.execute(CONTENTS), whole.execute(CONTENTS)].map(({ rows }) =>
    rows.map(([it]) => it)
  );
  const [extra, missing] = [own.filter((it) => !right.includes(it)), right.filter((it) => !own.includes(it))];
  if (extra.length + missing.length > 0) return `the tables have [${extra}] for [${missing}]`;
  if (!results.error) outcome.writes += batch.length;
  if (!selected || results.error) return undefined;
  outcome.deletes++;
  const after = allKeys();
  const removed = before.filter((key) => !after.includes(key));
  return String(removed) === String(selected)
    ? undefined
    : `it removed [${removed}], and its WHERE selects [${selected}]`;
}

/** A seed makes a world and its writes. It ends at its first fault, since the tables differ from then on. */
export async function runWriteSeed(seed: number, { writes = WRITES_PER_SEED, onSqld = false, match = undefined } = {}) {
  const random = seededRandom(seed);
  const kind = random.pick(["libsql", "memory"]);
  using world = writeWorld(random, onSqld ? "sqld" : kind);
  const outcome = { writes: 0, raced: 0, deletes: 0, refused: 0, faults: [] };
  while (outcome.writes < writes && outcome.faults.length === 0) {
    const batch = Array.from({ length: random.pick([1, 1, 1, 2, 3]) }, () => nextWrite(random, world, match));
    const fault = await faultIn(batch, random, world, outcome).catch((error) => error.stack);
    const statements = batch.map(({ sql }) => world.forUniverse(sql)).join(";\n  ");
    if (fault) outcome.faults.push(`seed ${seed} on ${onSqld ? "sqld" : kind}: ${fault}\n  ${statements}`);
  }
  return outcome;
}

if (import.meta.main) {
  const options = Object.fromEntries(["writes", "seed", "sqld", "match"].map((name) => [name, { type: "string" }]));
  const { writes = 100_000, seed: first = 1000, sqld = 0.1, match } = parseArgs({ args: Deno.args, options }).values;
  const total = {
    writes: 0,
    "on sqld": 0,
    "second writers": 0,
    "DELETEs beside their SELECT": 0,
    refused: 0,
    faults: 0,
  };
  const report = () => Object.entries(total).map(([name, count]) => `${count} ${name}`).join(", ");
  for (let seed = Number(first); total.writes < Number(writes); seed++) {
    const onSqld = Math.floor((seed + 1) * sqld) > Math.floor(seed * sqld);
    const outcome = await runWriteSeed(seed, { onSqld, match: match && new RegExp(match) });
    for (const line of outcome.faults) console.log(line);
    total.writes += outcome.writes;
    total["on sqld"] += onSqld ? outcome.writes : 0;
    total["second writers"] += outcome.raced;
    total["DELETEs beside their SELECT"] += outcome.deletes;
    total.refused += outcome.refused;
    total.faults += outcome.faults.length;
    if (seed % 25 === 0) console.error(`after seed ${seed}: ${report()}`);
  }
  console.log(`${report()}, in ${Math.round(performance.now() / 1000)} s`);
  Deno.exit(total.faults === 0 ? 0 : 1);
}
