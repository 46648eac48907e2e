import assert from "node:assert/strict";
import { seededRandom } from "../support/fixtures.ts";
import { Generator } from "./queries.ts";
import { runSeed } from "./run.ts";
import { randomWorld } from "./world.ts";

Deno.test("random queries and writes give the one-database answer, planned and on whole copies", async () => {
  for (let seed = 1; seed <= 16; seed++) {
    const { mismatches, fallbacks } = await runSeed(seed);
    assert.deepEqual([...mismatches, ...fallbacks], []);
  }
});

/** Random queries over tables in which only the private source has a 7-digit value, and what was sent outside. */
async function sentOutside(seed, options) {
  const random = seededRandom(seed);
  const secret = () => random.pick([`${random.int(7_310_000, 7_310_009)}`, `'s731000${random.int(0, 9)}'`]);
  using world = randomWorld(random, { valueFor: (endpoint) => endpoint === "r" ? secret() : undefined });
  const [generator, universe] = [new Generator(random, world.tables), world.universe(options)];
  for (let i = 0; i < 40; i++) await universe.execute(world.forUniverse(generator.query().sql)).catch(() => {});
  return world.plain.requests.map(({ body }) => body).join();
}

Deno.test("no private value appears in any request to an outside endpoint", async () => {
  let sharedWhenAllowed = 0;
  for (let seed = 1; seed <= 10; seed++) {
    assert.doesNotMatch(await sentOutside(seed, {}), /731000\d/, `seed ${seed}`);
    if (/731000\d/.test(await sentOutside(seed, { shareKeys: true }))) sharedWhenAllowed++;
  }
  assert.ok(sharedWhenAllowed > 0, "these queries send no private keys even when they may");
});
