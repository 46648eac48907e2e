// Files as people publish them: what a column becomes, what is said about it, and whether the advice works.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { existsSync } from "node:fs";
import { zipSync } from "npm:fflate@0.8.2";
import { serving } from "../sources/support.ts";
import { assertFails } from "../support/fixtures.ts";
import { readJsonLines } from "../support/split.ts";

const ask = (body, sql, name = "a.csv") =>
  serving(body).execute(sql.replace("{}", `"${/\.json/.test(name) ? "json" : "csv"}://files.test/${name}"`));
const column = (fields) => `k,v\n${fields.map((field, i) => `r${i},"${field}"`).join("\n")}`;
const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);

/** The rows with no option, and with each option that the error or a warning names. */
async function withAdvice(body, sql, name = "a.csv") {
  const first = await ask(body, sql, name).catch((error) => ({ warnings: [error] }));
  const options = (first.warnings ?? []).flatMap(({ message }) => message.match(/#\w+=[^\s]*[^\s,.]/g) ?? []);
  return [first.rows, ...await Promise.all(options.map(async (option) => (await ask(body, sql, name + option)).rows))];
}

const CONVERTED = {
  "markers": [["12", "NA", "\\N", "-", "#DIV/0!", "NULL", "3"], [12, null, null, null, null, null, 3]],
  "money": [["$1,200.50", "-$3", "($40.00)"], [1200.5, -3, -40]],
  "euros": [["1.200,50 €", "3,10 €"], [1200.5, 3.1]],
  "percentages": [["12%", "7.5%"], [12, 7.5]],
  "signs": [["+1.5", "-2", "−3"], [1.5, -2, -3]],
  "American dates": [["12/31/2023", "1/2/2024"], ["2023-12-31", "2024-01-02"]],
  "German dates": [["31.12.2023", "02.01.2024"], ["2023-12-31", "2024-01-02"]],
  "named months": [["5 Mar 2024", "17 Oct 2023"], ["2024-03-05", "2023-10-17"]],
  "times of day": [["12/31/2023 1:05 PM", "1/2/2024 12:00 AM"], ["2023-12-31T13:05:00", "2024-01-02T00:00:00"]],
};

for (const [kind, [fields, values]] of Object.entries(CONVERTED)) {
  Deno.test(`a column of ${kind} is converted, told of once, and still there as written`, async () => {
    const result = await ask(column(fields), "SELECT v FROM {}");
    assert.deepEqual([result.rows.flat(), codesOf(result)], [values, ["COLUMN_CONVERTED"]]);
    assert.deepEqual(codesOf(await ask(column(fields), "SELECT k FROM {}")), []);
    assert.deepEqual((await ask(column(fields), "SELECT v FROM {}", "a.csv#text=v")).rows.flat(), fields);
    assert.deepEqual((await ask(column(fields), "SELECT v || '' FROM {}")).rows.flat(), fields);
    assert.deepEqual((await ask(column(fields), `SELECT k FROM {} WHERE v = '${fields[1]}' OR v LIKE ''`)).rows, [[
      "r1",
    ]]);
  });
}

Deno.test("codes that look like numbers stay text", async () => {
  for (const fields of [["+4930123456", "+4420123456"], ["01234", "90210"], ["1.2.3", "1.10"], ["NA", "DE", "FR"]]) {
    const result = await ask(column(fields), "SELECT v FROM {}");
    assert.deepEqual([result.rows.flat(), codesOf(result)], [fields, []]);
  }
});

Deno.test("dates with two readings stay text, and the warning settles them", async () => {
  const readings = await withAdvice(column(["01/02/2024", "03/04/2024"]), "SELECT max(v) FROM {}");
  assert.deepEqual(readings.flat(2), ["03/04/2024", "2024-04-03", "2024-03-04"]);
});

Deno.test("computing with text that is nearly numbers is warned of, and the advice gives numbers", async () => {
  for (
    const [body, name, sum] of [
      [column(["1", "2", "see below", "4"]), "a.csv", 7],
      [column(["$1", "€2"]), "a.csv", 3],
      [column(["true", "false", "true"]), "a.csv", 2],
      ['[{"v":"10"},{"v":"9"}]', "a.json", 19],
    ]
  ) {
    assert.deepEqual(codesOf(await ask(body, "SELECT sum(v) FROM {}", name)), ["COLUMN_IS_TEXT"]);
    assert.deepEqual((await withAdvice(body, "SELECT sum(v) FROM {}", name))[1], [[sum]]);
  }
});

Deno.test("each awkward layout reads by itself or with the option that is named", async () => {
  for (
    const [body, rows] of [
      ["# made by a sensor, every hour\n# v2\na,b\n1,2", [[1, 2]]],
      ["Sales, by region, 2024\n\na,b\n1,2\n3,4", [[1, 2], [3, 4]]],
      ["2024-01-01,5\n2024-01-02,6", [["2024-01-01", 5], ["2024-01-02", 6]]],
      ['a,b\n1,"say \\"hi\\", Bo"', [[1, 'say "hi", Bo']]],
      ['a,b\n1,"x" y\n2,z', [[1, '"x" y'], [2, "z"]]],
      ["a,b\n1,x\n2,y,z", [[1, "x"], [2, "y,z"]]],
      ["name\nSmith, Jo\nDoe, Al", [["Smith, Jo"], ["Doe, Al"]]],
      [Buffer.from("dish\ncr\x8fme br\x9el\x8ee\ncaf\x8e", "latin1"), [["crème brûlée"], ["café"]]],
    ]
  ) {
    const readings = (await withAdvice(body, "SELECT * FROM {}")).map((it) => JSON.stringify(it));
    assert.ok(readings.includes(JSON.stringify(rows)), `${body} gave ${readings}`);
  }
});

Deno.test("a sum that takes in a row of totals is warned of", async () => {
  const body = "item,n,note\na,1,\nb,2,\nTotal,3,";
  const { rows, warnings: [{ code, message }] } = await ask(body, "SELECT sum(n) FROM {}");
  assert.deepEqual([rows, code], [[[6]], "TOTALS_ROW"]);
  const without = await ask(body, `SELECT sum(n) FROM {} ${/WHERE rowid < \d+/.exec(message)[0]}`);
  assert.deepEqual([without.rows, codesOf(without)], [[[3]], []]);
});

Deno.test("JSON takes markers, and an object with a plain list is one row", async () => {
  assert.deepEqual((await ask('[{"n":9},{"n":"NA"},{"n":10}]', "SELECT max(n) FROM {}", "a.json")).rows, [[10]]);
  assert.deepEqual((await ask('[{"n":9},{"n":-99}]', "SELECT min(n) FROM {}", "a.json#null=-99")).rows, [[9]]);
  assert.deepEqual((await ask('{"id":1,"tags":["a"]}', "SELECT * FROM {}", "a.json")).rows, [[1, '["a"]']]);
});

Deno.test("a zip gives its one file, or names those that it has; other formats are named", async () => {
  const zip = (files) => zipSync(Object.fromEntries(Object.entries(files).map(([k, v]) => [k, Buffer.from(v)])));
  const one = zip({ "README.txt": "Hello", "__MACOSX/._a.csv": "x", "data/a.csv": "n\n1" });
  assert.deepEqual((await ask(one, "SELECT * FROM {}", "a.zip")).rows, [[1]]);
  const two = zip({ "a.csv": "n\n1", "b.json": '[{"n":2}]' });
  assert.deepEqual(await withAdvice(two, "SELECT * FROM {}", "a.zip"), [undefined, [[1]], [[2]]]);
  const bomb = serving(zip({ "a.csv": "n\n".repeat(1e6) }), { limits: { bytes: 1e5 } });
  await assertFails(() => bomb.execute('SELECT * FROM "csv://files.test/a.zip"'), "LIMIT_EXCEEDED", /limits.bytes/);
  await assertFails(() => ask(Buffer.from("ARROW1\0\0"), "SELECT * FROM {}"), "BAD_FILE", /Arrow/);
});

const MISREAD = new URL("../../../shared/misread/", import.meta.url).pathname;

Deno.test("the files that other tools misread hold (needs ../shared)", { ignore: !existsSync(MISREAD) }, async () => {
  for (const { file, sql, rows, orAdvice, warns } of readJsonLines(`${MISREAD}expected.jsonl`)) {
    const body = Deno.readFileSync(MISREAD + file);
    if (warns) {
      assert.match((await ask(body, sql, file)).warnings.map(({ message }) => message).join(), new RegExp(warns));
    } else if (!orAdvice) assert.deepEqual((await ask(body, sql, file)).rows, rows, file);
    else assert.ok((await withAdvice(body, sql, file)).some((it) => JSON.stringify(it) === JSON.stringify(rows)), file);
  }
});
