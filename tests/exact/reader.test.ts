import assert from "node:assert/strict";
import { createSqlite } from "../../sqliteWasm.ts";
import { RawText, realCell, WholeReal } from "../../src/core/values.ts";
import { insertStatements } from "../../src/exact/inserts.ts";
import { readRows, readScans, statementFor } from "../../src/exact/reader.ts";
import { describeTable, readSchema, tableScan } from "../../src/exact/schema.ts";
import { numbers, plainDatabase, seededRandom } from "../support/fixtures.ts";

const HARD_CELLS = [
  ...[null, 0, -1, 2 ** 53 - 1, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  ...[new WholeReal(5), new WholeReal(0), new WholeReal(-0), new WholeReal(1e15), 2 ** 53, 0.1 + 0.2, 1e-6, 5e-324],
  ...[Infinity, -Infinity, Number.MAX_VALUE],
  ...["", "it's", "'", "a,b;c", "NULL", "a\0b", "\ufeffé😀", 'line\r\n"two"\\', "\ufffd", "\x01\x1f"],
  ...[new RawText(Uint8Array.of(0x63, 0xe9)), new RawText(Uint8Array.of(0x80)), new Uint8Array(), Uint8Array.of(0, 39)],
];

async function roundTrip(source, rows) {
  const columns = rows[0].map((_, i) => `c${i}`);
  await source.batch([
    `CREATE TABLE t (${columns})`,
    ...[...insertStatements("INSERT INTO t", rows)].map((sql) => statementFor(source, sql)),
  ]);
  return await readRows(source, "SELECT * FROM t", columns.length);
}

Deno.test("every kind of value is written and read back bit for bit", async () => {
  const random = seededRandom(1);
  const anyDouble = () => new Float64Array(Uint32Array.of(random.next() * 2 ** 32, random.next() * 2 ** 32).buffer)[0];
  const reals = Array.from({ length: 10_000 }, () => [anyDouble(), random.int(1, 1e9) / 1e4, random.next() * 1e3]);
  const rows = [...HARD_CELLS, ...reals.flat().filter(Number.isFinite).map(realCell)].map((cell) => [cell]);
  using plain = plainDatabase();
  using memory = createSqlite();
  for (const source of [plain.source, plain.client, memory]) {
    await source.execute("DROP TABLE IF EXISTS t");
    const read = await roundTrip(source, rows);
    rows.forEach((row, i) => assert.deepEqual(read[i], row));
  }
});

Deno.test("a row of 1,500 columns is read within the limit on text", async () => {
  using plain = plainDatabase();
  const row = Array.from({ length: 1500 }, (_, i) => HARD_CELLS[i % HARD_CELLS.length]);
  assert.deepEqual(await roundTrip(plain.source, [row]), [row]);
});

Deno.test("a UTF-16 database gives the same text", async () => {
  using plain = plainDatabase("PRAGMA encoding = 'UTF-16be'; CREATE TABLE t (a); INSERT INTO t VALUES ('é😀'), ('a')");
  assert.deepEqual(await readRows(plain.source, "SELECT a FROM t", 1), [["é😀"], ["a"]]);
});

Deno.test("values larger than a reply are read in pieces", async () => {
  using plain = plainDatabase("", { responseBytes: 50_000 });
  const rows = [["a"], ['"é'.repeat(60_000)], [new Uint8Array(90_000).fill(7)], ["z"]];
  assert.deepEqual(await roundTrip(plain.source, rows), rows);
});

Deno.test("a table past the cap is paged by its key, whatever the key", async () => {
  using plain = plainDatabase(
    `CREATE TABLE big (id INTEGER PRIMARY KEY, text);
     CREATE TABLE pair (a TEXT COLLATE NOCASE, b, text, PRIMARY KEY (a COLLATE BINARY, b DESC)) WITHOUT ROWID;
     CREATE TABLE taken (rowid, _rowid_, oid, text);
     ${numbers(900)} INSERT INTO big SELECT 9007199254740900 + i, printf('%050d', i) FROM n;
     INSERT INTO pair SELECT iif(id % 2, 'a', 'A'), id / 2, text FROM big;
     INSERT INTO taken SELECT 1, 1, 1, text FROM big`,
    { responseBytes: 10_000 },
  );
  for (const object of await readSchema(plain.source)) {
    const texts = [];
    const scan = tableScan(await describeTable(plain.source, object), ["text"]);
    assert.equal(scan.key === undefined, object.name === "taken");
    const batches = await readScans(plain.source, [{
      ...scan,
      onRows: (rows) => texts.push(...rows.map((r) => r[0])),
    }]);
    assert.ok(batches > 4);
    assert.deepEqual([texts.length, new Set(texts).size], [900, 900]);
  }
});

Deno.test("ordered rows keep their order over many pages, and none that tie is lost", async () => {
  using plain = plainDatabase(`CREATE TABLE t AS ${numbers(3000)} SELECT i, i * 7919 % 13 k FROM n`, {
    responseBytes: 8000,
  });
  const rows = await readRows(plain.source, "SELECT k, i FROM t ORDER BY k DESC", 2);
  assert.deepEqual(rows.map(([k]) => k), rows.map(([k]) => k).sort((a, b) => b - a));
  assert.deepEqual([rows.length, new Set(rows.map(([, i]) => i)).size], [3000, 3000]);
});

Deno.test("a table may have the name that the reader gives its page", async () => {
  using plain = plainDatabase("CREATE TABLE _PAGE_ AS SELECT 1 a; CREATE TABLE _page__ AS SELECT 2 b");
  assert.deepEqual(await readRows(plain.source, 'SELECT a, b FROM "_PAGE_", _page__', 2), [[1, 2]]);
});
