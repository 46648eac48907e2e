// Compares a universe with one database on random queries and writes. A seed makes a world and its statements.
//
//   deno task fuzz [--queries 100000] [--seed 1000] [--sqld 0.1] [--shape name,name]
import Libsql from "npm:libsql@0.5.29";
import { parseArgs } from "node:util";
import { mathSpelling, spellMath } from "../../src/federation/tree/math.ts";
import { difference } from "../support/compare.ts";
import { seededRandom } from "../support/fixtures.ts";
import { KEYED_SHAPES } from "./keyedShapes.ts";
import { Generator } from "./queries.ts";
import { SECRET_SHAPES, SHAPES } from "./shapes.ts";
import { randomSecret, randomWorld, SECRET } from "./world.ts";
import { randomWrite } from "./writes.ts";

const QUERIES_PER_SEED = 200;
const QUERIES_PER_WRITE = 40;
const LARGEST_ANSWER = 2000;
const BY_VERSION = Symbol("by version");
const FALLBACKS = ["PLAN_REFUSED", "NOT_PLANNED"];

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return { error };
  }
}

function nextQuery(generator, world, only) {
  const { random } = generator;
  const shapes = { ...SHAPES, ...KEYED_SHAPES, ...world.hasSecrets && SECRET_SHAPES };
  const shape = only
    ? random.pick(only.split(","))
    : (random.chance(0.45) ? random.pick(Object.keys(shapes)) : "nested");
  const query = shapes[shape]?.(generator, world) ?? generator.query();
  return { ...query, shape, args: query.sql.includes("?1") ? [randomSecret(random)] : [] };
}

/** What is wrong with an answer, if anything. `ask` runs SQL on one database. */
function faultIn(answer, { sql, isOrdered, anyOf }, ask) {
  const expected = ask(sql);
  if (!anyOf || answer.rows.length !== expected.rows.length) return difference(answer, expected, { isOrdered });
  const unused = ask(anyOf).rows.map(String);
  const stranger = answer.rows.map(String).find((row) =>
    !unused.includes(row) || !unused.splice(unused.indexOf(row), 1)
  );
  return stranger === undefined ? undefined : `the row ${stranger} is not among those to choose from`;
}

/** libSQL has other functions by these names, which no answer may come from. */
function withSqlitesMath(sql) {
  return sql.replace(
    /(\w+)\(([\w.]+)\)/g,
    (call, name, arg) => mathSpelling(name, 1) ? spellMath(name, [arg], false) : call,
  );
}

function libsqlWith({ script }) {
  const db = new Libsql(":memory:");
  db.exec(script.join(";"));
  return Object.assign(db, { [Symbol.dispose]: () => db.close() });
}

/** Where versions of SQLite differ, the answer of either one that took part is right. */
function isLibsqlsAnswer(answer, query, world) {
  using db = libsqlWith(world);
  const plain = (value) => value instanceof Uint8Array ? new Uint8Array(value) : value;
  const exact = (value) =>
    typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : plain(value);
  const ask = (sql) => {
    const rows = db.prepare(withSqlitesMath(world.forWhole(sql))).raw().safeIntegers().all(query.args);
    return { columns: answer.columns, rows: rows.map((row) => row.map(exact)) };
  };
  return attempt(() => faultIn(answer, query, ask)) === undefined;
}

/** SQLite's automatic index on the USING column of a FULL JOIN can miss a row for which the join's `=` holds. */
function isAnswerWithoutAutomaticIndex(answer, query, { whole }, ask) {
  whole.execute("PRAGMA automatic_index = off");
  const fault = faultIn(answer, query, ask);
  whole.execute("PRAGMA automatic_index = on");
  return fault === undefined;
}

/** Whether libSQL, given all the tables, refuses one of the statements in the same words. */
function isLibsqlsRefusal(error, statements, world) {
  using db = libsqlWith(world);
  const refusals = statements.flatMap((sql) => attempt(() => db.prepare(world.forWhole(sql))).error ?? []);
  return refusals.some(({ message }) => error.message.includes(message));
}

/** Whether libSQL, given all the tables and all the writes so far, ends with these rows too. */
function isLibsqlsOutcome(answer, sql, writes, world) {
  const script = [...world.script, ...writes.map(world.forWhole)];
  return isLibsqlsAnswer(answer, { sql, args: [] }, { ...world, script });
}

