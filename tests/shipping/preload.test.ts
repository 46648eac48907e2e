import assert from "node:assert/strict";
import { LISTS, stepsFrom } from "../../tools/preload.ts";

for (const [list, entry] of Object.entries(LISTS)) {
  Deno.test(`${entry} is fetched in few round trips, and its list adds no module (else run tools/preload.ts)`, () => {
    const [steps, needed] = [stepsFrom(entry), stepsFrom(entry, list)];
    assert.deepEqual([...steps.keys()].filter((path) => !needed.has(path)), [list]);
    assert.deepEqual([...steps].filter(([, step]) => step > 5), []);
  });
}

Deno.test("a program's request to the public endpoint loads no page, no Hrana and no file engine", () => {
  const loaded = [...stepsFrom("sqlitePublic.ts").keys()];
  assert.deepEqual(loaded.filter((path) => /explorer\/|hrana\/|sources\/native\//.test(path)), []);
});
