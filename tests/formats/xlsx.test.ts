import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import Excel from "npm:exceljs@4.4.0";
import { zipSync } from "npm:fflate@0.8.2";
import { serving } from "../sources/support.ts";
import { assertFails } from "../support/fixtures.ts";

const read = (bytes, options = "", settings = {}) =>
  serving(bytes, settings).execute(`SELECT * FROM "xlsx://files.test/a.xlsx${options}"`);
const codesOf = ({ warnings = [] }) => warnings.map(({ code }) => code);

async function workbook(sheets, edit = (_book) => {}) {
  const book = new Excel.Workbook();
  for (const [name, rows] of Object.entries(sheets)) book.addWorksheet(name).addRows(rows);
  edit(book);
  return new Uint8Array(await book.xlsx.writeBuffer());
}

/** A workbook as a program other than Excel may write it: with prefixes, and without the cells' addresses. */
function handmade(rows) {
  const relation = (kind, target) =>
    `<Relationships><Relationship Id="r1" Type="http://a.test/${kind}" Target="${target}"/></Relationships>`;
  const parts = {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": relation("officeDocument", "/xl/book.xml"),
    "xl/book.xml": '<x:workbook><x:sheets><x:sheet name="A" r:id="r1"/></x:sheets></x:workbook>',
    "xl/_rels/book.xml.rels": relation("worksheet", "sheets/a.xml"),
    "xl/sheets/a.xml": `<x:worksheet>${rows.map((row) => `<x:row>${row}</x:row>`).join("\n")}</x:worksheet>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)])));
}
const inline = (xml) => `<x:c t="inlineStr"><x:is>${xml}</x:is></x:c>`;

Deno.test("cells keep their types, dates and times are ISO text, and formulas have their saved values", async () => {
  for (const date1904 of [false, true]) {
    const bytes = await workbook({
      Sales: [
        ["id", "zip", "price", "paid", "day", "at", "time", "spent", "total", "note"],
        [1, "01234", 1.1, true, new Date("2024-02-29"), new Date("2024-02-29T13:45:10Z"), 0.5, 1.25, {
          formula: "A2*2",
          result: 2,
        }, "<é> & co"],
        [2, "90210", "n/a", false, null, new Date("1999-12-31"), 0.75, 0.5, { error: "#DIV/0!" }, {
          richText: [{ text: "two" }, { text: " " }, { text: "runs\n", font: { bold: true } }],
        }],
      ],
    }, (book) => {
      book.properties.date1904 = date1904;
      const formats = { C: '0.00 "days"', F: "dd/mm/yyyy hh:mm", G: "h:mm AM/PM", H: "[h]:mm" };
      for (const [letter, format] of Object.entries(formats)) book.worksheets[0].getColumn(letter).numFmt = format;
    });
    const result = await read(bytes);
    assert.deepEqual(result.rows, [
      [1, "01234", 1.1, 1, "2024-02-29", "2024-02-29T13:45:10", "12:00:00", "30:00:00", 2, "<é> & co"],
      [2, "90210", null, 0, null, "1999-12-31T00:00:00", "18:00:00", "12:00:00", null, "two runs\n"],
    ]);
    assert.deepEqual(result.columnTypes.slice(0, 5), ["INTEGER", "TEXT", "REAL", "INTEGER", "TEXT"]);
  }
});

Deno.test("the first sheet is read, with a warning that names the others", async () => {
  const bytes = await workbook(
    { Lookup: [["x"], [0]], "Q1 & Q2": [["n"], [1]], "Other sheet": [["n"], [2]] },
    (book) => {
      book.worksheets[0].state = "hidden";
    },
  );
  const { rows, warnings: [{ code, message }] } = await read(bytes);
  assert.deepEqual([rows, code], [[[1]], "OTHER_SHEETS"]);
  for (const option of [/#sheet=\S+/.exec(message)[0], "#sheet=other SHEET", "#sheet=3"]) {
    const other = await read(bytes, option);
    assert.deepEqual([other.rows, codesOf(other)], [[[2]], []]);
  }
  await assertFails(() => read(bytes, "#sheet=Lokup"), "NOT_FOUND", /Did you mean "Lookup"/);
  const empty = await workbook({ Cover: [], Data: [["n"], [1]] });
  await assertFails(() => read(empty), "BAD_FILE", /"Cover" is empty.*#sheet=Data/);
});

Deno.test("titles, margins and blank rows are left out, over more rows than one batch", async () => {
  const body = Array.from({ length: 2500 }, (_, i) => [null, `é${i}`, i % 2 ? String(i) : i]);
  const bytes = await workbook({
    A: [[], [null, "Sales, 2024"], [], [null, "name", "n"], ...body, [], [null, "last"]],
  });
  const result = await read(bytes);
  assert.deepEqual([result.columns, codesOf(result)], [["name", "n"], ["LAYOUT_GUESSED"]]);
  assert.deepEqual(result.rows, [...body.map((_, i) => [`é${i}`, i]), ["last", null]]);
  assert.deepEqual(codesOf(await read(bytes, "#header=4")), []);
  assert.equal((await read(bytes, "#header=none")).rows.length, 2503);
});

Deno.test("what other programs write is read, and a formula with no saved value is warned of", async () => {
  const result = await read(handmade([
    inline("<x:t>a</x:t>") + inline("<x:t>b</x:t>"),
    inline("<x:t>東_x000D_&#x1F600;</x:t><x:rPh><x:t>ヒ</x:t></x:rPh>") + "<x:c><x:v>9007199254740993</x:v></x:c>",
    inline("<x:t><![CDATA[a &amp; b]]></x:t>") + "<x:c><x:f>1+1</x:f><x:v/></x:c>",
  ]));
  assert.deepEqual(result.rows, [["東\r😀", 9007199254740993n], ["a &amp; b", null]]);
  assert.deepEqual(codesOf(result), ["FORMULAS_UNSAVED"]);
});

Deno.test("a workbook that is damaged, too large or none at all is refused", async () => {
  const bytes = await workbook({ A: Array(3000).fill(["x".repeat(2000)]) });
  await assertFails(() => read(bytes.subarray(0, 2000)), "BAD_FILE", /cut short/);
  await assertFails(() => read(bytes, "", { limits: { bytes: 50_000 } }), "LIMIT_EXCEEDED", /unpacks/);
  await assertFails(() => read(bytes, "", { limits: { bytes: 1_000_000 } }), "LIMIT_EXCEEDED", /cells/);
  await assertFails(() => read(handmade(["<x:c><x:v>1</x:c>"])), "BAD_FILE", /XML/);
  await assertFails(() => read("a,b\n1,2"), "BAD_FILE", /#format=csv/);
});
