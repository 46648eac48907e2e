// Types, doubts and options.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { serving, tableOf } from "../sources/support.ts";
import { assertFails, seededRandom } from "../support/fixtures.ts";

const rowsOf = async (body, options = "") => (await tableOf(`a.csv${options}`, body)).rows;
const manyRows = (line) => Array.from({ length: 20_000 }, (_, i) => line(i)).join("\n");

Deno.test("a column is a number only if nothing is lost", async () => {
  const cases = [
    [["1", "-2"], "INTEGER", [1, -2]],
    [["1", "2.5", "1e3"], "REAL", [1, 2.5, 1000]],
    [["9007199254740993", "-9223372036854775808"], "INTEGER", [9007199254740993n, -(2n ** 63n)]],
    [["9007199254740993", "0.5"], "NUMERIC", [9007199254740993n, 0.5]],
    [["1", "n/a", "NaN"], "INTEGER", [1, null, null]],
    ...[
      "01234",
      "+4930123",
      "9223372036854775808",
      "1e999",
      "0x10",
      "2024-01-02",
      "1.2.3",
      "192.168.100.200",
      "555 123",
    ]
      .map((text) => [["1", text], "TEXT", ["1", text]]),
  ];
  for (const [fields, type, values] of cases) {
    const { columnTypes, rows } = await tableOf("a.csv", `k,v\n${fields.map((field) => `x,${field}`).join("\n")}`);
    assert.deepEqual([columnTypes[1], rows.map((row) => row[1])], [type, values]);
  }
});

Deno.test("the last row of a long file can change a type or fill a column", async () => {
  const { columnTypes, rows } = await tableOf("a.csv", `a,b,c,\n${manyRows((i) => `${i}.50,${i},,`)}\nx,0.5,3,y`);
  assert.deepEqual(columnTypes, ["TEXT", "REAL", "INTEGER", "TEXT"]);
  assert.deepEqual([rows.length, rows[1], rows.at(-1)], [20_001, ["1.50", 1, null, null], ["x", 0.5, 3, "y"]]);
});

Deno.test("columns compare by their type", async () => {
  const sql = `SELECT n / 2 FROM "csv://files.test/sqlite_a.csv" WHERE id = '1' AND zip = 90210`;
  assert.deepEqual((await serving("id,zip,n\n1,90210,1\n2,01234,0.5").execute(sql)).rows, [[0.5]]);
});

