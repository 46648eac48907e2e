import assert from "node:assert/strict";
import Libsql from "npm:libsql@0.5.29";
import { createSqlite } from "../../sqliteWasm.ts";
import { inLibsqlSyntax } from "../../src/wasm/functions/pattern.ts";
import { seededRandom } from "../support/fixtures.ts";
import { runWriteSeed } from "./writeRun.ts";

Deno.test("random writes change and return what they do in one database", async () => {
  for (const seed of [1, 2, 3, 4, 5, 6]) {
    assert.deepEqual((await runWriteSeed(seed, { writes: 50, onSqld: seed === 1 })).faults, []);
  }
});

Deno.test("a pattern that is respelt for libSQL matches the same texts there", () => {
  const parts = String
    .raw`a b 1 - . \. \- \d \w [a-] [-b] [\d_] [^\w-] [\s.] [\]a] [+--] (?: ( ) ) | $ ^ * + ? *? {,2} {1,2}?`.split(
      " ",
    );
  const texts = JSON.stringify(["", "a", "ab", "a-b", "1.", "-", "_ ", "]", "b1a", ",", "aab"]);
  const sql = "SELECT group_concat(value REGEXP ?, '') FROM json_each(?)";
  const [random, libsql] = [seededRandom(1), new Libsql(":memory:")];
  using ours = createSqlite();
  let respelt = 0;
  for (let i = 0; i < 3000; i++) {
    const pattern = Array.from({ length: random.int(1, 5) }, () => random.pick(parts)).join("");
    const spelt = inLibsqlSyntax(pattern);
    if (spelt === undefined || spelt === pattern) continue;
    respelt++;
    assert.deepEqual(libsql.prepare(sql).raw().all([spelt, texts]), ours.execute(sql, [pattern, texts]).rows, pattern);
  }
  libsql.close();
  assert.ok(respelt > 300);
});
