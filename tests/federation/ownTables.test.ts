// The `tables` option: arrays, and tables with a scan.
import assert from "node:assert/strict";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails } from "../support/fixtures.ts";
import { memory } from "./support.ts";

const CHARGES = Array.from({ length: 3000 }, (_, i) => ({ id: `c${i}`, amount: i }));

/** A table that ignores all hints, and records them. */
function charges(more = {}) {
  const scans = [];
  const table = {
    columns: { id: "TEXT", amount: "INTEGER" },
    async *scan({ signal: _, ...request }) {
      scans.push(request);
      for (let i = 0; i < CHARGES.length; i += 500) yield CHARGES.slice(i, i + 500);
    },
    ...more,
  };
  return { scans, table };
}

const rowsOf = async (tables, sql, options = {}) =>
  (await sqliteUniverseWithOptions({ tables, ...options }).execute(sql)).rows;
const scanning = (scan) => ({ t: { columns: { n: "INTEGER" }, scan } });

Deno.test("an array is a table, typed as an export is and read anew by each call", async () => {
  const wanted = [{ id: 1, tags: ["a"] }, { id: 2.5 }];
  const sqlite = sqliteUniverseWithOptions({ tables: { wanted }, views: { ids: "SELECT id FROM wanted" } });
  const { rows, columnTypes } = await sqlite.execute("SELECT * FROM Wanted WHERE wanted.id > '0'");
  assert.deepEqual([rows, columnTypes], [[[1, '["a"]'], [2.5, null]], ["REAL", "TEXT"]]);
  wanted.push({ id: 3 });
  assert.deepEqual((await sqlite.execute("WITH wanted AS (SELECT 1) SELECT count(*) FROM ids, wanted")).rows, [[3]]);
  assert.deepEqual((await sqlite.execute("SELECT name FROM sqlite_schema")).rows.flat(), ["wanted", "ids"]);
  assert.deepEqual((await sqlite.execute("PRAGMA table_info(wanted)")).rows.map((row) => row[1]), ["id", "tags"]);
  assert.deepEqual((await sqlite.tables()).map(({ name, columns }) => [name, columns.length]), [["wanted", 2], [
    "ids",
    1,
  ]]);
  await assertFails(() => sqlite.execute("DELETE FROM wanted"), "READ_ONLY", /wanted/);
});

Deno.test("a scan gets columns, filters and a limit, and all is checked again", async () => {
  for (
    const [rest, rows, request] of [
      ["WHERE amount > 2997", [["c2998"], ["c2999"]], { filters: [{ column: "amount", op: ">", value: 2997 }] }],
      ["WHERE 1 + 1 = amount LIMIT 1", [["c2"]], { filters: [{ column: "amount", op: "=", value: 2 }] }],
      ["WHERE amount IN (1, NULL) OR amount = 3", [["c1"], ["c3"]], {
        filters: [{ column: "amount", op: "in", value: [1, 3] }],
      }],
      ["WHERE amount = '2'", [["c2"]], { filters: [] }],
      ["WHERE id = 'C2' COLLATE NOCASE AND amount % 2 = 0 LIMIT 1", [["c2"]], { filters: [] }],
      ["LIMIT 1 OFFSET 2", [["c2"]], { columns: ["id"], filters: [], limit: 3 }],
      ["ORDER BY amount DESC LIMIT 1", [["c2999"]], { filters: [] }],
    ]
  ) {
    const { scans, table } = charges();
    assert.deepEqual(await rowsOf({ table }, `SELECT id FROM "table" ${rest}`), rows, rest);
    assert.deepEqual(scans, [{ columns: ["id", "amount"], ...request }], rest);
  }
});

Deno.test("a value takes its column's type, and the schema needs no scan", async () => {
  const given = [{ n: "5", s: 5, constructor: true }, { n: "x", s: new Date(0) }];
  const t = { columns: { n: "INT", s: "VARCHAR(9)", constructor: "" }, scan: () => [given] };
  for (const pushdown of [true, false]) {
    const all = [[5, "5", 1], ["x", "1970-01-01T00:00:00.000Z", null]];
    assert.deepEqual(await rowsOf({ t }, "SELECT * FROM t", { pushdown }), all);
    assert.deepEqual(await rowsOf({ t }, "SELECT count(*) FROM t WHERE n = 5 AND s = '5'", { pushdown }), [[1]]);
  }
  const { scans, table } = charges({ rows: 7 });
  assert.equal((await sqliteUniverseWithOptions({ tables: { c: table } }).tables())[0].columns.length, 2);
  assert.deepEqual([await rowsOf({ c: table }, "SELECT id FROM c WHERE 0"), scans], [[], []]);
  assert.deepEqual(await rowsOf({ c: table }, "SELECT count(*) FROM c"), [[3000]]);
});

