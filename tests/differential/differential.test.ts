import assert from "node:assert/strict";
import { seededRandom } from "../support/fixtures.ts";
import { Generator } from "./queries.ts";
import { runSeed } from "./run.ts";
import { randomSecret, randomWorld, SECRET } from "./world.ts";

Deno.test("random queries and writes give the one-database answer, with no fallback and no leak", async () => {
  for (let seed = 1; seed <= 16; seed++) {
    const { faults } = await runSeed(seed, { queries: 60, onSqld: seed % 8 === 0 });
    assert.deepEqual(faults, []);
  }
});

Deno.test("the random queries do send secrets outside when they may", async () => {
  for (let seed = 1; seed <= 20; seed++) {
    const random = seededRandom(seed);
    using world = randomWorld(random, { hasSecrets: true });
    const [generator, universe] = [
      new Generator(random, world.tables, { hasSecrets: true }),
      world.universe({ shareKeys: true }),
    ];
    for (let i = 0; i < 40; i++) {
      const sql = world.forUniverse(generator.query().sql);
      await universe.execute(sql, sql.includes("?1") ? [randomSecret(random)] : []).catch(() => {});
      if (world.requests.some(({ body }) => SECRET.test(body))) return;
    }
  }
  assert.fail("no secret was sent, so the test of leaks shows nothing");
});
