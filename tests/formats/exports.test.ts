// Files as Excel, pandas and Spark export them. Each remedy that a warning names is followed.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import Excel from "npm:exceljs@4.4.0";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";
import { openUniverse } from "../../cli/universe.ts";
import { shortestFloat } from "../../src/formats/parquet/floats.ts";
import { patterns, sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, tempFolder } from "../support/fixtures.ts";
import { readJsonLines } from "../support/split.ts";

const sqlite = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] } });
const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);
const optionsIn = ({ message }) => message.match(/#\w+=[^\s]*[^\s,.]/g) ?? [];

async function workbook(rows, edit = (_sheet) => {}) {
  const book = new Excel.Workbook();
  const sheet = book.addWorksheet("A");
  sheet.addRows(rows);
  edit(sheet);
  return { name: "a.xlsx", body: new Uint8Array(await book.xlsx.writeBuffer()) };
}
const merging = (...ranges) => (sheet) => ranges.forEach((range) => sheet.mergeCells(range));
const formatting = (format) => (sheet) => sheet.getColumn("B").numFmt = format;
const column = (values, edit) => workbook([["k", "v"], ...values.map((value, i) => [`r${i}`, value])], edit);
const csv = (body) => ({ name: "a.csv", body });
const parquet = (element, data) => ({
  name: "a.parquet",
  body: new Uint8Array(parquetWriteBuffer({
    schema: [{ name: "root", num_children: 1 }, { name: "v", repetition_type: "OPTIONAL", ...element }],
    columnData: [{ name: "v", data }],
  })),
});

function folderWith(files) {
  const folder = tempFolder();
  for (const [name, body] of Object.entries(files)) {
    Deno.mkdirSync(`${folder.path}/${name}`.replace(/[^/]*$/, ""), { recursive: true });
    Deno.writeFileSync(`${folder.path}/${name}`, Buffer.from(body));
  }
  const ask = (sql, universe = sqlite) => universe.execute(sql.replace(/\{(.*?)\}/g, `"file://${folder.path}/$1"`));
  return { ...folder, ask };
}

/** Asks by the file's path, by a glob and by a short name. `remedies` has the rows with each option that is named. */
async function holds({ name, body }, sql, { rows = undefined, warns = [], remedies = undefined }) {
  using folder = folderWith({ [name]: body });
  const path = `${folder.path}/${name}`;
  const { sqlite: named } = openUniverse({ source: [`short=${path}`] });
  for (const table of [`file://${path}`, `file://${path.replace(/a(\.\w+)$/, "*$1")}`, "short"]) {
    const ask = (options) => named.execute(sql.replace("{}", `"${table}${options}"`));
    const result = await ask("");
    assert.deepEqual([result.rows, codesOf(result)], [rows ?? result.rows, warns], table);
    if (!remedies) continue;
    const options = optionsIn(result.warnings[0]);
    const results = await Promise.all(options.map(ask));
    assert.deepEqual(Object.fromEntries(options.map((option, i) => [option, results[i].rows])), remedies);
    assert.deepEqual(codesOf(results[0]), []);
  }
}

Deno.test("a merged label or date fills its rows, and a merged number counts once", async () => {
  const day = new Date("2024-03-01");
  const file = await workbook(
    [["region", "day", "fee", "n"], ["N", day, 5, 1], [null, null, null, 2], ["S", null, 7, 3], [null, day, 8, 4]],
    merging("A2:A3", "B2:B4", "C2:C3"),
  );
  const rows = (
    fee,
  ) => [["N", "2024-03-01", 5], ["N", "2024-03-01", fee], ["S", "2024-03-01", 7], [null, "2024-03-01", 8]];
  await holds(file, "SELECT region, day, fee FROM {}", {
    rows: rows(null),
    warns: ["MERGED_CELLS"],
    remedies: { "#merged=labels": rows(null), "#merged=fill": rows(5) },
  });
});

Deno.test("cells are text as they are shown where a number would lose something, and otherwise numbers", async () => {
  for (
    const [values, format, expected] of [
      [["1.1", "1.2", "1.10"], "@", ["1.1", "1.2", "1.10"]],
      [[1.1, "1.10"], "General", ["1.1", "1.10"]],
      [["2E10", "15"], "@", ["2E10", "15"]],
      [["1.50", "2.25", "1.50"], "@", [1.5, 2.25, 1.5]],
      [[1002, 89501], "00000", ["01002", "89501"]],
      [[12345, 89501], "00000", [12345, 89501]],
      [[10021234, 1895011234], "00000\\-0000", ["01002-1234", "189501-1234"]],
      [[0.12, "15%", "7,5 %", 0.5], "0%", [0.12, 0.15, 0.075, 0.5]],
    ]
  ) await holds(await column(values, formatting(format)), "SELECT v FROM {}", { rows: expected.map((it) => [it]) });
  await holds(await column(["1.1", "1.10"]), "SELECT sum(v) FROM {}", {
    warns: ["COLUMN_IS_TEXT"],
    remedies: { "#number=v": [[2.2]] },
  });
});

Deno.test("durations are told of where text would sort or add up wrongly", async () => {
  const file = await column([9.5 / 24, 26 / 24, 5, -0.5], formatting("[h]:mm:ss"));
  await holds(file, "SELECT v FROM {}", { rows: [["09:30:00"], ["26:00:00"], ["120:00:00"], ["-12:00:00"]] });
  await holds(file, "SELECT max(v), sum(v) FROM {}", {
    warns: ["COLUMN_IS_TEXT"],
    remedies: { "#durations=hours": [[120, 143.5]], "#durations=seconds": [[432_000, 516_600]] },
  });
  await holds(file, "SELECT k FROM {} ORDER BY v", { warns: ["COLUMN_IS_TEXT"] });
  await holds(await column([0.5, 0.25], formatting("[h]:mm")), "SELECT k FROM {} ORDER BY v", {
    rows: [["r1"], ["r0"]],
  });
});

Deno.test("formulas that were all saved as 0 are told of", async () => {
  const formulas = (...results) => column(results.map((result) => ({ formula: "A1*2", result })));
  await holds(await formulas(0, 0), "SELECT sum(v) FROM {}", { warns: ["FORMULAS_UNSAVED"] });
  await holds(await formulas(0, 4), "SELECT sum(v) FROM {}", { rows: [[4]] });
});

const sum = (formula, result) => ({ formula, result });

Deno.test("rows of totals are told of, and each remedy leaves out all of them and nothing else", async () => {
  const declared = await workbook([], (sheet) =>
    sheet.addTable({
      name: "T",
      ref: "A1",
      totalsRow: true,
      columns: [{ name: "k", totalsRowLabel: "All" }, { name: "v", totalsRowFunction: "none" }],
      rows: [["a", 10], ["b", 20], ["c", 11]],
    }));
  for (
    const file of [
      declared,
      await column([10, 20, 11, sum("SUM(B2:B4)", 41), sum("AVERAGE($B$2:$B$4)", 13.7)]),
      await column([10, 20, sum("SUBTOTAL(9,B2:B3)", 30), 11, sum("SUM(B5)", 11), sum("B4+B6", 41)]),
      await workbook([["k", "v"], ["a", 10], ["b", 20], ["N Total", 30], ["Total Recall", 11], ["Grand Total", 41]]),
      csv("region,shop,v\nN,a,10\nN,b,20\nN,Total,30\nS,c,11\nS,Total,11"),
      csv("k,v\na,10\nb,20\nc,11\nAll,41"),
      csv("k,v\nTotal north,30\na,10\nb,20\nTotal south,11\nc,11"),
      csv('k,v\na,10\nb,"20"\nc,11\n,41'),
    ]
  ) {
    const sql = "SELECT count(*), sum(v) FROM {}";
    await holds(file, sql, { warns: ["TOTALS_ROW"], remedies: { "#totals=skip": [[3, 41]] } });
    using folder = folderWith({ [file.name]: file.body });
    const { warnings: [{ message }] } = await folder.ask(sql.replace("{}", `{${file.name}}`));
    const where = /WHERE rowid (<>? \d+|NOT IN \(.*?\))/.exec(message)[0];
    const without = await folder.ask(`${sql.replace("{}", `{${file.name}}`)} ${where}`);
    assert.deepEqual([without.rows, codesOf(without)], [[[3, 41]], []]);
  }
});

Deno.test("a name with Total in it, a running sum and a row with no label are no totals", async () => {
  for (
    const file of [
      csv("k,v,,by kind,\na,1,,x,100\nb,9,,y,200\nc,4,,Grand Total,300\nd,2"),
      await workbook([["k", "v", "w"], ["a", 1, 200], ["b", 9, 300], ["c", 4, sum("SUM(C2:C3)", 500)], ["d", 2]]),
      await workbook([["v", null, "w"], ["a", null, 2], ["b", null, 3], ["c", null, sum("SUM(C2:C3)", 5)]]),
      csv("k,v\nAlien,1979\nTotal Recall,1990\nHeat,1995\n,2001"),
      await workbook([["k", "v", "so far"], ["a", 1, sum("SUM($B$2:B2)", 1)], ["b", 5, sum("SUM($B$2:B3)", 6)]]),
      await workbook([["k", "v", "aside"], ["a", 1, 2], ["b", 9, 3], ["c", 4, sum("SUM(C2:C3)", 5)], ["d", 2]]),
    ]
  ) await holds(file, "SELECT sum(v) FROM {}", { warns: [] });
});

Deno.test("subtotals are found wherever they fall among the batches of a long file", async () => {
  let seed = 26;
  const next = (n) => (seed = seed * 48271 % 2147483647) % n;
  for (let round = 0; round < 5; round++) {
    const groups = Array.from({ length: 40 }, () => Array.from({ length: 1 + next(150) }, () => 1 + next(9999)));
    const added = (values) => values.reduce((a, b) => a + b);
    const lines = groups.flatMap((values, g) => [
      ...values.map((cents) => `${next(50) ? "shop" : "Total Wine"},${cents / 100}`),
      `g${g} Total,${added(values) / 100}`,
    ]);
    using folder = folderWith({ "a.csv": ["k,v", ...lines, `Total,${added(groups.flat()) / 100}`].join("\n") });
    const { rows } = await folder.ask("SELECT v FROM {a.csv#totals=skip}");
    assert.deepEqual(rows.flat(), groups.flat().map((cents) => cents / 100));
  }
});

Deno.test("a grouped header is read, by its merges or by its gaps", async () => {
  const body = [[1, "Al", "Leeds"], [2, "Jo", "York"]];
  for (
    const file of [
      await workbook([["id", "Person"], [null, "name", "town"], ...body], merging("A1:A2", "B1:C1")),
      await workbook([["Order", "Person", null, "Notes"], ["id", "name", "town", "text"], ...body]),
      csv(`Order,Person,Person\nid,name,town\n${body.join("\n")}`),
    ]
  ) {
    await holds(file, "SELECT id, name, town FROM {}", {
      rows: body,
      warns: ["LAYOUT_GUESSED"],
      remedies: { "#header=2": body },
    });
  }
  await holds(csv("Person,,Place,\nfirst,last,town,land\nAl,X,Leeds,UK"), "SELECT count(*) FROM {}", {
    warns: ["LAYOUT_GUESSED"],
    remedies: { "#header=2": [[1]], "#header=1": [[2]] },
  });
  await holds(csv("k,,v,w\na,x,pending,s\nb,y,1,t\nc,x,2,u"), "SELECT count(*) FROM {}", { rows: [[3]] });
});

Deno.test("a word in one column of numbers is no header, and a declared table says where its own is", async () => {
  const values = ["score", 5, 7, "absent", 4, 8];
  for (const file of [await workbook(values.map((it) => [it])), csv(values.join("\n"))]) {
    await holds(file, "SELECT count(*) FROM {}", { rows: [[5]] });
  }
  const declared = await workbook(
    [["Owner", "Al"]],
    (sheet) => sheet.addTable({ name: "T", ref: "A2", columns: [{ name: "k" }, { name: "v" }], rows: [["a", "b"]] }),
  );
  await holds(declared, "SELECT k, v FROM {}", { rows: [["a", "b"]], warns: ["LAYOUT_GUESSED"] });
});

Deno.test("a missing header, a rare dialect and a comment among the rows are told of", async () => {
  for (
    const [body, remedies] of [
      ["10.0.0.1\n10.0.0.2", { "#header=none": [["10.0.0.1"], ["10.0.0.2"]], "#header=1": [["10.0.0.2"]] }],
      ["Al,al@a.test\nJo,jo@b.test", {
        "#header=none": [["Al", "al@a.test"], ["Jo", "jo@b.test"]],
        "#header=1": [["Jo", "jo@b.test"]],
      }],
      [' id   name\n  1   "a b" ', { "#delimiter=spaces": [[1, "a b"]], "#delimiter=none": [['1   "a b"']] }],
      ["id#name\n1#a", { "#delimiter=%23": [[1, "a"]], "#delimiter=none": [["1#a"]] }],
      ["'k','v'\n'a','b'", { "#quote=%27": [["a", "b"]], "#quote=none": [["'a'", "'b'"]] }],
      ["k,v\n1,'a'\n2,'b'", { "#quote=%27": [[1, "a"], [2, "b"]] }],
      ["k,v\na,1\n# mended\nb,2", {
        "#comment=%23": [["a", 1], ["b", 2]],
        "#comment=none": [["a", 1], ["# mended", null], ["b", 2]],
      }],
    ]
  ) await holds(csv(body), "SELECT * FROM {}", { warns: ["LAYOUT_GUESSED"], remedies });
  for (const body of ["full name\nJo Smith\nAl Doe", "colour,name\n#f00,red", "Q1,Q2\nA1,B2"]) {
    await holds(csv(body), "SELECT * FROM {}", { warns: [] });
  }
});

Deno.test("a few lines of UTF-8 among Windows-1252 are a reason to name #encoding=mixed first", async () => {
  const body = Buffer.concat([
    Buffer.from("v\nit’s\n"),
    Buffer.from("don\x92t\n".repeat(30).replace(/t/g, (_, at) => at), "latin1"),
  ]);
  using folder = folderWith({ "a.csv": body });
  const outcome = await folder.ask("SELECT v FROM {a.csv}").then(({ warnings }) => warnings[0], (error) => error);
  const { rows } = await folder.ask(`SELECT v FROM {a.csv${optionsIn(outcome)[0]}} LIMIT 2`);
  assert.deepEqual(rows, [["it’s"], ["don’4"]]);
});

Deno.test("a FLOAT is the shortest decimal that is that float", async () => {
  await holds(parquet({ type: "FLOAT" }, [19.99, 0.1, null]), "SELECT v FROM {} WHERE v IN (19.99, 0.1)", {
    rows: [[19.99], [0.1]],
  });
  const bits = Uint32Array.from({ length: 20_000 }, (_, i) => Math.imul(i, 2654435761));
  for (const float of new Float32Array(bits.buffer).filter(Number.isFinite)) {
    const digits = [1, 2, 3, 4, 5, 6, 7, 8, 9].find((n) => Math.fround(Number(float.toPrecision(n))) === float);
    const decimal = shortestFloat(float);
    assert.deepEqual([Math.fround(decimal), Number(decimal.toPrecision(digits))], [float, decimal]);
  }
});

Deno.test("a decimal that a REAL cannot hold is exact, or told of", async () => {
  const decimal = {
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    converted_type: "DECIMAL",
    precision: 38,
    scale: 18,
  };
  const unit = 10n ** 18n;
  await holds(parquet(decimal, [unit * 3n / 2n, -unit / 100n]), "SELECT v FROM {}", { rows: [[1.5], [-0.01]] });
  await holds(parquet(decimal, [(2n ** 60n + 1n) * unit]), "SELECT v FROM {}", { rows: [[2n ** 60n + 1n]] });
  await holds(parquet(decimal, [unit + 1n, -2n]), "SELECT v FROM {}", {
    warns: ["DIGITS_LOST"],
    remedies: { "#text=v": [["1.000000000000000001"], ["-0.000000000000000002"]] },
  });
});

const HIVE = {
  "sales/year=2023/month=01/a.csv": "n\n1\n2",
  "sales/year=2024/month=12/a.csv": "n\n4",
  "sales/year=__HIVE_DEFAULT_PARTITION__/month=12/a.csv": "n\n8",
  "sales/_SUCCESS": "{}",
  "sales/_temporary/0/a.csv": "n\n100",
  "sales/README.txt": "Hello",
};

Deno.test("folders named year=2023 are hidden columns that skip files, and a folder reads as its files", async () => {
  using folder = folderWith({ ...HIVE, "towns/town=St%20Ives/a.csv": "n\n1", "towns/town=01234/a.csv": "n\n2" });
  const copying = sqliteUniverseWithOptions({ interfaces: { patterns: [patterns.file] }, pushdown: false });
  for (const universe of [sqlite, copying]) {
    for (const name of ["sales/**/*.csv", "sales/", "sales"]) {
      const { rows } = await folder.ask(`SELECT year, month, sum(n), max(rowid) FROM {${name}} GROUP BY 1`, universe);
      assert.deepEqual(rows, [[null, 12, 8, 1], [2023, 1, 3, 2], [2024, 12, 4, 1]]);
      assert.deepEqual((await folder.ask(`SELECT * FROM {${name}} WHERE month = '01'`, universe)).rows, [[1], [2]]);
    }
  }
  const joined = await folder.ask("SELECT year, town FROM {sales/} JOIN {towns/} USING (n) ORDER BY n");
  assert.deepEqual(joined.rows, [[2023, "St Ives"], [2023, "01234"]]);
  const { reads } = await sqlite.explain(`SELECT n FROM "file://${folder.path}/sales/" WHERE year > 2023`);
  assert.equal(reads.length, 1);
  await assertFails(() => folder.ask("SELECT * FROM {sales}, {towns}"), "INVALID_ARGUMENT", /with a slash/);
});

Deno.test("a folder of several formats names the option that picks one, and a Delta table is refused", async () => {
  using folder = folderWith({ "a/1.csv": "n\n1", "a/2.json": '[{"n":2}]', "b/_delta_log/0.json": "{}" });
  const options = optionsIn(await folder.ask("SELECT n FROM {a/}").catch((error) => error));
  const results = await Promise.all(options.map((option) => folder.ask(`SELECT n FROM {a/${option}}`)));
  assert.deepEqual(results.map(({ rows }) => rows), [[[1]], [[2]]]);
  await assertFails(() => folder.ask("SELECT * FROM {b/}"), "UNSUPPORTED", /Delta/);
});

Deno.test("a glob leaves out lock files and empty files, and gives each warning once", async () => {
  const { body } = await workbook([["Sales"], [], ["k", "v"], ["a", 1], ["b", 2], ["Total", 3]]);
  using folder = folderWith({
    "jan.xlsx": body,
    "feb.xlsx": body,
    "~$jan.xlsx": "Al",
    "mar.xlsx": "",
    "_2023.csv": "v\n1",
    "a.csv": "\ufeff\r\n",
    "b.csv": "Title\n\nv,w\n2,3",
  });
  const result = await folder.ask("SELECT sum(v) FROM {*.xlsx}");
  assert.deepEqual([result.rows, codesOf(result)], [[[12]], ["LAYOUT_GUESSED", "TOTALS_ROW"]]);
  assert.match(result.warnings[0].message, /1 more of the 2 files\.$/);
  assert.deepEqual((await folder.ask("SELECT sum(v) FROM {*.xlsx} WHERE rowid < 3")).rows, [[6]]);
  const uneven = await folder.ask("SELECT sum(v) FROM {*.csv}");
  assert.deepEqual(uneven.rows, [[3]]);
  assert.match(uneven.warnings[0].message, /b\.csv.*by itself\.$/);
});

Deno.test("a column that only some files have is told of, if the statement uses it", async () => {
  using folder = folderWith({ "a.csv": "k,qty\na,1", "b.csv": "k,quantity\nb,2" });
  const { rows, warnings } = await folder.ask("SELECT sum(qty) FROM {*.csv}");
  assert.deepEqual([rows, codesOf({ warnings })], [[[1]], ["COLUMN_MISSING"]]);
  assert.match(warnings[0].message, /"qty" is NULL for the rows of ".*b\.csv"/);
  assert.deepEqual(codesOf(await folder.ask("SELECT count(k) FROM (SELECT * FROM {*.csv})")), []);
  const both = await folder.ask("SELECT sum(coalesce(qty, quantity)) FROM {*.csv}");
  assert.deepEqual([both.rows, codesOf(both)], [[[3]], []]);
});

Deno.test("a URL that says its format is a file on the command line", async () => {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => Response.json([{ n: 1 }]));
  try {
    const { sqlite } = openUniverse({ source: [`api=http://127.0.0.1:${server.addr.port}/x#format=json`] });
    assert.deepEqual((await sqlite.execute("SELECT n FROM api")).rows, [[1]]);
  } finally {
    await server.shutdown();
  }
});

const EXPORTS = new URL("../../../shared/exports/", import.meta.url).pathname;

Deno.test(
  "the files that other programs exported hold (needs ../shared)",
  { ignore: !existsSync(EXPORTS) },
  async () => {
    for (const { file, sql, rows, orWarns, orAdvice } of readJsonLines(`${EXPORTS}expected.jsonl`)) {
      const ask = (options) => sqlite.execute(sql.replace("{}", `"file://${EXPORTS}${file}${options}"`));
      const result = await ask("").catch((error) => orAdvice ? { warnings: [error] } : Promise.reject(error));
      if (orWarns && result.warnings) continue;
      assert.deepEqual((orAdvice ? await ask(optionsIn(result.warnings[0])[0]) : result).rows, rows, file);
    }
  },
);