async function checkQueries(world, generator, count, only, outcome) {
  const { random } = generator;
  const planned = world.universe({ shareKeys: !world.hasSecrets && random.chance(0.8) });
  const copied = world.universe({ pushdown: false });
  while (outcome.queries < count) {
    const query = nextQuery(generator, world, only);
    const ask = (sql) => world.whole.execute(world.forWhole(sql), sql.includes("?1") ? query.args : []);
    // SQLite drops what stands beside an empty list, mistakes included.
    if (query.sql.includes("IN ()") && attempt(() => ask(query.sql.replaceAll("IN ()", "IN (NULL)"))).error) continue;
    const expected = attempt(() => ask(query.sql));
    if (expected.error || expected.rows.length > LARGEST_ANSWER) continue;
    outcome.queries++;
    const sql = world.forUniverse(query.sql);
    for (const universe of random.chance(0.1) ? [planned, copied] : [planned]) {
      const report = (fault) =>
        outcome.faults.push(
          `${query.shape}, ${universe === planned ? "planned" : "copied"}: ${fault}\n  ${sql} -- ${query.args}`,
        );
      world.requests.length = 0;
      const answer = await universe.execute(sql, query.args).catch((error) => void report(error.stack));
      if (!answer) continue;
      const fault = faultIn(answer, query, (sql) => sql === query.sql ? expected : ask(sql));
      if (fault && world.requests.length > 0 && isLibsqlsAnswer(answer, query, world)) outcome.byVersion++;
      else if (fault && isAnswerWithoutAutomaticIndex(answer, query, world, ask)) outcome.byPlan++;
      else if (fault) report(fault);
      const fallback = answer.warnings?.find(({ code }) => FALLBACKS.includes(code));
      if (fallback) report(fallback.message);
      if (world.hasSecrets && world.requests.some(({ body }) => SECRET.test(body))) report("a secret was sent outside");
    }
  }
}

async function checkWrites(world, generator, count, outcome) {
  const { random } = generator;
  const writable = world.tables.filter(({ isView }) => !isView);
  const writer = world.universe({ shareKeys: random.chance(0.5) });
  const writes = [];
  while (outcome.writes < count) {
    const table = random.pick(writable);
    const batch = generator.some(1, 2, () => randomWrite(generator, table));
    const later = generator.query();
    const contents = `SELECT quote(k) AS k, quote(a) AS a, quote(b) AS b, quote(c) AS c FROM {${table.name}}`;
    batch.push(later.sql, contents);
    const expected = attempt(() => world.whole.batch(batch.map(world.forWhole)));
    if (expected.error) continue;
    outcome.writes += batch.length - 2;
    writes.push(...batch.slice(0, -2));
    const federated = batch.map(world.forUniverse);
    const fault = await writer.batch(federated).then(async (results) => {
      const differences = results.map((result, i) =>
        difference(result, expected[i], { isOrdered: batch[i] === later.sql && later.isOrdered }) ??
          (result.rowsAffected === expected[i].rowsAffected ? undefined : `rowsAffected ${result.rowsAffected}`)
      );
      differences.push(difference(await writer.execute(federated.at(-1)), expected.at(-1)));
      const at = differences.findIndex(Boolean);
      const isAtLibsql = at === batch.length - 1 && table.endpoint === "p";
      if (isAtLibsql && isLibsqlsOutcome(results.at(-1), contents, writes, world)) return BY_VERSION;
      return at < 0 ? undefined : `statement ${at}: ${differences[at]}`;
    }, (error) => isLibsqlsRefusal(error, batch, world) ? BY_VERSION : error.stack);
    // The one database now has other rows than the sources, so they can be compared no further.
    if (fault === BY_VERSION) return outcome.byVersion++;
    if (fault) return outcome.faults.push(`written: ${fault}\n  ${federated.join(";\n  ")}`);
  }
}

/**
 * Gives how many statements were compared, and a line for each fault: a wrong answer, an error, a fallback to whole
 * copies or a leak. `byVersion` counts the answers that are libSQL's and not this SQLite's, and `byPlan` those
 * that this SQLite gives only without its automatic indexes.
 */
export async function runSeed(seed: number, { queries = QUERIES_PER_SEED, onSqld = false, shape = undefined } = {}) {
  const random = seededRandom(seed);
  using world = randomWorld(random, { hasSecrets: seed % 4 === 0, onSqld });
  const outcome = { queries: 0, writes: 0, byVersion: 0, byPlan: 0, faults: [] };
  await checkQueries(
    world,
    new Generator(random, world.tables, { hasSecrets: world.hasSecrets, hasMath: true }),
    queries,
    shape,
    outcome,
  );
  if (!shape) await checkWrites(world, new Generator(random, world.tables), queries / QUERIES_PER_WRITE, outcome);
  return { ...outcome, faults: outcome.faults.map((fault) => `seed ${seed}${onSqld ? " on sqld" : ""}, ${fault}`) };
}

if (import.meta.main) {
  const options = Object.fromEntries(["queries", "seed", "sqld", "shape"].map((name) => [name, { type: "string" }]));
  const { queries = 100_000, seed: first = 1000, sqld = 0.1, shape } = parseArgs({ args: Deno.args, options }).values;
  const total = { queries: 0, "on sqld": 0, writes: 0, "by libSQL's version": 0, "by SQLite's plan": 0, faults: 0 };
  for (let seed = Number(first); total.queries < Number(queries); seed++) {
    const onSqld = Math.floor((seed + 1) * sqld) > Math.floor(seed * sqld);
    const outcome = await runSeed(seed, { onSqld, shape });
    for (const line of outcome.faults) console.log(line);
    total.queries += outcome.queries;
    total["on sqld"] += onSqld ? outcome.queries : 0;
    total.writes += outcome.writes;
    total["by libSQL's version"] += outcome.byVersion;
    total["by SQLite's plan"] += outcome.byPlan;
    total.faults += outcome.faults.length;
  }
  const figures = Object.entries(total).map(([name, count]) => `${count} ${name}`);
  console.log(`${figures.join(", ")}, in ${Math.round(performance.now() / 1000)} s`);
  Deno.exit(total.faults === 0 ? 0 : 1);
}
