// What happens when a plan is refused or cannot be made, and when a schema that was read before has changed.
import assert from "node:assert/strict";
import { profileOf } from "../../src/exact/traits.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { federation, filled, memory } from "./support.ts";

const SCRIPTS = {
  x: "CREATE TABLE a(k INT);\nINSERT INTO a VALUES (1), (2)",
  y: "CREATE TABLE b(k INT);\nINSERT INTO b VALUES (2)",
};

/** A universe in which `x` fails on each batch that `refusalOf` gives words for. */
function refusing({ exact, universeWith }, refusalOf) {
  const x = {
    execute: assert.fail,
    batch(statements, mode) {
      const words = refusalOf(statements.map(({ sql }) => sql).join(), x);
      return words ? Promise.reject(new Error(`SQLITE_ERROR: ${words}`)) : exact.x.batch(statements, mode);
    },
  };
  return universeWith({ interfaces: { exact: { ...exact, x } } });
}

const codesOf = ({ warnings }) => warnings?.map(({ code }) => code);

Deno.test("in a batch, only the statement whose plan was refused is run on copies, and it has the warning", async () => {
  using world = federation(SCRIPTS);
  const sqlite = refusing(world, (sql) => sql.includes("4242") && "not today");
  const results = await sqlite.batch(["SELECT k FROM x.a WHERE k = 1", "SELECT k FROM x.a WHERE k > 4242 - 4241"]);
  assert.deepEqual(results.map(({ rows }) => rows), [[[1]], [[2]]]);
  assert.deepEqual(results.map(codesOf), [undefined, ["PLAN_REFUSED"]]);
  assert.match(results[1].warnings[0].message, /"x\/a".*not today/);
});

Deno.test("a refusal that teaches the profile leads to a new plan, and to no copies", async () => {
  using world = federation(SCRIPTS);
  const sqlite = refusing(world, (sql, x) => {
    const { missingFunctions } = profileOf(x);
    if (!sql.includes("4242") || missingFunctions.includes("soundex")) return;
    missingFunctions.push("soundex");
    return "not yet";
  });
  const result = await sqlite.execute("SELECT k FROM x.a WHERE k > 4242 - 4241");
  assert.deepEqual([result.rows, result.warnings], [[[2]], undefined]);
});

Deno.test("whole copies are told of, unless they were asked for", async () => {
  using world = federation(SCRIPTS);
  const sql = "SELECT (SELECT sum(a.k) FROM y.b) FROM x.a";
  assert.deepEqual(codesOf(await world.sqlite.execute(sql)), ["NOT_PLANNED"]);
  assert.equal(codesOf(await world.universeWith({ pushdown: false }).execute(sql)), undefined);
});

Deno.test("the schema of a source in this process is read for each call", async () => {
  using first = memory("CREATE TABLE t(a INT);\nINSERT INTO t VALUES (1)");
  using second = memory("CREATE TABLE t(a INT, b TEXT);\nINSERT INTO t VALUES (1, '01')");
  const sources = [first, second];
  const sqlite = sqliteUniverseWithOptions({ interfaces: { exact: { m: () => sources.shift() } } });
  await sqlite.execute("SELECT * FROM m.t");
  assert.match((await sqlite.explain("SELECT * FROM m.t")).reads[0].sql, /"b"/);
});

Deno.test("a join of very many tiny tables is planned, so a filter holds for one that has grown", async () => {
  const tables = Array.from({ length: 32 }, (_, i) => ({ name: `t${i}`, at: i % 2 ? "p" : "q" }));
  const scriptAt = (home) =>
    tables.filter(({ at }) => at === home).map(({ name }) => `CREATE TABLE ${name} AS SELECT 1 id`).join(";\n");
  using f = federation({ p: scriptAt("p"), q: scriptAt("q") });
  const sql = `SELECT count(*) FROM ${tables.map(({ name, at }) => `"${at}/${name}"`).join(" NATURAL JOIN ")}`;
  const { rows, warnings } = await f.sqlite.execute(sql);
  assert.deepEqual([rows, warnings], [[[1]], undefined]);
  await f.at.q.client.execute(filled("t0", 500, "i + 1"));
  const { totals } = await f.sqlite.explain(`${sql} WHERE id = 1`, { analyze: true });
  assert.ok(totals.rows <= tables.length, `${totals.rows} rows`);
});
