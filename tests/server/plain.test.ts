import assert from "node:assert/strict";
import { serve } from "../support/fixtures.ts";
import { numbers, publish } from "./support.ts";

const { client, execute, fetch, handler, post, refuses, rows } = publish();

Deno.test("/execute, /batch and / answer as Val Town's API does, under any prefix", async () => {
  const statement = { sql: "SELECT id, text || '!' t FROM notes WHERE id = :id", args: { id: 2 } };
  const result = {
    columns: ["id", "t"],
    columnTypes: ["INTEGER", ""],
    rows: [[2, "two!"]],
    rowsAffected: 0,
    lastInsertRowid: null,
  };
  for (const prefix of ["", "/v1/sqlite"]) {
    assert.deepEqual(await (await post(`${prefix}/execute?a=/b`, { statement })).json(), result);
    assert.deepEqual(await (await post(`${prefix}/batch`, { statements: [statement, statement] })).json(), [
      result,
      result,
    ]);
    assert.deepEqual(await (await post(`${prefix}/`, { args: [statement] })).json(), result);
  }
  assert.deepEqual(
    (await (await post("/", { args: ["SELECT ?", [1]] }, { "content-type": "image/png" })).json()).rows,
    [[1]],
  );
  assert.deepEqual(await (await post("/batch", { statements: [] })).json(), []);
});

Deno.test("our client gets every value exactly, in one request", async () => {
  const values = [
    null,
    -0.5,
    2n ** 63n - 1n,
    Infinity,
    -Infinity,
    "a\0é😀",
    "",
    new Uint8Array(),
    Uint8Array.of(0, 255),
  ];
  assert.deepEqual(await rows(`SELECT ${values.map(() => "?")}`, values), [values]);
  assert.deepEqual((await client.batch(["SELECT -0.0"]))[0].rows, [[-0]]);
});

Deno.test("plain JSON never holds a wrong number", async () => {
  assert.deepEqual((await (await execute("SELECT 9e999, -9e999, x'00ff'")).json()).rows, [[
    Infinity,
    -Infinity,
    "AP8=",
  ]]);
  await refuses(execute("SELECT 9007199254740993"), 400, "UNSUPPORTED", /Cast it to TEXT/);
  await refuses(
    post("/execute", '{"statement":{"sql":"SELECT ?","args":[9007199254740993]}}'),
    400,
    "INVALID_ARGUMENT",
  );
  const args = [5, { real: "5" }, { integer: "9007199254740993" }, { blob: "00ff" }];
  const typed = await execute({ sql: "SELECT ? / 2, ? / 2, ? || '', hex(?)", args });
  assert.deepEqual((await typed.json()).rows, [[2, 2.5, "9007199254740993", "00FF"]]);
});

Deno.test("a malformed or empty body gets a 400 that says what to send", async () => {
  const deep = "[".repeat(100_000) + "]".repeat(100_000);
  const statements = [5, null, {}, { sql: "SELECT ?", args: 1 }, { sql: "SELECT ?", args: [[1]] }, {
    sql: "SELECT ?",
    args: [],
  }];
  for (const path of ["/execute", "/batch", "/", "/v2/pipeline"]) {
    for (const body of ["", "{", "null", "[]", "{}", "<html>", deep]) {
      await refuses(post(path, body), 400, "INVALID_ARGUMENT");
    }
  }
  for (const statement of statements) await refuses(execute(statement), 400, "INVALID_ARGUMENT");
  await refuses(execute(" -- nothing"), 400, "SYNTAX_ERROR");
  assert.equal((await refuses(execute("SELECT 'é' FORM notes"), 400, "SYNTAX_ERROR")).offset, 16);
  await refuses(post("/nowhere", {}), 404, "NOT_FOUND");
  await refuses(fetch("/notes", { method: "DELETE" }), 404, "NOT_FOUND");
});

Deno.test("a 30 MB body is refused over HTTP, and one without a length is not read to its end", async () => {
  await using server = serve(handler);
  const socket = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(server.url).port) });
  await socket.write(
    new TextEncoder().encode("POST /execute HTTP/1.1\r\nHost: a\r\nContent-Length: 30000000\r\n\r\n{"),
  );
  const reply = new Uint8Array(100);
  await socket.read(reply);
  socket.close();
  assert.match(new TextDecoder().decode(reply), /^HTTP\/1.1 413/);

  let megabytes = 0;
  const body = new ReadableStream({ pull: (out) => ++megabytes > 30 ? out.close() : out.enqueue(new Uint8Array(1e6)) });
  await refuses(fetch("/execute", { method: "POST", body }), 413, "LIMIT_EXCEEDED", /bodyBytes/);
  assert.ok(megabytes < 15);
  await refuses(post("/execute", " ".repeat(10_000_001), { "content-length": "2" }), 413, "LIMIT_EXCEEDED");
});

Deno.test("a small answer is sent whole, and a large one in pieces that make the same JSON", async () => {
  await using server = serve(handler);
  const ask = (count) => {
    const statement = `${numbers(count)} SELECT i, 'é' || i FROM n`;
    return globalThis.fetch(`${server.url}/batch`, {
      method: "POST",
      body: JSON.stringify({ statements: [statement, statement] }),
      headers: { "accept-encoding": "identity" },
    });
  };
  for (const [count, isWhole] of [[2, true], [30_000, false]]) {
    const response = await ask(count);
    assert.equal(response.headers.has("content-length"), isWhole);
    const rows = Array.from({ length: count }, (_, i) => [i + 1, `é${i + 1}`]);
    assert.deepEqual((await response.json()).map((result) => result.rows), [rows, rows]);
  }
});
