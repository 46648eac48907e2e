// Times the TPC-H workload over three endpoints, against one endpoint that has all the tables, whole copies, and
// postgres_fdw where Debian's `postgresql` is installed. Every answer is checked. A cold run has a new universe.
// With TEST_ON_SQLD=1 a real libSQL server stands behind each endpoint.
//
//   deno task bench <corpus folder> [--only=name,name] [--no-copies] [--no-postgres] [--explain]
import { difference } from "../tests/support/compare.ts";
import { tempFolder } from "../tests/support/fixtures.ts";
import { spelled } from "../tests/support/split.ts";
import { CUT_OFF_MS, postgresPrograms, startPostgres } from "./postgres.ts";
import {
  benchUniverse,
  median,
  ROUND_TRIP_MS,
  startEndpoints,
  tripCounter,
  workloadIn,
  writeDatabases,
} from "./workload.ts";

const [corpus, ...flags] = Deno.args;
if (!corpus) {
  console.error("Usage: deno task bench <corpus folder> [--only=name,name] [--no-copies] [--no-postgres] [--explain]");
  Deno.exit(2);
}
const only = /--only=(\S+)/.exec(flags.join(" "))?.[1].split(",");
const workload = workloadIn(corpus);
const queries = workload.queries.filter(({ name, set }) => !only || only.includes(name) || only.includes(set));

/** The median of up to five runs, after one that warms up. A run of over a second is its own measure. */
async function measure(bytes, work) {
  const runs = [];
  while (runs.length < 6 && !(runs.at(-1)?.ms > 1000 && runs.length > 1) && !(runs.at(-1)?.ms > 3000)) {
    const [before, tripsBefore, startedAt] = [await bytes(), counter.trips, performance.now()];
    const answer = await work();
    runs.push({
      ms: performance.now() - startedAt,
      bytes: await bytes() - before,
      trips: counter.trips - tripsBefore,
      answer,
    });
  }
  return { ...runs.at(-1), ms: median(runs.slice(runs.length > 1 ? 1 : 0).map(({ ms }) => ms)) };
}

function check(name, system, problem) {
  if (problem) throw new Error(`${system} gave a wrong answer to ${name}: ${problem}`);
}

/** An answer's columns that its ORDER BY names. Rows that tie in them may come in either order. */
function sortKeys(sql, { columns, rows }) {
  const words = /ORDER BY([^()]*)$/i.exec(sql)?.[1].match(/\w+/g) ?? [];
  return { columns: [], rows: rows.map((row) => row.filter((_, i) => words.includes(columns[i]))) };
}

/** Where a LIMIT may take any rows, each must be one of the query's without it. */
async function strangerIn({ columns, rows }, expected, sql, endpoints) {
  if (rows.length !== expected.rows.length) return `it has ${rows.length} rows`;
  const all = spelled(sql).replace(/ LIMIT \d+$/, "");
  const statement = `SELECT EXISTS (SELECT 1 FROM (${all}) WHERE (${columns}) IS (${columns.map(() => "?")}))`;
  const body = JSON.stringify({ statements: rows.map((args) => ({ sql: statement, args })) });
  const results = await (await fetch(`${endpoints.wholeUrl}/batch`, { method: "POST", body })).json();
  return results.every(({ rows }) => rows[0][0] === 1) ? undefined : "it has a row that the join has not";
}

