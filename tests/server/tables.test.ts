import assert from "node:assert/strict";
import { csvLine } from "../../src/core/csv.ts";
import { literal } from "../../src/sql/quote.ts";
import { seededRandom } from "../support/fixtures.ts";
import { numbers, publish } from "./support.ts";

const { fetch, refuses } = publish(
  `CREATE TABLE "odd/name.csv" (id INTEGER PRIMARY KEY, "a""b]" TEXT, price REAL, untyped, x__gt);
   INSERT INTO "odd/name.csv" VALUES (1, 'O''Brien', 1.5, 10, 1), (2, '50%_off', 20, '10', 2), (3, NULL, 100, 9, 3)`,
  { tables: ["odd/name.csv"] },
);
const ODD = "/db/odd%2Fname.csv";

Deno.test("a table is filtered by any column, with each operator", async () => {
  const cases = [
    ['a"b]', "O'Brien", [1]],
    ['a"b]', "' OR 1 --", []],
    ['a"b]__contains', "%_", [2]],
    ['a"b]__startswith', "o'", [1]],
    ['a"b]__endswith', "_", []],
    ['a"b]__like', "%n", [1]],
    ['a"b]__isnull', "1", [3]],
    ['a"b]__isnull', "0", [1, 2]],
    ['a"b]__notnull', "1", [1, 2]],
    ["PRICE__gt", "3", [2, 3]],
    ["price__gte", "20", [2, 3]],
    ["price__lt", "20", [1]],
    ["price__lte", "20", [1, 2]],
    ["id__not", "2", [1, 3]],
    ["id__in", "1,3", [1, 3]],
    ["id__notin", "1,3", [2]],
    ["untyped", "10", [1, 2]],
    ["untyped__lt", "10", [3]],
    ["untyped__lt", "11", [1, 2, 3]],
    ["untyped__gte", "11", []],
    ["untyped__lt", " +10.", [3]],
    ['a"b]__in', `["x,y", "O'Brien"]`, [1]],
    ["id__in", "[1, 3]", [1, 3]],
    ["x__gt", "2", [2]],
  ];
  for (const [parameter, value, ids] of cases) {
    const { rows } = await (await fetch(`${ODD}?${new URLSearchParams([[parameter, value]])}`)).json();
    assert.deepEqual(rows.map(({ id }) => id), ids, parameter);
  }
});

Deno.test("a mistake in a table's URL is named", async () => {
  await refuses(fetch("/odd%2Fname.cvs"), 404, "UNKNOWN_TABLE", /Did you mean/);
  await refuses(fetch(`${ODD}?prize=1`), 400, "UNKNOWN_COLUMN", /Did you mean "price"/);
  await refuses(fetch(`${ODD}?_sort=id;--`), 400, "UNKNOWN_COLUMN");
  const queries = [
    "id__near=1",
    "id__constructor=1",
    "_size=0",
    "_size=100001",
    "_next=zz",
    "_format=xml",
    "_search=a",
  ];
  for (const query of queries) await refuses(fetch(`${ODD}?${query}`), 400, "INVALID_ARGUMENT");
  await refuses(fetch("/%E0%A4"), 400, "INVALID_ARGUMENT");
});

