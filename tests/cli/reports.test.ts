// Results saved as workbooks, Parquet and gzipped CSV, and jobs that stop at a warning.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { concatBytes } from "../../src/core/bytes.ts";
import { report } from "../../src/formats/reports/reports.ts";
import { serving } from "../sources/support.ts";
import { assertFails, runScript } from "../support/fixtures.ts";
import { workspace } from "./support.ts";

/** A Python that has duckdb and openpyxl. */
const PYTHON = Deno.env.get("PYTHON_WITH_READERS");

const HARD = `SELECT column1 AS id, column2 AS price, column3 AS note, NULL AS "nothing" FROM (VALUES
  (9223372036854775807, 0.1, '007'), (-123456789012, 2, '=1+1'), (NULL, 1e300, ' <é> & 😀' || char(13, 10)))`;

const written = async (format, columns, rows, columnTypes = []) =>
  concatBytes(await Array.fromAsync(report(format, [{ columns, columnTypes, rows }])));
const readBack = (format, bytes, options = "") =>
  serving(bytes).execute(`SELECT * FROM "${format}://files.test/a.${format}${options}"`);

Deno.test("DuckDB and openpyxl read the reports (needs PYTHON_WITH_READERS)", { ignore: !PYTHON }, async () => {
  using cli = workspace();
  await Promise.all(
    ["a.xlsx", "a.parquet", "a.csv.gz"].map((name) => cli.output(["query", "--raw", "-o", name, HARD])),
  );
  const script = `import duckdb, openpyxl
sheet = openpyxl.load_workbook("a.xlsx").active
print(list(sheet.values), sheet["C3"].data_type)
for name in ["a.parquet", "a.csv.gz"]: print(duckdb.sql(f"FROM '{name}'").columns, duckdb.sql(f"FROM '{name}'").fetchall())`;
  const command = new Deno.Command(PYTHON, { args: ["-X", "utf8", "-c", script], cwd: cli.path, stderr: "inherit" });
  const [workbook, parquet, csv] = new TextDecoder().decode((await command.output()).stdout).trim().split("\n");
  const last = "(None, 1e+300, ' <é> & 😀\\r\\n', None)]";
  assert.equal(
    workbook,
    `[('id', 'price', 'note', 'nothing'), ('9223372036854775807', 0.1, '007', None), (-123456789012, 2, '=1+1', None), ${last} s`,
  );
  const rows = `[(9223372036854775807, 0.1, '007', None), (-123456789012, 2.0, '=1+1', None), ${last}`;
  assert.deepEqual([parquet, csv], Array(2).fill(`['id', 'price', 'note', 'nothing'] ${rows}`));
});

Deno.test("any text and any integer come back from a report as they were", async () => {
  let seed = 26;
  const next = (n) => (seed = seed * 48271 % 2147483647) % n;
  const pieces = [
    "a",
    " ",
    "\r",
    "\n",
    "\t",
    "\x01",
    "\uffff",
    "_x0041_",
    "_x005F",
    "&amp;",
    "<",
    "]]>",
    '"',
    "é",
    "😀",
  ];
  const rows = Array.from({ length: 3000 }, (_, i) => {
    const integer = BigInt(next(2 ** 31) - 2 ** 30) << BigInt(next(33));
    const text = "t" + Array.from({ length: next(6) }, () => pieces[next(pieces.length)]).join("");
    return [i % 7 ? Number.isSafeInteger(Number(integer)) ? Number(integer) : integer : null, next(1e6) / 7, text];
  });
  for (const format of ["xlsx", "parquet"]) {
    assert.deepEqual((await readBack(format, await written(format, ["i", "r", "t"], rows))).rows, rows);
  }
});

