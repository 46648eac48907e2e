import assert from "node:assert/strict";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { filled } from "../federation/support.ts";
import { plainDatabase, seededRandom } from "../support/fixtures.ts";

const SCRIPT = `CREATE TABLE t(k INTEGER PRIMARY KEY, g INT, pad TEXT);
  CREATE VIEW v AS SELECT g, pad FROM t;\n${filled("t", 120, "i, i / 30, printf('%.200c', 'x')")}`;

/** Each gives one row for each row of `t`, and many of them are equal. */
const QUERIES = [
  'SELECT g, pad FROM "p/t"',
  'SELECT * FROM "p/v"',
  'SELECT g, pad FROM "p/t" ORDER BY g DESC',
  'SELECT a.g, b.pad FROM "p/t" a JOIN "p/t" b USING (k)',
  'SELECT g, pad FROM "p/t" WHERE k % 2 UNION ALL SELECT g, pad FROM "p/t" WHERE NOT k % 2',
];

Deno.test("a row that changes between two pages costs no other row, or the read says SOURCE_CHANGED", async () => {
  let changedMidway = 0;
  for (let seed = 1; seed <= 30; seed++) {
    const random = seededRandom(seed);
    using p = plainDatabase(SCRIPT, { responseBytes: 9000 });
    const k = random.int(1, 119);
    const [change, step] = random.pick([
      [`DELETE FROM t WHERE k = ${k}`, -1],
      [`INSERT INTO t SELECT -k, g, pad FROM t WHERE k = ${k}`, 1],
    ]);
    let pagesLeft = random.int(1, 2);
    const fetch = async (url, init) => {
      const response = await p.fetch(url, init);
      if (p.requests.at(-1).reply.includes("xxxx") && --pagesLeft === 0) await p.client.execute(change);
      return response;
    };
    const sqlite = sqliteUniverseWithOptions({
      interfaces: { exact: { p: sqliteFromAPI("https://p.test", { fetch }) } },
    });
    const sql = QUERIES[seed % QUERIES.length];
    const answer = await sqlite.execute(sql).catch((error) => assert.equal(error.code, "SOURCE_CHANGED", error.stack));
    if (pagesLeft < 0) changedMidway++;
    for (const [g, before] of answer ? [29, 30, 30, 30, 1].entries() : []) {
      const count = answer.rows.filter((row) => row[0] === g).length;
      const after = before + (g === Math.floor(k / 30) ? step : 0);
      assert.ok(
        count === before || count === after,
        `seed ${seed}: ${count} rows of group ${g} after ${change} in ${sql}`,
      );
    }
  }
  assert.ok(changedMidway > 20, "the reads had too few pages to show anything");
});