Deno.test("1,234 is read as the rest of the file shows, or else refused", async () => {
  assert.deepEqual(await rowsOf("a;b\n1,234;0,5\n"), [[1.234, 0.5]]);
  assert.deepEqual(await rowsOf("a;b\n1.234;0,5\n"), [[1234, 0.5]]);
  assert.deepEqual(await rowsOf('a,b,c\n"1,234",0.5,"1,2"\n'), [[1234, 0.5, "1,2"]]);
  assert.deepEqual(await rowsOf("a,b\n1.234,5\n"), [[1.234, 5]]);
  const doubtful = "a;b\n1;x\n1,234;y\n";
  await assertFails(() => rowsOf(doubtful), "BAD_FILE", /line 3 has "1,234" in the column "a".*#decimal=,/);
  assert.deepEqual(await rowsOf(doubtful, "#decimal=,"), [[1, "x"], [1.234, "y"]]);
  assert.deepEqual(await rowsOf(doubtful, "#decimal=."), [[1, "x"], [1234, "y"]]);
});

Deno.test("a row with too many fields is an error that names its line", async () => {
  const cases = [
    ["a,b\n1,2\n3,4,5\n", 3],
    ["a,b\n1,2,3\n4,5,6\n", 2],
    ["a,b\nx,y,z\nu,v,w\n", 2],
    ["name,city\nAnn,Oslo\nBob,Rome,Italy\nCy,Bern\n", 3],
    ["name\nSmith, John\nDoe, Jane\n", 2],
    ['Title\r\n\r\na,b\r\n"x\r\ny",2\r\n\r\n3,4\r\n3,4,5\r\n', 8],
    [`a,b\n${manyRows((i) => `"x\ny",${i}`)}\n1,2,3`, 40_002],
  ];
  for (const [body, line] of cases) {
    await assertFails(() => rowsOf(body), "BAD_FILE", new RegExp(`line ${line} has \\d fields.*#extra=`));
  }
});

Deno.test("no row of data is taken for a title or a header", async () => {
  assert.deepEqual(await rowsOf(",name\n0,Ann\n1,Bob"), [[0, "Ann"], [1, "Bob"]]);
  assert.deepEqual(await rowsOf("name,\nAnn,x\nBob,y"), [["Ann", "x"], ["Bob", "y"]]);
  assert.deepEqual(await rowsOf("price\n1,5\n2\n"), [[1.5], [2]]);
  assert.deepEqual(await rowsOf("note\na\nb;c\nd\n"), [["a"], ["b;c"], ["d"]]);
  assert.deepEqual(await rowsOf("Population\nland,2020,2021\nX,5,6"), [["X", 5, 6]]);
  assert.deepEqual(await rowsOf("Team\nname,city\nAnn,Oslo"), [["Ann", "Oslo"]]);
  assert.deepEqual(await rowsOf("Our team,\nname,city\nAnn,Oslo"), [["Ann", "Oslo"]]);
  assert.deepEqual(await rowsOf("month,1,2\nrain,30,20"), [["rain", 30, 20]]);
  assert.deepEqual(await rowsOf("a,b\n"), []);
  await assertFails(() => rowsOf("1,Ann\n2,Bob"), "BAD_FILE", /line 1 has numbers.*#header=none/);
});

Deno.test("options in the name settle each doubt", async () => {
  await assertFails(() => rowsOf("a,b|c\n1,2|3"), "BAD_FILE", /#delimiter=, or #delimiter=\|/);
  assert.deepEqual(await rowsOf("a,b|c\nx,y|3", "#delimiter=|"), [["x,y", 3]]);
  assert.deepEqual(await rowsOf("name\nSmith, John", "#delimiter=none"), [["Smith, John"]]);
  assert.deepEqual(await rowsOf("a&b\n1&2", "#delimiter=%26"), [[1, 2]]);
  assert.deepEqual(await rowsOf("1,Ann\n2,Bob", "#header=none"), [[1, "Ann"], [2, "Bob"]]);
  assert.deepEqual(await rowsOf('"x,y,z\r\n\r\na;b\r\n1;2', "#header=3"), [[1, 2]]);
  assert.deepEqual(await rowsOf("a,b\n1.10,NA\n2, 3", "#text=A&null=NA,-"), [["1.10", null], ["2", 3]]);
  assert.deepEqual(await rowsOf("a,b\n x ,1", "#trim=false&text=*"), [[" x ", "1"]]);
  const inches = 'a\tb\n1\t"5" nail\n2\t"x\n';
  await assertFails(() => rowsOf(inches), "BAD_FILE", /starts on line 2 .*#quote=none/);
  assert.deepEqual(await rowsOf(inches, "#quote=none"), [[1, '"5" nail'], [2, '"x']]);
  await assertFails(() => rowsOf('a,b\n1,2\n3,"x\n4,y\n'), "BAD_FILE", /line 3 is never closed/);
  await assertFails(() => rowsOf("a", "#delimeter=;"), "INVALID_ARGUMENT", /Did you mean "delimiter"/);
  await assertFails(() => rowsOf("a", "#header=0"), "INVALID_ARGUMENT", /header takes/);
  await assertFails(() => rowsOf("a", "#text=b"), "INVALID_ARGUMENT", /no column "b"/);
});

Deno.test("an unknown code page is refused, not guessed", async () => {
  const cyrillic = Buffer.from("id,name\n1,\xc8\xe2\xe0\xed\n", "latin1");
  await assertFails(() => rowsOf(cyrillic), "BAD_FILE", /line 2 is not valid UTF-8.*#encoding=/);
  assert.deepEqual(await rowsOf(cyrillic, "#encoding=windows-1251"), [[1, "Иван"]]);
  await assertFails(() => rowsOf(Buffer.from("a\n\xc3\xa9\n\xe9\n", "latin1")), "BAD_FILE", /line 3/);
  await assertFails(() => rowsOf("a", "#encoding=klingon"), "INVALID_ARGUMENT", /klingon/);
});

Deno.test("what is no CSV file is named for what it is", async () => {
  await assertFails(() => rowsOf(" \n"), "BAD_FILE", /empty/);
  await assertFails(() => rowsOf("<!DOCTYPE html>\n<p>Sign in"), "BAD_FILE", /web page/);
  await assertFails(() => rowsOf("PK\x03\x04..."), "BAD_FILE", /Excel/);
  await assertFails(() => rowsOf(gzipSync(manyRows(String)).subarray(0, 500)), "BAD_FILE", /gzip.*cut short/);
  await assertFails(() => rowsOf("a,".repeat(2001)), "LIMIT_EXCEEDED", /2000 columns/);
});

Deno.test("a bad byte deep in a file is found, however the file arrives", async () => {
  const body = Buffer.concat([Buffer.from(`é\n${manyRows((i) => `row ${i}`)}\n`), Buffer.of(0xe9, 10)]);
  const chunks = Array.from({ length: Math.ceil(body.length / 999) }, (_, i) => body.subarray(i * 999, i * 999 + 999));
  await assertFails(() => rowsOf(ReadableStream.from(chunks)), "BAD_FILE", /line 20002 is not valid UTF-8/);
});

Deno.test("a number is the one that its digits spell, with either mark", async () => {
  const { int, pick } = seededRandom(1);
  const digits = (count) => Array.from({ length: count }, () => int(0, 9)).join("");
  const fields = Array.from(
    { length: 3000 },
    () => `${pick(["", "-"])}${int(1, 9)}${digits(int(0, 9))}.${digits(int(1, 9))}`,
  );
  for (const mark of ".,") {
    const rows = await rowsOf(`k;v\n${fields.map((field) => `x;${field.replace(".", mark)}`).join("\n")}`);
    assert.deepEqual(rows.map((row) => row[1]), fields.map(Number));
  }
});

Deno.test("a sort that is too large for one run is right", async () => {
  const sql =
    `SELECT count(*), max(n) FROM (SELECT count(*) n FROM "csv://files.test/a.csv" GROUP BY printf('%500d', k))`;
  assert.deepEqual((await serving(`k,v\n${manyRows((i) => `${i % 5000},x`)}`).execute(sql)).rows, [[5000, 4]]);
});