Deno.test("join keys reach a scan only if it is trusted, or keys are shared", async () => {
  using db = memory("CREATE TABLE o (charge TEXT);\nINSERT INTO o VALUES ('c7'), ('c9');\nCREATE TABLE paid (n)");
  const interfaces = { exact: { db } };
  const wanted = [{ charge: "c7" }, { charge: "c9" }];
  for (const from of ["wanted", "db.o"]) {
    for (const [trusted, shareKeys] of [[true, false], [false, true], [false, false]]) {
      const { scans, table: c } = charges({ trusted });
      const sql = `SELECT sum(amount) FROM ${from} JOIN c ON id = charge`;
      assert.deepEqual(await rowsOf({ c, wanted }, sql, { interfaces, shareKeys }), [[16]]);
      const keys = trusted || shareKeys ? [{ column: "id", op: "in", value: ["c7", "c9"] }] : [];
      assert.deepEqual(scans.at(-1).filters, keys);
    }
  }
  const { scans, table: c } = charges();
  await rowsOf({ c, wanted }, "SELECT amount FROM wanted JOIN c ON id = charge WHERE charge = 'c7'");
  const write = "INSERT INTO db.paid SELECT amount FROM c WHERE id IN (SELECT charge FROM db.o) RETURNING n";
  assert.deepEqual(await rowsOf({ c }, write, { interfaces }), [[7], [9]]);
  assert.doesNotMatch(JSON.stringify(scans), /c7/);
});

Deno.test("thousands of keys come as one list", async () => {
  const { scans, table: c } = charges({ trusted: true, rows: 1e7 });
  const wanted = Array.from({ length: 9000 }, (_, i) => ({ charge: `c${i * 2}` }));
  assert.deepEqual(await rowsOf({ c, wanted }, "SELECT count(*) FROM wanted JOIN c ON id = charge"), [[1500]]);
  assert.equal(scans.at(-1).filters[0].value.length, 9000);
});

Deno.test("a scan that throws, or gives a wrong shape, is an error that names the table", async () => {
  const cause = new Error("no such table: remote");
  for (
    const [scan, code, message] of [
      [() => Promise.reject(cause), "UNAVAILABLE", /"t".*no such table: remote/],
      [
        function* () {
          yield [{ n: 1 }];
          throw cause;
        },
        "UNAVAILABLE",
        /"t".*its scan failed/,
      ],
      [() => {}, "BAD_RESPONSE", /"t".*returned undefined/],
      [() => [{ n: 1 }], "BAD_RESPONSE", /"t".*an object as a page/],
      [() => [[[1]]], "BAD_RESPONSE", /"t".*an array as a row/],
      [() => [[null]], "BAD_RESPONSE", /"t".*null as a row/],
      [() => [[Promise.resolve({ n: 1 })]], "BAD_RESPONSE", /"t".*a Promise as a row/],
    ]
  ) await assertFails(() => rowsOf(scanning(scan), "SELECT sum(n) FROM t"), code, message);
});

Deno.test("a scan is stopped by a LIMIT, the limits and the signal", async () => {
  const ended = [];
  const endless = (page) =>
    scanning(async function* ({ signal }) {
      try {
        for (;;) yield page;
      } finally {
        ended.push(signal.aborted);
      }
    });
  assert.deepEqual(await rowsOf(endless([{ n: 1 }]), "SELECT n FROM t WHERE n LIMIT 2"), [[1], [1]]);
  assert.deepEqual(ended, [true]);
  const count = (tables, limits) => () => rowsOf(tables, "SELECT count(*) FROM t WHERE n = 2", { limits });
  await assertFails(count(endless([{ n: 1 }]), { rows: 100 }), "LIMIT_EXCEEDED", /"t".*limits.rows/);
  await assertFails(count(endless([]), { timeMs: 100 }), "TIMEOUT", /timeMs/);
  await assertFails(count({ t: [{ n: 1 }, { n: 2 }] }, { rows: 1 }), "LIMIT_EXCEEDED", /"t".*limits.rows/);

  const controller = new AbortController();
  let given;
  const tables = scanning(async function* ({ signal }) {
    given = signal;
    controller.abort();
    yield await new Promise(() => {});
  });
  const hung = () =>
    sqliteUniverseWithOptions({ tables }).execute("SELECT * FROM t", [], { signal: controller.signal });
  await assertFails(hung, "ABORTED", /aborted/);
  assert.ok(given.aborted);
});

Deno.test("a wrong definition is refused at once", () => {
  const scan = () => [];
  for (
    const [options, message] of [
      [{ tables: [] }, /must be an object/],
      [{ tables: { t: "rows" } }, /"t" must be an array/],
      [{ tables: { t: { scan } } }, /needs `columns`/],
      [{ tables: { t: { scan, columns: { a: 1 } } } }, /type for its column "a"/],
      [{ tables: { t: { scan, columns: { a: "", A: "" } } } }, /column "A"/],
      [{ tables: { t: { scan, columns: { a: "" }, trused: true } } }, /Did you mean "trusted"/],
      [{ tables: { t: { scan, columns: { a: "" }, trusted: "no" } } }, /true or false/],
      [{ tables: { t: [] }, views: { T: "SELECT 1" } }, /Two tables or views/],
    ]
  ) assert.throws(() => sqliteUniverseWithOptions(options), message);
});
