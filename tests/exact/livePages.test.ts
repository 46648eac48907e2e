// Reads in pages while the rows change.
import assert from "node:assert/strict";
import { collecting, readRows, readScans } from "../../src/exact/reader.ts";
import { abilitiesOf } from "../../src/exact/traits.ts";
import { assertFails, numbers, plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";

/** Runs `sql` once, just before the first request that follows some rows. */
function changing(plain, scan, sql) {
  let state = "waiting";
  const batch = async (statements, mode) => {
    if (state === "due") await plain.client.execute(sql);
    if (state === "due") state = "done";
    const results = await plain.client.batch(statements, mode).then(refuseLarge);
    if (state === "waiting" && results.some(({ rows }) => rows[0].p?.length > 500)) state = "due";
    return results;
  };
  return readScans({ execute() {}, batch }, [scan]);
}

function refuseLarge(results) {
  if (JSON.stringify(results).length > 20_000) throw new Error("Response is too large");
  return results;
}

for (
  const [rows, value] of Object.entries({ distinct: "i", "in pairs": "i / 2", "in long runs": "(i + 4998) / 5000" })
) {
  Deno.test(`rows ${rows} that shift between counted pages are an error, not a gap`, async () => {
    using plain = plainDatabase(`CREATE TABLE t AS ${numbers(9000)} SELECT i, printf('%06d', ${value}) v FROM n`);
    const read = () => changing(plain, collecting("SELECT v FROM t", 1), "DELETE FROM t WHERE i = 1");
    await assertFails(read, "SOURCE_CHANGED");
  });
}

Deno.test("rows that are added after the reader do not stop it", async () => {
  using plain = plainDatabase(`CREATE TABLE t AS ${numbers(9000)} SELECT i FROM n`);
  const scan = collecting("SELECT i FROM t", 1);
  await changing(plain, scan, "INSERT INTO t VALUES (9001)");
  assert.deepEqual(scan.rows.flat(), Array.from({ length: 9001 }, (_, i) => i + 1));
});

Deno.test("a value that changes between two of its slices is an error, not a mixture", async () => {
  using plain = plainDatabase("CREATE TABLE t AS SELECT printf('%.*c', 15000, 'é') v");
  let requests = 0;
  const batch = async (statements) => {
    const isSlice = statements.some(({ sql }) => sql.includes("substr(CAST("));
    if (isSlice && ++requests === 2) await plain.client.execute("UPDATE t SET v = replace(v, 'é', 'à')");
    return refuseLarge(await plain.client.batch(statements));
  };
  await assertFails(() => readRows({ execute() {}, batch }, "SELECT v FROM t", 1), "SOURCE_CHANGED");
});

const VIEW = `CREATE TABLE t AS ${numbers(1200)} SELECT i, printf('%010000d', i / 2) v FROM n`;

Deno.test("a large read from a libSQL server sees one moment", async () => {
  await using server = sqld(VIEW);
  server.interfere = async (body) => {
    if (body.includes("baton")) await server.client.execute("DELETE FROM t WHERE i = (SELECT min(i) FROM t)");
  };
  const rows = await readRows(server.source, "SELECT v FROM t", 1);
  assert.deepEqual(rows.map(Number), Array.from({ length: 1200 }, (_, i) => (i + 1) >> 1));
  assert.ok((await server.rows("SELECT count(*) FROM t"))[0][0] < 1200n);
});

Deno.test("a read whose stream breaks goes on without it", async () => {
  await using server = sqld(VIEW);
  let onStream = 0;
  server.interfere = (body) => body.includes("baton") && ++onStream === 2 ? new Response("", { status: 502 }) : null;
  const rows = await readRows(server.source, "SELECT v FROM t", 1);
  assert.deepEqual([onStream, rows.map(Number)], [2, Array.from({ length: 1200 }, (_, i) => (i + 1) >> 1)]);
});

Deno.test("a snapshot of a libSQL server holds for all its reads, and only reads", async () => {
  await using server = sqld("CREATE TABLE t AS SELECT 1 v");
  await abilitiesOf(server.source).snapshot({}, async (frozen) => {
    assert.deepEqual(await readRows(frozen, "SELECT v FROM t", 1), [[1]]);
    await server.client.execute("UPDATE t SET v = 2");
    await assertFails(() => readRows(frozen, "SELECT v FROM nope", 1), "UNKNOWN_TABLE");
    const both = await Promise.all([1, 2].map(() => readRows(frozen, "SELECT v FROM t", 1)));
    assert.deepEqual(both, [[[1]], [[1]]]);
    await assertFails(() => frozen.execute("DELETE FROM t"), "READ_ONLY");
  });
  assert.match(server.requests.at(-1).reply, /"baton":null/);
});

Deno.test("a server that keeps no stream is not asked for a snapshot again", async () => {
  await using server = sqld("CREATE TABLE t AS SELECT 1 v");
  server.interfere = () => Response.json({ ...JSON.parse(server.requests.at(-1).reply), baton: null });
  const read = () => abilitiesOf(server.source).snapshot({}, (frozen) => readRows(frozen, "SELECT v FROM t", 1));
  await assertFails(read, "SOURCE_CHANGED", /keeps none open/);
  assert.equal(abilitiesOf(server.source).snapshot, undefined);
});