Deno.test("a Parquet column's type comes from all of its pages, or from its declared type", async () => {
  const [columns, columnTypes] = [["a", "a", "b", "c", "d"], ["", "", "REAL", "INTEGER", ""]];
  const blob = Uint8Array.of(0, 255);
  const pages = [Array(100_001).fill([1, null, 2, null, blob]), [[0.5, "x", 3, null, null]]]
    .map((rows) => ({ columns, columnTypes, rows }));
  const result = await readBack("parquet", concatBytes(await Array.fromAsync(report("parquet", pages))));
  assert.deepEqual(result.columns, ["a", "a_2", "b", "c", "d"]);
  assert.deepEqual(result.columnTypes, ["REAL", "TEXT", "REAL", "INTEGER", ""]);
  assert.deepEqual(result.rows.slice(-2), [[1, null, 2, null, blob], [0.5, "x", 3, null, null]]);
  for (const format of ["xlsx", "parquet"]) {
    const { columns, rows } = await readBack(format, await written(format, ["x", "y"], []));
    assert.deepEqual([columns, rows], [["x", "y"], []]);
  }
});

Deno.test("what a format cannot hold is refused", async () => {
  for (
    const [format, values, message] of [
      ["xlsx", [Uint8Array.of(1)], /blobs of the column "v".*hex\(\)/],
      ["xlsx", [Infinity], /Infinity/],
      ["xlsx", ["x".repeat(32_768)], /32767 characters/],
      ["xlsx", Array(1_048_576).fill(null), /1048576 rows/],
      ["parquet", [1, "1"], /"v", which has integers and text.*CAST/],
      ["parquet", [2n ** 53n + 1n, 0.5], /reals and the integer 9007199254740993/],
    ]
  ) await assertFails(() => written(format, ["v"], values.map((value) => [value])), "UNSUPPORTED", message);
});

Deno.test("a refused report leaves the old file, and .gz packs any format", async () => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/a.xlsx`, "old");
  await cli.fails(["query", "-o", "a.xlsx", "--overwrite", "SELECT x'00' AS b"], /cannot hold the blobs/);
  assert.equal(Deno.readTextFileSync(`${cli.path}/a.xlsx`), "old");
  await cli.output(["query", "-o", "a.jsonl.gz", "SELECT value AS n FROM generate_series(1, 20000)"]);
  const lines = Array.from({ length: 20_000 }, (_, i) => `{"n":${i + 1}}\n`);
  assert.equal(String(gunzipSync(Deno.readFileSync(`${cli.path}/a.jsonl.gz`))), lines.join(""));
});

Deno.test("--strict stops at a guess before anything is written, and lets a conversion pass", async () => {
  using cli = workspace();
  Deno.writeTextFileSync(`${cli.path}/sales.csv`, "item,n\na,$1\nb,$2\nTotal,$3");
  runScript(`${cli.path}/db.sqlite`, "CREATE TABLE t (n)");
  const strict = ["query", "--strict", "-s", "db=db.sqlite", "-s", "sales.csv"];
  const sum = "SELECT sum(n) FROM sales";
  await Promise.all([
    cli.fails([...strict, sum], /--strict stops.*"Total".*#totals=skip/),
    cli.fails([...strict, "-o", "a.parquet", sum], /--strict stops/),
    cli.fails([...strict, "-o", "a.sqlite", sum], /--strict stops/),
    cli.fails([...strict, `INSERT INTO db.t VALUES (0); INSERT INTO db.t ${sum}`], /--strict stops/),
    cli.fails([...strict, "SELECT '=1'"], /--strict stops.*--raw/),
  ]);
  assert.deepEqual(["a.parquet", "a.sqlite"].filter((name) => existsSync(`${cli.path}/${name}`)), []);
  const sound = await cli.run([
    ...strict,
    "--no-header",
    'SELECT sum(n), (SELECT count(*) FROM db.t) FROM "sales#totals=skip"',
  ]);
  assert.deepEqual([sound.code, sound.stdout.trim()], [0, "3,0"]);
  assert.match(sound.stderr, /^warning: .*read as numbers/);
});
