import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { serving, tableOf } from "../sources/support.ts";
import { assertFails } from "../support/fixtures.ts";

const ITEMS = [{ id: 1, name: "José", tags: ["a"] }, { name: "01234", id: 2, tags: { b: null }, last: 0.5 }];
const ARRAY = JSON.stringify(ITEMS);
const LINES = ITEMS.map((item) => JSON.stringify(item)).join("\n");
const TABLE = {
  columns: ["id", "name", "tags", "last"],
  columnTypes: ["INTEGER", "TEXT", "TEXT", "REAL"],
  rows: [[1, "José", '["a"]', null], [2, "01234", '{"b":null}', 0.5]],
};

const SAVED_FORMS = {
  "as an array": ["a.json", ARRAY],
  "indented, with CR LF": ["a.json", JSON.stringify(ITEMS, null, 2).replaceAll("\n", "\r\n")],
  "with a byte-order mark": ["a.json", `\ufeff${ARRAY}`],
  "in UTF-16": ["a.json", Buffer.from(`\ufeff${ARRAY}`, "utf16le")],
  "in Windows-1252": ["a.json", Buffer.from(ARRAY, "latin1")],
  "gzipped": ["a.json.gz", gzipSync(ARRAY)],
  "with a comment and a last comma": ["a.json", `// saved\n${ARRAY.slice(0, -1)},]`],
  "as JSON Lines": ["a.jsonl", `${LINES}\n`],
  "as JSON Lines under another name, with empty lines": ["a.json", `\r\n${LINES.replace("\n", "\r\n \r")}`],
  "as an array in a file named as JSON Lines": ["a.jsonl", ARRAY],
  "as jq prints objects": ["a.json", ITEMS.map((item) => JSON.stringify(item, null, 2)).join("\n")],
  "wrapped in an object": ["a.json", `{"count":2,"bbox":[1,2],"items":${ARRAY}}`],
  "wrapped twice": ["a.json", `{"errors":[],"data":{"my items":${ARRAY}}}`],
  "at a path": ["a.json#$.data.items", `{"other":[{}],"data":{"items":${ARRAY}}}`],
  "at a path in brackets": ["a.json#$['a.b'][1][*]", `{"a.b":[0,${ARRAY}]}`],
  "at a path in each line": ["a.jsonl#$.page", ITEMS.map((item) => JSON.stringify({ page: [item] })).join("\n")],
};

for (const [form, [name, body]] of Object.entries(SAVED_FORMS)) {
  Deno.test(`a JSON file reads the same ${form}`, async () => assert.deepEqual(await tableOf(name, body), TABLE));
}

const rowsOf = async (body, name = "a.json") => (await tableOf(name, body)).rows;

Deno.test("JSON values stay exact, also inside nested ones", async () => {
  const body =
    `[{"a":9007199254740993,"b":123456789012345678901,"c":"x\\u0000\\ud83d\\ude00","d":true,"e":{"n":9007199254740993}},
    {"a":0.5,"b":1,"c":5,"d":false,"e":"text"}]`;
  assert.deepEqual(await rowsOf(body), [
    [9007199254740993n, "123456789012345678901", "x\0😀", 1, '{"n":9007199254740993}'],
    [0.5, 1, 5, 0, "text"],
  ]);
  const { rows } = await serving(body).execute(`SELECT e ->> 'n' FROM "json://files.test/a.json" WHERE d`);
  assert.deepEqual(rows, [[9007199254740993n]]);
});

Deno.test("every item is a row, whatever its shape", async () => {
  assert.deepEqual(await rowsOf('[1,null,{},[2],{"a":3}]'), [[1, null], [null, null], [null, null], ["[2]", null], [
    null,
    3,
  ]]);
  assert.deepEqual(await rowsOf('{"a":1,"b":{"c":2}}'), [[1, '{"c":2}']]);
  assert.deepEqual(await rowsOf('{"id":1,"tags":["x"]}', "a.jsonl"), [[1, '["x"]']]);
  assert.deepEqual(await rowsOf('{"id":1,"tags":["x"]}', "a.json#$"), [[1, '["x"]']]);
  assert.deepEqual(await rowsOf('{"count":0,"items":[]}'), []);
  assert.deepEqual(await rowsOf("", "a.jsonl"), []);
  const { columns } = await tableOf("a.json", '[{"b":1,"2":1,"B":1,"":1,"__proto__":1,"q\\"":1}]');
  assert.deepEqual(columns, ["b", "2", "B_2", "column4", "__proto__", 'q"']);
});

Deno.test("bad or doubtful JSON is refused with its line or the option", async () => {
  await assertFails(() => rowsOf('[\n{"a":"😀😀"},\n{"a":oops}\n]'), "BAD_FILE", /line 3 is not valid JSON at "oops/);
  await assertFails(() => rowsOf('{"a":1}\n{"a":2}\nnope\n{"a":3}'), "BAD_FILE", /line 3 /);
  await assertFails(() => rowsOf('{"a":1}\n{"a":'), "BAD_FILE", /line 2 .*ends too soon/);
  await assertFails(() => rowsOf('[{"a":1}]\0[{"a":2}]'), "BAD_FILE", /line 1 /);
  await assertFails(() => rowsOf(""), "BAD_FILE", /empty/);
  await assertFails(() => rowsOf('{"a":[{}],"b":[{}]}'), "BAD_FILE", /#\$\.a or #\$\.b/);
  await assertFails(() => rowsOf('{"items":[]}', "a.json#$.item"), "BAD_FILE", /Did you mean "\$\.items"/);
  await assertFails(() => rowsOf("{}", "a.json#$..a"), "INVALID_ARGUMENT", /path/);
  await assertFails(() => rowsOf("[".repeat(1e6)), "LIMIT_EXCEEDED", /200 levels/);
  assert.equal((await rowsOf(`[{"a":"${"[".repeat(300)}"}]`)).length, 1);
});