Deno.test("following `next` gives each row once and in order, whatever the key and the sorting", async () => {
  const random = seededRandom(4);
  const values = [null, null, 1, 1.5, 2n ** 53n + 1n, 2n ** 53n, "a", "A", "é'", "", Uint8Array.of(1)];
  const data = Array.from({ length: 40 }, (_, i) => `(${i}, ${literal(random.pick(values))}, ${i % 3})`);
  const definitions = {
    plain: "(n, v COLLATE NOCASE, k)",
    keyed: "(n, v, k, PRIMARY KEY (k, n)) WITHOUT ROWID",
    keyless: "(n, v, k, rowid AS (1), _rowid_ AS (1), oid AS (1))",
  };
  const script = Object.entries(definitions).map(([t, body]) =>
    `CREATE TABLE ${t} ${body}; INSERT INTO ${t} VALUES ${data};`
  );
  const { fetch, sqlite } = publish(script.join(""), { tables: Object.keys(definitions) });
  for (const [table, key] of [["plain", "n"], ["keyed", "k, n"], ["keyless", "n"]]) {
    for (
      const [query, order] of [["", key], ["_sort=v", `v, ${key}`], [
        "_sort_desc=v",
        `v, ${key}`.replace(/,|$/g, " DESC$&"),
      ]]
    ) {
      const seen = [];
      for (let next = `/${table}?_size=3&n__not=5&${query}`; next;) {
        const page = await (await fetch(next)).json();
        seen.push(...page.rows.map(({ n }) => n));
        next = page.next;
      }
      assert.deepEqual(seen, sqlite.execute(`SELECT n FROM ${table} WHERE n != 5 ORDER BY ${order}`).rows.flat());
    }
  }
});

Deno.test("a table streams whole past the limits on one response, from one copy", async () => {
  const { fetch, sqlite, rows } = publish(
    `CREATE TABLE notes (id); ${numbers(1000)} INSERT INTO notes SELECT i FROM n`,
    {
      refreshMs: 0,
      limits: { rows: 100, responseBytes: 600 },
    },
  );
  const [csv, json] = [await fetch("/notes.csv"), await fetch("/notes.json?_size=all&_sort_desc=id")];
  sqlite.execute("DELETE FROM notes");
  assert.deepEqual(await rows("SELECT count(*) FROM notes"), [[0]]);
  const ids = Array.from({ length: 1000 }, (_, i) => i + 1);
  assert.equal(await csv.text(), ["id", ...ids, ""].join("\r\n"));
  assert.deepEqual((await json.json()).rows.map(({ id }) => id), ids.toReversed());
});

Deno.test("a stream that fails is broken off, and does not pass for the whole table", async () => {
  const { fetch } = publish("CREATE TABLE notes (a); INSERT INTO notes VALUES (1), (zeroblob(9000))", {
    limits: { responseBytes: 1000 },
  });
  await assert.rejects((await fetch("/notes.csv")).text(), { code: "RESPONSE_TOO_LARGE" });
});

Deno.test("a query downloads as CSV or JSON, whole or not at all", async () => {
  const { fetch, refuses } = publish(undefined, { limits: { rows: 1, exportBytes: 1000 } });
  const download = (sql, _format) => fetch(`/?${new URLSearchParams({ sql, _format })}`);
  assert.equal(await (await download("SELECT * FROM notes", "csv")).text(), "id,text\r\n1,one\r\n2,two\r\n");
  assert.equal(
    await (await download("SELECT 9007199254740993 a, x'00ff' a", "json")).text(),
    '{"columns":["a","a:1"],"rows":[{"a":9007199254740993,"a:1":"AP8="}],"next":null}',
  );
  await refuses(download(`${numbers(1000)} SELECT i FROM n`, "csv"), 400, "RESPONSE_TOO_LARGE");
  const { tables } = await (await fetch("/?_format=json")).json();
  assert.deepEqual(tables.map(({ name, rowCount }) => [name, rowCount]), [["notes", 2]]);
});

Deno.test("a CSV cell never becomes a formula, and numbers stay numbers", async () => {
  assert.equal(csvLine(["=1+1", "+a", "-a", "@a", " =a", "\ta", "a;=b"]), `'=1+1,'+a,'-a,'@a,' =a,"'\ta","a;=b"\r\n`);
  assert.equal(
    csvLine([-1.5, -(2n ** 63n), -Infinity, null, "", 'a"\n']),
    '-1.5,-9223372036854775808,-9e999,,"","a""\n"\r\n',
  );
  assert.equal(csvLine([null]), '""\r\n');
  const sql = encodeURIComponent("SELECT '=cell' AS \"=name\"");
  assert.equal(await (await fetch(`/?_format=csv&sql=${sql}`)).text(), "'=name\r\n'=cell\r\n");
});
