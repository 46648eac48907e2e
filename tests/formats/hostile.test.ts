// Small files that unpack to a great deal. Each is refused by a limit while it is read.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { zipSync } from "npm:fflate@0.8.2";
import { parquetWriteBuffer } from "npm:hyparquet-writer@0.17.0";
import { serving } from "../sources/support.ts";
import { assertFails } from "../support/fixtures.ts";

const read = (body, name, limits = {}) =>
  serving(body, { limits }).execute(`SELECT * FROM "${/\.(\w+)/.exec(name)[1]}://files.test/${name}"`);
const refuses = (body, name, message, limits = {}) =>
  assertFails(() => read(body, name, limits), "LIMIT_EXCEEDED", message);

/** `head`, and then so many megabytes of `filler`. It ends in damage, which a reader that stops in time never meets. */
function endless(head, filler, megabytes) {
  const member = gzipSync(filler.repeat(1e6 / filler.length));
  return Buffer.concat([gzipSync(head), ...Array(megabytes).fill(member), member.subarray(0, 50)]);
}

Deno.test("a header of 100 million commas, and a JSON value of 450 MB", async () => {
  await refuses(endless("", ",", 100), "a.csv.gz", /row is longer than 32000000 bytes.*limits\.rowBytes/);
  await refuses(endless('a\n"', "line\n", 100), "a.csv.gz", /quote may never be closed.*limits\.rowBytes/);
  await refuses(endless('{"a":"', 'xy\\"', 450), "a.json.gz", /value is longer.*limits\.rowBytes/);
  await refuses(endless('[{"a":[', "0,", 450), "a.json.gz", /value is longer.*limits\.rowBytes/);
  await refuses(endless('[{"a":[', '"x",', 450), "a.json.gz", /value is longer.*limits\.rowBytes/);
});

Deno.test("the limit is on one row, however many there are and however they are cut", async () => {
  const limits = { rowBytes: 300_000 };
  const value = "line\n".repeat(58_000);
  assert.deepEqual((await read(`v\n${`"${value}"\n`.repeat(5)}`, "a.csv", limits)).rows, Array(5).fill([value]));
  const numbers = Array(200_000).fill(7);
  for (const [document, options] of [[numbers, ""], [{ data: numbers }, ""], [[[numbers]], "#$[0][0]"]]) {
    assert.equal((await read(JSON.stringify(document), `a.json${options}`, limits)).rows.length, numbers.length);
  }
  await refuses(JSON.stringify([{ a: Array(100_000).fill({ x: 1 }) }]), "a.json", /row is longer/, limits);
});

function workbook(length, cells) {
  const relation = (kind, target) => `<Relationship Id="${kind}" Type="a/${kind}" Target="${target}"/>`;
  const parts = {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": `<R>${relation("officeDocument", "book.xml")}</R>`,
    "book.xml": '<workbook><sheet name="A" id="worksheet"/></workbook>',
    "_rels/book.xml.rels": `<R>${relation("worksheet", "a.xml")}${relation("sharedStrings", "s.xml")}</R>`,
    "s.xml": `<sst><si><t>${"x".repeat(length)}</t></si></sst>`,
    "a.xml": `<worksheet>${'<row><c t="s"><v>0</v></c></row>'.repeat(cells)}</worksheet>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)])));
}

Deno.test("a workbook that repeats one long string", async () => {
  await refuses(workbook(32_000, 20_000), "a.xlsx", /cells hold more than 500000000 bytes/);
  await refuses(workbook(1_000_000, 400), "a.xlsx", /repeat texts.*limits\.rowBytes/);
  await refuses(workbook(1_000_000, 1), "a.xlsx", /value is longer/, { rowBytes: 100_000 });
});

function lists(rows, items) {
  const schema = [
    { name: "root", num_children: 1 },
    { name: "v", converted_type: "LIST", repetition_type: "OPTIONAL", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", type: "BYTE_ARRAY", converted_type: "UTF8", repetition_type: "OPTIONAL" },
  ];
  return new Uint8Array(parquetWriteBuffer({ schema, columnData: [{ name: "v", data: Array(rows).fill(items) }] }));
}

// The limits are a hundredth of their defaults, since a file of the full size takes a minute to write.
Deno.test("Parquet lists of very many items, and one long string in every row or item", async () => {
  const limits = { bytes: 5_000_000, rowBytes: 320_000 };
  await refuses(lists(2, Array(200_000).fill("")), "a.parquet", /row is longer.*limits\.rowBytes/, limits);
  await refuses(lists(20, Array(20_000).fill("")), "a.parquet", /lists of one row group have \d+ items/, limits);
  await refuses(lists(1, Array(1000).fill("x".repeat(1000))), "a.parquet", /value is longer/, limits);
  const repeated = parquetWriteBuffer({ columnData: [{ name: "v", data: Array(1000).fill("x".repeat(20_000)) }] });
  await refuses(new Uint8Array(repeated), "a.parquet", /unpacks to more than/, limits);
});