async function measureSqlite(endpoints, { name, sql, anyRows }) {
  const body = JSON.stringify({ statement: spelled(sql) });
  const ask = async () => await (await counter.fetch(`${endpoints.wholeUrl}/execute`, { method: "POST", body })).json();
  const result = { one: await measure(endpoints.bytes, ask) };
  for (const [system, universe] of Object.entries(universes)) {
    result[system] = await measure(endpoints.bytes, () => universe().execute(endpoints.federated(sql)));
    if (anyRows) {
      check(name, system, await strangerIn(result[system].answer, result.one.answer, sql, endpoints));
      continue;
    }
    // A column with no alias is named by its text, which may spell a table.
    const columns = result[system].answer.columns.map((it) => it.replace(/"http:[^"]*\//g, '"'));
    const answers = [{ ...result[system].answer, columns }, result.one.answer];
    const orders = answers.map((answer) => sortKeys(sql, answer));
    check(name, system, difference(...answers) ?? difference(...orders, { isOrdered: true }));
  }
  if (flags.includes("--explain")) {
    console.log(`${name}\n${await universes.ours().explain(endpoints.federated(sql), { analyze: true })}\n`);
  }
  return result;
}

/** Each query gets the better of `use_remote_estimate` on and off. */
async function measurePostgres(postgres, results) {
  for (const isOn of [false, true]) {
    await postgres.useRemoteEstimate(isOn);
    for (const [i, { name, sql, set }] of queries.entries()) {
      if (set === "everyday" || set === "apps") continue;
      const run = await measure(postgres.bytes, () => postgres.rowsOf(sql));
      const { columns, rows } = results[i].one.answer;
      // Its client gives counts and exact decimals as text.
      const typed = run.answer?.map((row) => row.map((it, j) => typeof rows[0]?.[j] === "number" ? Number(it) : it));
      if (typed) {
        check(name, "postgres_fdw", difference({ columns, rows: typed }, { columns, rows }, { tolerance: 1e-6 }));
      }
      if (!(results[i].postgres?.ms <= run.ms)) results[i].postgres = run;
    }
  }
}

function report(results) {
  const systems = Object.keys(results[0]);
  const row = (name, cells) => console.log(name.padEnd(28) + cells.map((cell) => cell.padStart(26)).join(""));
  const kB = (bytes) => `${(bytes / 1000).toFixed(1)} kB`.padStart(13);
  const mean = (numbers) => Math.exp(numbers.reduce((sum, n) => sum + Math.log(n), 0) / numbers.length);
  row("", systems);
  queries.forEach(({ name }, i) => {
    const runs = systems.map((system) => results[i][system]);
    const cellOf = ({ ms, bytes, trips, answer }) =>
      `${answer ? "" : ">"}${Math.round(ms)} ms${kB(bytes)}${String(trips || "").padStart(3)}`;
    row(name, runs.filter(Boolean).map(cellOf));
  });
  for (const set of new Set(queries.map(({ set }) => set))) {
    const own = results.filter((_, i) => queries[i].set === set);
    row(
      `${set}, geometric mean`,
      systems.filter((system) => own[0][system]).map((system) =>
        `${mean(own.map((it) => it[system].ms / it.one.ms)).toFixed(2)}x${
          kB(mean(own.map((it) => it[system].bytes)))
        }   `
      ),
    );
  }
  console.log("The last figure of a cell is its round trips in a row.");
  if (systems.includes("postgres")) console.log(`A time after ">" was cut off at ${CUT_OFF_MS} ms.`);
  if (!systems.includes("copies")) return;
  const slower = queries.filter((_, i) => results[i].ours.ms > 1.1 * results[i].copies.ms + ROUND_TRIP_MS);
  console.log(`Slower than whole copies: ${slower.map(({ name }) => name).join(", ") || "none"}.`);
}

const counter = tripCounter();
const newUniverse = (options) => benchUniverse({ fetch: counter.fetch, ...options });
const [warm, copies] = [newUniverse(), newUniverse({ pushdown: false })];
const universes = {
  ours: () => warm,
  cold: newUniverse,
  ...!flags.includes("--no-copies") && { copies: () => copies },
};
await using stack = new AsyncDisposableStack();
const folder = stack.use(tempFolder()).path;
writeDatabases(workload, folder);
const endpoints = await startEndpoints(stack, workload, folder);
const results = [];
for (const query of queries) results.push(await measureSqlite(endpoints, query));
if (postgresPrograms() && !flags.includes("--no-postgres")) {
  await measurePostgres(await startPostgres(stack, workload, folder), results);
}
report(results);
