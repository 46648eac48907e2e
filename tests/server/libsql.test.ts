import assert from "node:assert/strict";
import { createClient } from "npm:@libsql/client@0.18.0/http";
import { serve } from "../support/fixtures.ts";
import { NOTES, publish, stoppedClock } from "./support.ts";

async function withClient(options, use) {
  const endpoint = publish(NOTES, options);
  await using server = serve(endpoint.handler);
  const client = createClient({ url: server.url, authToken: options.token, intMode: "bigint" });
  try {
    await use(client, endpoint);
  } finally {
    client.close();
  }
}

const arrays = ({ rows }) => rows.map((row) => Array.from(row));

Deno.test("@libsql/client connects with just the URL, and gets exact values", () =>
  withClient({}, async (client) => {
    const result = await client.execute({ sql: "SELECT * FROM notes WHERE id = :id", args: { id: 2 } });
    assert.deepEqual([result.columns, result.columnTypes, arrays(result)], [["id", "text"], ["INTEGER", "TEXT"], [[
      2n,
      "two",
    ]]]);
    const args = [null, 5, 2n ** 63n - 1n, "a\0é", Uint8Array.of(0, 255).buffer];
    assert.deepEqual(arrays(await client.execute({ sql: "SELECT ?, ?, ?, ?, ?, -9e999", args })), [[
      ...args,
      -Infinity,
    ]]);
  }));

Deno.test("its batches work in every mode, up to the limit on statements", () =>
  withClient({ token: "t", limits: { statements: 40 } }, async (client) => {
    const statements = Array.from({ length: 41 }, (_, i) => `SELECT ${i}`);
    for (const mode of ["read", "write", "deferred"]) {
      assert.deepEqual(arrays((await client.batch(statements.slice(0, 40), mode))[39]), [[39n]]);
    }
    await assert.rejects(client.batch(statements), /limits.statements/);
  }));

Deno.test("its writes and mistakes are errors with a code, and the next query is answered", () =>
  withClient({ limits: { rows: 1 } }, async (client) => {
    await assert.rejects(client.execute("DELETE FROM notes"), { code: "READ_ONLY" });
    await assert.rejects(client.batch(["SELECT 1", "DELETE FROM notes"], "write"), {
      code: "READ_ONLY",
      statementIndex: 1,
    });
    await assert.rejects(client.executeMultiple("DELETE FROM notes; SELECT 1"), { code: "READ_ONLY" });
    await assert.rejects(client.execute("SELECT * FROM missing"), { code: "UNKNOWN_TABLE" });
    await assert.rejects(client.execute("SELECT * FROM notes"), { code: "RESPONSE_TOO_LARGE" });
    assert.deepEqual(arrays(await client.execute("SELECT count(*) FROM notes")), [[2n]]);
  }));

Deno.test("a transaction sees one copy, or fails", () =>
  withClient({ refreshMs: 1000 }, async (client) => {
    using clock = stoppedClock();
    const transaction = await client.transaction("read");
    const count = "SELECT count(*) FROM notes";
    assert.deepEqual([arrays(await transaction.execute(count)), arrays(await transaction.execute(count))], [[[2n]], [[
      2n,
    ]]]);
    clock.advance(1000);
    await assert.rejects(transaction.execute(count), { code: "SOURCE_CHANGED" });
    await transaction.rollback();
  }));

Deno.test("the statements of a pipeline share one limit on bytes, and a forged baton is refused", async () => {
  const { post, refuses } = publish(NOTES, { limits: { responseBytes: 3000 } });
  const request = { type: "execute", stmt: { sql: "SELECT printf('%.*c', 2000, 'a')" } };
  const { results } = await (await post("/v2/pipeline", { requests: [request, request] })).json();
  assert.deepEqual([results[0].type, results[1].error.code], ["ok", "RESPONSE_TOO_LARGE"]);
  await refuses(post("/v2/pipeline", { baton: "x", requests: [] }), 400, "INVALID_ARGUMENT", /baton/);
});
