import assert from "node:assert/strict";
import { FORMAT_NAMES, formatCalled } from "../../cli/output/formats.ts";

const FORMATS = Object.fromEntries(await Promise.all(FORMAT_NAMES.map(async (it) => [it, await formatCalled(it)])));

function printed(format, columns, rows, style = {}) {
  const printer = FORMATS[format](columns, { hasHeader: true, onFormula() {}, width: Infinity, maxRows: 99, ...style });
  return [printer.head, printer.page(rows), ...printer.end()].join("");
}

Deno.test("JSON keeps every digit and every column", () => {
  const row = [2n ** 63n - 1n, -Infinity, null, Uint8Array.of(255), 'a"\n'];
  const object = '{"a":9223372036854775807,"a_2":-9e999,"b":null,"c":"ff","d":"a\\"\\n"}';
  assert.equal(printed("jsonl", ["a", "a", "b", "c", "d"], [row]), `${object}\n`);
  assert.deepEqual(JSON.parse(printed("json", ["a"], [[1], [2]])), [{ a: 1 }, { a: 2 }]);
  assert.equal(printed("json", ["a"], []), "[]\n");
});

Deno.test("CSV disarms a formula unless it is raw", () => {
  assert.equal(printed("csv", ["a", "b"], [["=1", -1]]), "a,b\r\n'=1,-1\r\n");
  assert.equal(printed("csv", ["a", "b"], [["=1", -1]], { onFormula: undefined }), "a,b\r\n=1,-1\r\n");
});

Deno.test("a table lines up wide characters, and shows control characters as text", () => {
  assert.deepEqual(printed("table", ["name", "n"], [["東京", 5], ["\x1b[2J\n", null]]).split("\n"), [
    "name            n",
    "───────────  ────",
    "東京            5",
    "\\u001b[2J\\n  NULL",
    "(2 rows)",
    "",
  ]);
});

Deno.test("a table that is too wide has its text cut, and never its numbers", () => {
  const [, , line] = printed("table", ["a", "b"], [["x".repeat(99), 2n ** 62n]], { width: 40 }).split("\n");
  assert.equal(line, `${"x".repeat(18)}…  4611686018427387904`);
});
