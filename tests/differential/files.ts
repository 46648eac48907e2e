// Compares a universe over messy files and `tables` with one database that holds their values.
//
//   deno task fuzz:files [--statements 100000] [--seed 1000] [--no-tables]
import { parseArgs } from "node:util";
import { difference } from "../support/compare.ts";
import { seededRandom } from "../support/fixtures.ts";
import { FileQueries, withTextUses } from "./fileQueries.ts";
import { fileWorld, strictScan } from "./fileWorld.ts";
import { Generator } from "./queries.ts";
import { randomWorld } from "./world.ts";

const STATEMENTS_PER_SEED = 200;
const FALLBACKS = ["PLAN_REFUSED", "NOT_PLANNED"];

async function faultOf(universe, sql, expected, isOrdered) {
  try {
    const { rows, warnings = [] } = await universe.execute(sql);
    const fallback = warnings.find(({ code }) => FALLBACKS.includes(code));
    return difference({ rows }, { rows: expected.rows }, { isOrdered }) ?? fallback?.message;
  } catch (error) {
    return error.message;
  }
}

/** Some statements run again with text uses added and other tables' rows reordered, or on whole copies. */
export async function runFileSeed(seed: number, { statements = STATEMENTS_PER_SEED, hasTables = true } = {}) {
  const random = seededRandom(seed);
  using world = await fileWorld(random, { hasTables });
  const queries = new FileQueries(random, world);
  const outcome = { statements, writes: 0, varied: 0, copied: 0, faults: [] };
  for (let i = 0; i < statements; i++) {
    const { sql, meaning, isOrdered, isWrite } = queries.statement();
    const expected = world.whole.execute(meaning);
    const runs = [["planned", sql]];
    if (random.chance(0.25)) runs.push(["reordered", withTextUses(sql, random)]);
    if (random.chance(0.1)) runs.push(["copied", sql]);
    for (const [way, text] of runs) {
      const fault = await faultOf(world[way], text, expected, isOrdered);
      if (fault) outcome.faults.push(`seed ${seed}, ${way}: ${fault}\n  ${text}\n  means ${meaning}`);
      if (isWrite) world.emptySinks();
      if (way !== "planned") outcome[way === "copied" ? "copied" : "varied"]++;
    }
    if (isWrite) outcome.writes++;
  }
  return outcome;
}

/** The queries of the main run, with each table that a scan can stand for moved into `tables`. */
export async function runScanSeed(seed: number, { statements = STATEMENTS_PER_SEED } = {}) {
  const random = seededRandom(seed);
  using world = randomWorld(random);
  const tables = {};
  for (const table of world.tables.filter(({ isView }) => !isView)) {
    const columns = world.whole.execute(`SELECT name, type FROM pragma_table_xinfo('${table.name}')`).rows;
    const { rows } = world.whole.execute(`SELECT * FROM ${table.name}`);
    // JavaScript cannot say 1.0, and a scan has no collations.
    const isInexact = columns.some(([name, type]) =>
      type !== "REAL" &&
      world.whole.execute(`SELECT 1 FROM ${table.name} WHERE typeof(${name}) = 'real' AND ${name} = round(${name})`)
        .rows.length
    );
    if (isInexact || /COLLATE/.test(table.script[0])) continue;
    const objects = rows.map((row) => Object.fromEntries(columns.map(([name], i) => [name, row[i]])));
    tables[table.name] = strictScan(Object.fromEntries(columns), objects, {
      trusted: true,
      rows: random.pick([5, 1e6]),
    });
    table.hasRowid = false;
  }
  const universe = world.universe({ tables, shareKeys: true });
  const generator = new Generator(
    random,
    world.tables.filter(({ name, isView }) => name in tables || isView || random.chance(0.3)),
  );
  const outcome = { statements: 0, onScans: 0, faults: [] };
  for (let tries = 0; outcome.statements < statements && tries < 3 * statements; tries++) {
    const { sql, isOrdered, anyOf } = generator.query();
    const text = world.forUniverse(sql.replace(/\{(\w+)\}/g, (mark, name) => name in tables ? name : mark));
    if (anyOf || sql.includes("IN ()") || !Object.keys(tables).some((name) => sql.includes(`{${name}}`))) continue;
    const expected = await Promise.resolve().then(() => world.whole.execute(world.forWhole(sql))).catch(() => {});
    if (!expected || expected.rows.length > 2000) continue;
    outcome.onScans = ++outcome.statements;
    const fault = await faultOf(universe, text, expected, isOrdered);
    // The main run judges what also differs without the scans, as where libSQL's version has a say.
    if (fault && !await faultOf(world.universe({ shareKeys: true }), world.forUniverse(sql), expected, isOrdered)) {
      outcome.faults.push(`seed ${seed}, on scans: ${fault}\n  ${text}`);
    }
  }
  return outcome;
}

if (import.meta.main) {
  const options = { statements: { type: "string" }, seed: { type: "string" }, "no-tables": { type: "boolean" } };
  const { statements = 100_000, seed: first = 1000, "no-tables": noTables } =
    parseArgs({ args: Deno.args, options }).values;
  const total = { statements: 0, writes: 0, varied: 0, copied: 0, onScans: 0, faults: 0 };
  for (let seed = Number(first); total.statements < Number(statements); seed++) {
    const { faults, ...counts } =
      await (seed % 10 === 9 && !noTables ? runScanSeed(seed) : runFileSeed(seed, { hasTables: !noTables }));
    for (const line of faults) console.log(line);
    for (const [name, count] of Object.entries({ ...counts, faults: faults.length })) total[name] += count;
    if (seed % 5 === 0) console.error(`seed ${seed}: ${total.statements} statements, ${total.faults} faults`);
  }
  const figures = Object.entries(total).map(([name, count]) => `${count} ${name}`);
  console.log(`${figures.join(", ")}, in ${Math.round(performance.now() / 1000)} s`);
  Deno.exit(total.faults === 0 ? 0 : 1);
}
