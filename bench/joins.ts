// A join of 64 tiny tables on three endpoints, 20 ms away, with and without the planner. Its time is mostly planning.
import assert from "node:assert/strict";
import { plainDatabase } from "../tests/support/fixtures.ts";
import { sqliteUniverseWithOptions } from "../universe.ts";
import { median, ROUND_TRIP_MS } from "./workload.ts";

const tables = Array.from({ length: 64 }, (_, i) => i);
const scriptAt = (home) =>
  tables.filter((i) => i % 3 === home)
    .map((i) =>
      `CREATE TABLE t${i} (id INTEGER PRIMARY KEY, next INTEGER); INSERT INTO t${i} VALUES (1, 2), (2, 3), (3, 1)`
    )
    .join(";");
using stack = new DisposableStack();
const databases = [0, 1, 2].map((home) => stack.use(plainDatabase(scriptAt(home), { log: false })));
const fetch = async (url, init) => {
  await new Promise((resolve) => setTimeout(resolve, ROUND_TRIP_MS));
  return await databases[/\d/.exec(url)[0]].fetch(url, init);
};

const SHAPES = { "a chain": (i) => `t${i}.id = t${i - 1}.next`, "one key": (i) => `t${i}.id = t${i - 1}.id` };
for (const [shape, on] of Object.entries(SHAPES)) {
  const from = tables.map((i) => `"https://e${i % 3}.test/t${i}" t${i}${i > 0 ? ` ON ${on(i)}` : ""}`).join(" JOIN ");
  const figures = [];
  for (const pushdown of [true, false]) {
    const [sqlite, times] = [sqliteUniverseWithOptions({ fetch, pushdown }), []];
    while (times.length < 11) {
      const startedAt = performance.now();
      assert.equal((await sqlite.execute(`SELECT t0.id, t63.next FROM ${from}`)).rows.length, 3);
      times.push(performance.now() - startedAt);
    }
    figures.push(median(times).toFixed(0));
  }
  console.log(`${shape}: ${figures[0]} ms planned, ${figures[1]} ms on whole copies`);
}
