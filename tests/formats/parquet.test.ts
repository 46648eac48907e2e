import assert from "node:assert/strict";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { memory } from "../federation/support.ts";
import { staticHost } from "../sources/staticHost.ts";
import { assertFails } from "../support/fixtures.ts";

const TABLE = '"parquet://files.test/a.parquet"';

function hosted(contents, settings = {}) {
  const host = staticHost(contents instanceof Uint8Array ? contents : new Uint8Array(parquetWriteBuffer(contents)));
  const sqlite = sqliteUniverseWithOptions({ fetch: host.fetch, ...settings });
  return { host, ask: (sql) => (host.reset(), sqlite.execute(sql.replace("{}", TABLE))) };
}

/** For each column: what the schema says, the values that are stored, and those that come out. */
const COLUMNS = {
  big: [{ type: "INT64" }, [2n ** 63n - 1n, -1n], [2n ** 63n - 1n, -1]],
  unsigned: [{ type: "INT64", converted_type: "UINT_64" }, [2n ** 64n - 1n, 5n], ["18446744073709551615", 5]],
  real: [{ type: "DOUBLE" }, [NaN, 2], [null, 2]],
  flag: [{ type: "BOOLEAN" }, [true, null], [1, null]],
  text: [{ type: "BYTE_ARRAY", converted_type: "UTF8" }, ["é", "007"], ["é", "007"]],
  bytes: [{ type: "BYTE_ARRAY" }, [Uint8Array.of(255), null], [Uint8Array.of(255), null]],
  price: [{ type: "INT64", converted_type: "DECIMAL", scale: 2, precision: 15 }, [12.34, -0.07], [12.34, -0.07]],
  day: [{ type: "INT32", converted_type: "DATE" }, [19782, -1], ["2024-02-29", "1969-12-31"]],
  at: [{ type: "INT64", converted_type: "TIMESTAMP_MICROS" }, [1709214310000001n, -1000000n], [
    "2024-02-29T13:45:10.000001",
    "1969-12-31T23:59:59",
  ]],
  time: [{ type: "INT32", converted_type: "TIME_MILLIS" }, [45_000_500, 0], ["12:30:00.500", "00:00:00"]],
};

Deno.test("integers stay exact and times are ISO text, under each codec", async () => {
  const entries = Object.entries(COLUMNS);
  const schema = [
    { name: "root", num_children: entries.length },
    ...entries.map(([name, [element]]) => ({ name, repetition_type: "OPTIONAL", ...element })),
  ];
  const columnData = entries.map(([name, [, data]]) => ({ name, data }));
  for (const codec of ["UNCOMPRESSED", "SNAPPY", "GZIP", "BROTLI"]) {
    const { ask } = hosted({ schema, columnData, codec, compressors: { GZIP: gzipSync, BROTLI: brotliCompressSync } });
    const { rows } = await ask("SELECT * FROM {}");
    assert.deepEqual(rows, [0, 1].map((i) => entries.map(([, [, , values]]) => values[i])));
    const filters = "price = 12.34 AND day > '2024' AND at >= '2024-02-29 13:45' AND text = 'é' AND big > 9e18";
    assert.deepEqual((await ask(`SELECT flag FROM {} WHERE ${filters}`)).rows, [[1]]);
  }
});

Deno.test("a nested value is JSON", async () => {
  const schema = [
    { name: "root", num_children: 1 },
    { name: "item", repetition_type: "OPTIONAL", num_children: 2 },
    { name: "id", type: "INT64", repetition_type: "REQUIRED" },
    { name: "tags", converted_type: "LIST", repetition_type: "OPTIONAL", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "OPTIONAL" },
  ];
  const { ask } = hosted({
    schema,
    columnData: [{ name: "item", data: [{ id: 2n ** 60n, tags: ["a", null] }, null] }],
  });
  assert.deepEqual((await ask("SELECT item, item ->> 'id' FROM {}")).rows, [
    ['{"id":1152921504606846976,"tags":["a",null]}', 2n ** 60n],
    [null, null],
  ]);
});

const ids = Array.from({ length: 50_000 }, (_, i) => i);
const LARGE = new Uint8Array(parquetWriteBuffer({
  columnData: [
    { name: "id", data: ids, type: "INT32" },
    { name: "note", data: ids.map((i) => `${i * 7919}`.repeat(5)), type: "STRING" },
  ],
  rowGroupSize: 2000,
  codec: "UNCOMPRESSED",
}));

Deno.test("only the columns and row groups that are needed are fetched, and private keys choose none", async () => {
  using me = memory("CREATE TABLE picked (id INTEGER);\nINSERT INTO picked VALUES (7), (30001)");
  const { host, ask } = hosted(LARGE, { interfaces: { exact: { me } }, shareKeys: true });
  const join = "SELECT length(note) FROM me.picked JOIN {} USING (id)";
  for (
    const [sql, rows] of [
      ["SELECT sum(id) FROM {}", [[1249975000]]],
      ["SELECT rowid, length(note) FROM {} WHERE id BETWEEN 1999 AND 2000", [[2000, 40], [2001, 40]]],
      ["SELECT count(*) FROM {}", [[50_000]]],
      [join, [[25], [45]]],
    ]
  ) {
    assert.deepEqual((await ask(sql)).rows, rows);
    assert.ok(host.bytes < LARGE.length / 6, `${sql} fetched ${host.bytes} bytes`);
  }
  const guarded = hosted(LARGE, { interfaces: { exact: { me } } });
  const { rows, warnings } = await guarded.ask(join.replace("length(note)", "note"));
  assert.deepEqual([rows.length, warnings[0].code], [2, "EXPENSIVE_READ"]);
  assert.ok(guarded.host.bytes > LARGE.length * 0.9);
});

Deno.test("a file that is damaged, replaced or too large is refused", async () => {
  const all = "SELECT max(note) FROM {}";
  await assertFails(() => hosted(LARGE.subarray(0, 9000)).ask(all), "BAD_FILE", /cut short/);
  await assertFails(() => hosted(LARGE.slice().fill(255, 4, 500_000)).ask(all), "BAD_FILE", /damaged/);
  await assertFails(() => hosted(LARGE, { limits: { bytes: 70_000 } }).ask(all), "LIMIT_EXCEEDED", /limits.bytes/);
  const { host, ask } = hosted(LARGE);
  host.onRequest = () => host.replace(LARGE);
  await assertFails(() => ask(all), "SOURCE_CHANGED");
});
