import assert from "node:assert/strict";
import { connect } from "npm:@tursodatabase/serverless@1.4.1";
import { createClient } from "npm:@tursodatabase/serverless@1.4.1/compat";
import { serve } from "../support/fixtures.ts";
import { ENDLESS, NOTES, publish } from "./support.ts";

Deno.test("npm libsql reads, and cannot write", async () => {
  await using server = serve(publish(NOTES, { token: "t" }).handler);
  const script = new URL("./hranaClient.script.ts", import.meta.url).href;
  const { stdout, stderr } = await new Deno.Command(Deno.execPath(), { args: ["run", "-A", script, server.url] })
    .output();
  const { write, script: refused, ...read } = JSON.parse(
    new TextDecoder().decode(stdout) || assert.fail(new TextDecoder().decode(stderr)),
  );
  assert.deepEqual(read, {
    columns: ["id", "text"],
    rows: [{ id: 2, text: "two" }],
    bound: [{ both: "xé" }],
    iterated: [{ id: 1, real: 1.5, none: null }, { id: 2, real: 1.5, none: null }],
    counted: [{ n: 2 }],
  });
  for (const message of [write, refused]) assert.match(message, /read-only/);
});

Deno.test("@tursodatabase/serverless prepares, iterates and runs scripts and transactions", async () => {
  await using server = serve(publish(NOTES, { token: "t" }).handler);
  const db = connect({ url: `${server.url}/a/prefix`, authToken: "t" });
  const statement = await db.prepare("SELECT * FROM notes WHERE id >= ?");
  assert.deepEqual(statement.columns().map(({ name, type }) => [name, type]), [["id", "INTEGER"], ["text", "TEXT"]]);
  assert.deepEqual(await statement.get([2]), { id: 2, text: "two" });
  assert.deepEqual((await Array.fromAsync(statement.iterate([1]))).map(({ text }) => text), ["one", "two"]);
  await db.exec("BEGIN; SELECT ';' -- ;\n;;");
  assert.equal(db.inTransaction, true);
  await db.prepare("COMMIT");
  assert.equal(db.inTransaction, true);
  await db.exec("COMMIT");
  assert.equal(db.inTransaction, false);
  await assert.rejects(db.prepare("DELETE FROM notes"), { code: "READ_ONLY" });
  await assert.rejects(db.exec("CREATE TRIGGER t AFTER DELETE ON notes BEGIN SELECT 1; END"), { code: "READ_ONLY" });
  await db.close();
});

Deno.test("its compat client gets exact values through cursors, under the limits", async () => {
  const limits = { rows: 1, timeMs: 200, statements: 3, responseBytes: 3000 };
  await using server = serve(publish(NOTES, { limits }).handler);
  const client = createClient({ url: server.url });
  const { rows } = await client.execute({ sql: "SELECT ?, ?, ?, hex(?)", args: [null, 1.5, "a\né", Uint8Array.of(9)] });
  assert.deepEqual(Array.from(rows[0]), [null, 1.5, "a\né", "09"]);
  const batch = await client.batch(["SELECT 1 n", "SELECT 2 n", "SELECT 3 n"], "read");
  assert.deepEqual(batch.map(({ rows }) => rows[0].n), [1, 2, 3]);
  await assert.rejects(client.execute("UPDATE notes SET id = 5"), /read-only/);
  await assert.rejects(client.execute("SELECT * FROM notes"), /limits.rows/);
  await assert.rejects(client.execute("SELECT zeroblob(3000)"), /more bytes/);
  await assert.rejects(client.execute(ENDLESS), /limits.timeMs/);
  await assert.rejects(client.executeMultiple(`SELECT 1; ${ENDLESS}`), /limits.timeMs/);
  await assert.rejects(client.executeMultiple("SELECT 1;".repeat(4)), /limits.statements/);
  client.close();
});

Deno.test("describe names parameters and runs nothing; a cursor reports each step", async () => {
  const { post, fetch, refuses } = publish(NOTES, { limits: { statements: 4, sqlChars: 200 } });
  const { results } = await (await post("/v3/pipeline", {
    requests: [
      { type: "store_sql", sql_id: 1, sql: `${ENDLESS} WHERE i IN (?, :a, ?4)` },
      { type: "describe", sql_id: 1 },
      { type: "describe", sql: "EXPLAIN SELECT 1" },
      { type: "sequence", sql: ";".repeat(201) },
    ],
  })).json();
  assert.deepEqual(results[1].response.result, {
    params: [{ name: null }, { name: ":a" }, { name: null }, { name: "?4" }],
    cols: [{ name: "count(*)", decltype: null }],
    is_explain: false,
    is_readonly: true,
  });
  assert.deepEqual([results[2].response.result.is_explain, results[3].error.code], [true, "LIMIT_EXCEEDED"]);

  const steps = [
    { stmt: { sql: "SELECT id FROM notes" } },
    { stmt: { sql: "SELECT secret FROM notes" } },
    { stmt: { sql: "SELECT 1" }, condition: { type: "ok", step: 1 } },
  ];
  const [, ...entries] = (await (await post("/v3/cursor", { batch: { steps } })).text()).trim().split("\n");
  assert.deepEqual(entries.map((line) => JSON.parse(line).type), [
    "step_begin",
    "row",
    "row",
    "step_end",
    "step_error",
  ]);
  await refuses(post("/v3/cursor", { batch: { steps: [...steps, ...steps, ...steps] } }), 413, "LIMIT_EXCEEDED");
  const statuses = await Promise.all(["/v2", "/v3", "/v3-protobuf"].map(async (path) => (await fetch(path)).status));
  assert.deepEqual(statuses, [200, 200, 404]);
});
