import assert from "node:assert/strict";
import Excel from "npm:exceljs@4.4.0";
import { workspace } from "./support.ts";

Deno.test("diff compares workbooks sheet by sheet", async () => {
  using cli = workspace();
  const same = { First: [["n"], [1]], Blank: [], Numbers: [[1, 2], [3, 4]] };
  const books = {
    a: { ...same, "Q1 & Q2": [["k", "v"], ["a", 1]], Old: [["n"], [1]] },
    b: { ...same, "Q1 & Q2": [["k", "v"], ["a", 2]] },
  };
  for (const [name, sheets] of Object.entries(books)) {
    const book = new Excel.Workbook();
    for (const [sheet, rows] of Object.entries(sheets)) book.addWorksheet(sheet).addRows(rows);
    await book.xlsx.writeFile(`${cli.path}/${name}.xlsx`);
  }
  const [changed, ...unchanged] = await Promise.all([
    cli.run(["diff", "a.xlsx", "b.xlsx"]),
    cli.run(["diff", "a.xlsx", "b.xlsx", "--table", "Numbers"]),
    cli.run(["diff", "a.xlsx#sheet=First", "b.xlsx#sheet=First"]),
  ]);
  assert.deepEqual([changed, ...unchanged].map(({ code }) => code), [1, 0, 0], changed.stderr);
  assert.match(changed.stdout, /^Q1 & Q2: 1 row added, 1 removed.*\nsheet Old removed\n$/);
});
