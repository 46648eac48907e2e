// Reads that pass the real libSQL server's limits: 5 MB in a value, and 10 MB in a reply.
import assert from "node:assert/strict";
import { collecting, readRows, readScans } from "../../src/exact/reader.ts";
import { assertFails, numbers, plainDatabase } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { universeOver } from "../sources/contract.ts";

const table = (rows, value) =>
  `CREATE TABLE t (id INTEGER PRIMARY KEY, v); ${numbers(rows)} INSERT INTO t SELECT i, ${value} FROM n`;
const padded = (chars) => `printf('%0${chars}d', i)`;
const refusals = ({ requests }) => requests.filter(({ reply }) => /TOOBIG|TOO_LARGE/.test(reply)).length;

/** The same server as three kinds of source. Each logs its requests. */
const KINDS = {
  "libsql://": (stack, script) => stack.use(sqld(script)),
  "the plain protocol": (stack, script) => stack.use(plainDatabase(script, { onSqld: true })),
  "@libsql/client": (stack, script) => {
    const server = stack.use(sqld(script));
    return { ...server, source: server.loggedClient };
  },
};

for (const [kind, open] of Object.entries(KINDS)) {
  Deno.test(`7 MB over ${kind} takes a few requests, is one snapshot, and is refused only once`, async () => {
    using stack = new DisposableStack();
    const server = open(stack, `${table(700, padded(10_000))}; CREATE TABLE small AS SELECT 1`);
    for (const _ of [1, 2]) {
      const scans = [{ ...collecting("SELECT id, v FROM t", 2), key: [0] }, collecting("SELECT * FROM small", 1)];
      const before = server.requests.length;
      assert.equal(await readScans(server.source, scans), 1);
      assert.deepEqual(scans[0].rows.map(([, v]) => Number(v)), Array.from({ length: 700 }, (_, i) => i + 1));
      assert.deepEqual(scans[1].rows, [[1]]);
      assert.ok(server.requests.length - before <= 4);
    }
    assert.equal(refusals(server), 1);
  });

  Deno.test(`a value whose hex is too long is bound, written and read over ${kind}`, async () => {
    using stack = new DisposableStack();
    const server = open(stack, "CREATE TABLE t (id INTEGER PRIMARY KEY, v)");
    const sqlite = universeOver(server.source);
    const blob = Uint8Array.from({ length: 2_600_001 }, (_, i) => i % 251);
    const values = [blob, "small", `é${"x".repeat(2_600_000)}`];
    await sqlite.batch(values.map((value) => ({ sql: "INSERT INTO t (v) VALUES (?)", args: [value] })));
    assert.deepEqual((await sqlite.execute("SELECT v FROM t")).rows.flat(), values);
    assert.deepEqual((await sqlite.execute("SELECT id FROM t WHERE v = ?", [blob])).rows, [[1]]);
  });
}

Deno.test("a row that is larger than any reply is read whole, with each value's type", async () => {
  await using server = sqld("", { log: false });
  const select = "SELECT printf('%.*c', 2499990, 'é'), zeroblob(4999999), x'', '', NULL, -0.5, 9007199254740993";
  assert.deepEqual(await readRows(server.source, select, 7), [
    ["é".repeat(2_499_990), new Uint8Array(4_999_999), new Uint8Array(), "", null, -0.5, 2n ** 53n + 1n],
  ]);
});

Deno.test("pages grow again after rows that made them small", async () => {
  await using server = sqld(table(20_000, `iif(i <= 3, zeroblob(1500000), ${padded(100)})`));
  const { rows } = await universeOver(server.source).execute("SELECT id, v FROM t");
  assert.deepEqual([rows.length, rows[2][1].length, Number(rows[19_999][1])], [20_000, 1_500_000, 20_000]);
  assert.ok(server.requests.length <= 8, `${server.requests.length} requests`);
});

Deno.test("pages grow again after refusals that have passed", async () => {
  using plain = plainDatabase(table(2000, padded(1000)), { onSqld: false });
  let left = 4;
  const refuse = () => Promise.reject(new Error("Response is too large"));
  const source = { execute() {}, batch: (statements) => left-- > 0 ? refuse() : plain.source.batch(statements) };
  assert.equal((await readRows(source, "SELECT v FROM t", 1)).length, 2000);
  const sizes = plain.requests.map(({ reply }) => reply.length);
  assert.ok(Math.max(...sizes) > 8 * sizes[0], String(sizes));
});

Deno.test("a value that the query itself makes too long is the query's error", async () => {
  await using server = sqld(table(600, padded(10_000)));
  await assertFails(() => readRows(server.source, "SELECT group_concat(v) FROM t", 1), "SQL_ERROR", /too big/);
  assert.equal(server.requests.filter(({ body }) => body.includes("group_concat(v)")).length, 2);
});
