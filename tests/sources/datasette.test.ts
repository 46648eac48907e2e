import assert from "node:assert/strict";
import { sqliteDumpText } from "../../sqliteDump.ts";
import { datasetteSource } from "../../src/sources/datasette/source.ts";
import { defaultPatterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { filled, memory } from "../federation/support.ts";
import { datasetteStandIn, HAS_DATASETTE, realDatasette } from "../support/datasette.ts";
import { assertFails } from "../support/fixtures.ts";
import { keepsContract, SCRIPT, universeOver } from "./contract.ts";

if (!HAS_DATASETTE) console.log("Skipping the real Datasette: put it on the PATH, or give its path in DATASETTE.");

const WIDE = Array.from({ length: 60 }, (_, i) => `column_${i}`);
const PLANTS = `CREATE TABLE plants (id INTEGER PRIMARY KEY, name TEXT UNIQUE, mw REAL);
${filled("plants", 30_000, "i, 'solar é ' || i, i / 3.0")};\nCREATE TABLE wide (${WIDE});
${filled("wide", 3, WIDE.map((_, i) => `i * ${i}`))}`;
const MINE = `CREATE TABLE picked (id INTEGER, name TEXT);\n${filled("picked", 2000, "i * 7, 'solar é ' || (i * 3)")}`;

function standIn(script, options) {
  using sqlite = memory(script.replaceAll(/;\s*/g, ";\n"));
  const site = datasetteStandIn(sqlite.serialize(), options);
  return { ...site, [Symbol.asyncDispose]: site[Symbol.dispose] };
}

const KINDS = {
  "a stand-in for Datasette 0.6x": (script) => standIn(script),
  "a stand-in for Datasette 1.0": (script) => standIn(script, { version: 1 }),
  ...HAS_DATASETTE && { "the real Datasette": (script) => realDatasette(script) },
};

for (const [kind, open] of Object.entries(KINDS)) {
  keepsContract(kind, async (stack) => {
    const { url, fetch } = stack.use(await open(SCRIPT));
    return universeOver(datasetteSource(url, { fetch }));
  }, { isReadOnly: true });

  Deno.test(`${kind} is read past its row cap, and is sent many keys in several URLs`, async () => {
    await using site = await open(PLANTS);
    using me = memory(MINE);
    using whole = memory(`${PLANTS};\n${MINE}`);
    const interfaces = { exact: { me }, patterns: defaultPatterns };
    const sqlite = sqliteUniverseWithOptions({ interfaces, fetch: site.fetch, shareKeys: true });
    const moved = async (sql) => {
      const federated = sql.replace(/\b(plants|wide)\b/, `"${site.url}/$1"`).replace("picked", "me.picked");
      const { rows, warnings } = await sqlite.execute(federated);
      assert.deepEqual([rows, warnings], [whole.execute(sql).rows, undefined]);
      return (await sqlite.explain(federated, { analyze: true })).totals.rows;
    };
    assert.equal(await moved("SELECT * FROM plants"), 30_000);
    assert.equal(await moved("SELECT * FROM wide"), 3);
    assert.equal(await moved("SELECT count(*), max(floor(mw)) FROM plants WHERE name LIKE '%Pragma%:x' OR id < 9"), 1);
    assert.equal(await moved("SELECT p.* FROM picked JOIN plants p USING (id) ORDER BY id"), 4000);
    assert.equal(await moved("SELECT p.id FROM picked JOIN plants p USING (name) ORDER BY 1"), 4000);
    const dump = await sqliteDumpText({ sqlite: datasetteSource(site.url, { fetch: site.fetch }) });
    assert.match(dump, /\(30000,'solar é 30000',10000\.0\)/);
  });
}

Deno.test("pages shrink when Datasette runs out of time", async () => {
  using site = standIn(PLANTS, { slowRows: 2500 });
  const { rows } = await sqliteUniverseWithOptions({ fetch: site.fetch }).execute(
    `SELECT id FROM "${site.url}/plants"`,
  );
  assert.deepEqual([rows.length, new Set(rows.flat()).size], [30_000, 30_000]);
});

Deno.test("an instance whose SQL is turned off says so", async () => {
  const opens = [() => standIn(SCRIPT, { allowsSql: false })];
  if (HAS_DATASETTE) opens.push(() => realDatasette(SCRIPT, ["--setting", "default_allow_sql", "off"]));
  for (const open of opens) {
    await using site = await open();
    const sqlite = sqliteUniverseWithOptions({ fetch: site.fetch });
    await assertFails(() => sqlite.execute(`SELECT * FROM "${site.url}/t"`), "UNAUTHORIZED", /turned SQL off/);
  }
});

Deno.test("Datasette is sent no private key, and is reached only if its host is allowed", async () => {
  using site = standIn(PLANTS);
  using me = memory("CREATE TABLE picked (id);\nINSERT INTO picked VALUES (27777)");
  const options = { interfaces: { exact: { me } }, fetch: site.fetch };
  const sql = `SELECT mw FROM me.picked JOIN "${site.url}/plants" USING (id)`;
  assert.deepEqual((await sqliteUniverseWithOptions(options).execute(sql)).rows, [[9259]]);
  assert.doesNotMatch(site.requests.join(), /27777/);
  await assertFails(
    () => sqliteUniverseWithOptions({ ...options, allowHosts: ["a.test"] }).execute(sql),
    "FORBIDDEN_HOST",
  );
});
