// However a table was saved, it reads the same.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { tableOf } from "../sources/support.ts";
import { seededRandom } from "../support/fixtures.ts";

const CLEAN =
  'id,name,zip,price,day\n1,José €,01234,1234.5,2024-02-01\n2,"Ann, Jr.",90210,-0.25,01/02/2024\n3,Bob,,7,\n';
const TABLE = {
  columns: ["id", "name", "zip", "price", "day"],
  columnTypes: ["INTEGER", "TEXT", "TEXT", "REAL", "TEXT"],
  rows: [[1, "José €", "01234", 1234.5, "2024-02-01"], [2, "Ann, Jr.", "90210", -0.25, "01/02/2024"], [
    3,
    "Bob",
    null,
    7,
    null,
  ]],
};

const delimitedBy = (delimiter) => CLEAN.replace(/,(?! )/g, delimiter);
const DECIMAL_COMMAS = delimitedBy(";").replace(/(\d)\.(\d)/g, "$1,$2");
const utf16 = (text) => Buffer.from(text, "utf16le");

const SAVED_FORMS = {
  "as it is": CLEAN,
  "with a byte-order mark": `\ufeff${CLEAN}`,
  "in UTF-16": utf16(`\ufeff${CLEAN}`),
  "in big-endian UTF-16": utf16(`\ufeff${CLEAN}`).swap16(),
  "in UTF-16 with no mark": utf16(CLEAN),
  "as Excel's Unicode Text": utf16(`\ufeff${delimitedBy("\t").replaceAll("\n", "\r\n")}`),
  "in Windows-1252": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
  "with CR LF": CLEAN.replaceAll("\n", "\r\n"),
  "with CR": CLEAN.replaceAll("\n", "\r"),
  "with mixed line ends": CLEAN.replace("\n", "\r").replace("\n", "\r\n"),
  "with no last line end": CLEAN.trimEnd(),
  "with semicolons": delimitedBy(";"),
  "with tabs": delimitedBy("\t"),
  "with bars": delimitedBy("|"),
  "with a sep= line": `sep=;\r\n${delimitedBy(";")}`,
  "with a sep= line for a rare delimiter": `\ufeffsep=^\n${delimitedBy("^")}`,
  "with decimal commas": DECIMAL_COMMAS,
  "with decimal commas in quotes": CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
  "with thousands points": DECIMAL_COMMAS.replace("1234,5", "1.234,5"),
  "with thousands spaces": DECIMAL_COMMAS.replace("1234,5", "1\u00a0234,5"),
  "with thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
  "with exponents and a typographic minus": CLEAN.replace("1234.5", "1.2345E+3").replace("-0.25", "−.25"),
  "below a title": `Prices\n${CLEAN}`,
  "below a title and an empty row": `Prices,,,,\n,,,,\n${CLEAN}`,
  "below a title that holds a comma": `Prices, March 2024\n${DECIMAL_COMMAS}`,
  "below export details": `# Exported: 2024-06-05\nSource,Shop\n\n${CLEAN}`,
  "below group names": `Who,,,What,\n${CLEAN}`,
  "with empty rows": `\n\n${CLEAN.replace("\n2", "\n\n  \n,,,,\n2")}\n,,,,\n`,
  "with spaces around headers": CLEAN.replace("id,name,zip", ' id ," name ",zip\u00a0'),
  "with spaces around fields": delimitedBy(" , "),
  "with a delimiter at the end of each line": CLEAN.replaceAll("\n", ",\n"),
  "with the last empty field left off": CLEAN.replace("7,\n", "7\n"),
  "with every field quoted": [TABLE.columns, ...TABLE.rows].map((row) => row.map((v) => `"${v ?? ""}"`)).join("\n"),
  "gzipped": gzipSync(CLEAN),
  "gzipped in two members": Buffer.concat([gzipSync(CLEAN.slice(0, 20)), gzipSync(CLEAN.slice(20))]),
};

for (const [form, body] of Object.entries(SAVED_FORMS)) {
  Deno.test(`a CSV file reads the same ${form}`, async () => assert.deepEqual(await tableOf("a.csv", body), TABLE));
}

Deno.test("repeated and empty headers get names of their own", async () => {
  const { columns, rows } = await tableOf("a.csv", 'a,A,,a_2,"x""y",\n1,2,3,4,5,6\n');
  assert.deepEqual(columns, ["a", "A_3", "column3", "a_2", 'x"y', "column6"]);
  assert.deepEqual(rows, [[1, 2, 3, 4, 5, 6]]);
});

Deno.test("quoted text of any kind survives, wherever a piece of the file ends", async () => {
  for (let seed = 1; seed <= 6; seed++) {
    const random = seededRandom(seed);
    const bits = ["x", " ", ",", ";", '"', "\n", "\r\n", "\r", "é", "😀", "\t", "long ".repeat(40)];
    const text = () =>
      `${Array.from({ length: random.int(0, 6) }, () => random.pick(bits)).join("")}y${random.pick(bits)}`;
    const rows = Array.from({ length: 1500 }, (_, i) => [i, text(), i === 700 ? text().repeat(3000) : text()]);
    const [delimiter, end] = [random.pick([",", ";", "\t", " , "]), ["\n", "\r\n", "\r"][seed % 3]];
    const lines = rows.map((row) => row.map((v, i) => i ? `"${v.replaceAll('"', '""')}"` : v).join(delimiter));
    const body = [["n", "a", "b"].join(delimiter), ...lines].join(end);
    assert.deepEqual((await tableOf("a.csv", body)).rows, rows, `seed ${seed}`);
  }
});
