// Compares the planner, whole copies and one database on random queries and writes.
//
//   deno task fuzz [queries] [first seed]
import { difference } from "../support/compare.ts";
import { seededRandom } from "../support/fixtures.ts";
import { Generator } from "./queries.ts";
import { randomWorld } from "./world.ts";

const QUERIES_PER_SEED = 50;
const WRITES_PER_SEED = 8;

function attempt(work) {
  try {
    return work();
  } catch (error) {
    return { error };
  }
}

/** Gives how many statements were compared, and a line for each mismatch and for each plan that gave way to copies. */
export async function runSeed(seed: number) {
  const random = seededRandom(seed);
  using world = randomWorld(random);
  const generator = new Generator(random, world.tables);
  const planned = world.universe({ shareKeys: random.chance(0.8) });
  const universes = { planned, copied: world.universe({ pushdown: false }) };
  const outcome = { queries: 0, writes: 0, mismatches: [], fallbacks: [] };
  const report = (problem, sql) => problem && outcome.mismatches.push(`seed ${seed}, ${problem}\n  ${sql}`);

  while (outcome.queries < QUERIES_PER_SEED) {
    const { sql, isOrdered } = generator.query();
    const expected = attempt(() => world.whole.execute(world.forWhole(sql)));
    if (expected.error || expected.rows.length > 5000) continue;
    outcome.queries++;
    const federated = world.forUniverse(sql);
    for (const [name, universe] of Object.entries(universes)) {
      world.sent.length = 0;
      const problem = await universe.execute(federated)
        .then((answer) => difference(answer, expected, { isOrdered }), (error) => error.stack);
      report(problem && `${name}: ${problem}`, federated);
      // A plan that fails would be hidden by the whole copies that follow it.
      if (universe === planned && world.sent.some(({ text }) => text.includes('AS (SELECT \\"k\\",'))) {
        const { withheld } = await universe.explain(federated, { analyze: true });
        const failure = withheld.find((reason) => reason.includes("the plan failed"));
        if (failure) outcome.fallbacks.push(`seed ${seed}, ${failure}\n  ${federated}`);
      }
    }
  }

  const writable = world.tables.filter(({ isView }) => !isView);
  const writer = world.universe({ shareKeys: random.chance(0.5) });
  while (outcome.writes < WRITES_PER_SEED) {
    const table = random.pick(writable);
    const batch = [generator.write(table), ...random.chance(0.4) ? [generator.write(table)] : []];
    const later = generator.query();
    const contents = `SELECT quote(k) AS k, quote(a) AS a, quote(b) AS b, quote(c) AS c FROM {${table.name}}`;
    batch.push(later.sql, contents);
    const expected = attempt(() => world.whole.batch(batch.map(world.forWhole)));
    if (expected.error) continue;
    outcome.writes += batch.length - 2;
    const federated = batch.map(world.forUniverse);
    const problem = await writer.batch(federated).then(async (results) => {
      const differences = results.map((result, i) =>
        difference(result, expected[i], { isOrdered: batch[i] === later.sql && later.isOrdered }) ??
          (result.rowsAffected === expected[i].rowsAffected ? undefined : `rowsAffected ${result.rowsAffected}`)
      );
      differences.push(difference(await writer.execute(federated.at(-1)), expected.at(-1)));
      const at = differences.findIndex(Boolean);
      return at < 0 ? undefined : `statement ${at}: ${differences[at]}`;
    }, (error) => error.stack);
    report(problem && `written: ${problem}`, federated.join(";\n  "));
    if (problem) break;
  }
  return outcome;
}

if (import.meta.main) {
  const [wanted = 100_000, first = 1000] = Deno.args.map(Number);
  const total = { queries: 0, writes: 0, mismatches: 0, fallbacks: 0 };
  for (let seed = first; total.queries < wanted; seed++) {
    const { queries, writes, mismatches, fallbacks } = await runSeed(seed);
    for (const line of [...mismatches, ...fallbacks]) console.log(line);
    total.queries += queries;
    total.writes += writes;
    total.mismatches += mismatches.length;
    total.fallbacks += fallbacks.length;
  }
  console.log(Object.entries(total).map(([name, count]) => `${count} ${name}`).join(", "));
  Deno.exit(total.mismatches === 0 ? 0 : 1);
}
