import assert from "node:assert/strict";
import { Client, StreamableHTTPClientTransport } from "npm:@modelcontextprotocol/client@2.6.0";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { assertFails, numbers, serve } from "../support/fixtures.ts";
import { inMemory, privateEndpoint, TOKEN } from "./support.ts";

const SHOP = `CREATE TABLE orders (id INTEGER PRIMARY KEY, item TEXT, cost REAL);
  INSERT INTO orders VALUES (9007199254740993, 'tea', 1.5)`;

async function connect(url, options) {
  const client = new Client({ name: "test", version: "1" }, options);
  const requestInit = { headers: { authorization: `Bearer ${TOKEN}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL(`${url}/mcp`), { requestInit }));
  async function call(name, args = {}) {
    const { isError, content: [{ text }] } = await client.callTool({ name, arguments: args });
    return isError ? text : JSON.parse(text);
  }
  return { client, call, [Symbol.asyncDispose]: () => client.close() };
}

const HANDLERS = {
  private: (sqlite) => privateEndpoint(sqlite),
  public: (sqlite) => serve(sqlitePublicHandler({ sqlite, tables: ["orders"] })),
};

for (const [kind, start] of Object.entries(HANDLERS)) {
  for (const mode of ["legacy", "auto"]) {
    Deno.test(`the official MCP client lists and queries the ${kind} handler (${mode} revision)`, async () => {
      using sqlite = inMemory(SHOP);
      await using server = start(sqlite);
      await using assistant = await connect(server.url, { versionNegotiation: { mode } });
      const { client, call } = assistant;
      assert.equal(client.getNegotiatedProtocolVersion(), mode === "auto" ? "2026-07-28" : "2025-11-25");
      assert.deepEqual((await client.listTools()).tools.map(({ name }) => name), ["tables", "query"]);
      const { tables: [{ name, columns }] } = await call("tables");
      assert.deepEqual([name, columns[1]], ["orders", { name: "item", type: "TEXT" }]);
      assert.deepEqual(await call("query", { sql: "SELECT id, cost FROM orders WHERE item = ?", args: ["tea"] }), {
        columns: ["id", "cost"],
        rows: [[{ integer: "9007199254740993" }, 1.5]],
      });
      assert.match(await call("query", { sql: "DELETE FROM orders" }), /^READ_ONLY/);
      assert.match(await call("query", { sql: "SELECT nope FROM orders" }), /^UNKNOWN_COLUMN/);

      const long = await call("query", { sql: `${numbers(501)} SELECT i FROM n` });
      assert.deepEqual([long.rows.length, /first 500 rows/.test(long.shortened)], [500, true]);
      assert.equal((await call("query", { sql: `${numbers(500)} SELECT i FROM n` })).shortened, undefined);
      const wide = await call("query", { sql: `${numbers(100)} SELECT printf('%.9999c', 'x') FROM n` });
      assert.match(wide.shortened, /first 24 rows.* 24 long value/);
    });
  }
}

function universe(fetch) {
  const broken = { execute() {}, batch: () => Promise.reject(new Error("it is down")) };
  return sqliteUniverseWithOptions({
    fetch,
    interfaces: { exact: { shop: inMemory(SHOP), "": inMemory('CREATE TABLE "a b" (x)'), broken } },
    views: { prices: 'SELECT * FROM "csv://named.test/prices.csv"' },
  });
}

Deno.test("tables() lists the named sources and views, and warns of one that is down", async () => {
  const sqlite = universe(() => new Response("item,price\ntea,3\n"));
  const tables = await sqlite.tables();
  assert.deepEqual([...tables], [
    {
      name: "shop/orders",
      columns: [{ name: "id", type: "INTEGER" }, { name: "item", type: "TEXT" }, { name: "cost", type: "REAL" }],
    },
    { name: "a b", columns: [{ name: "x", type: "" }] },
    { name: "prices", columns: [{ name: "item", type: "TEXT" }, { name: "price", type: "INTEGER" }] },
  ]);
  assert.match(tables.warnings[0].message, /"broken" are left out.*it is down/);
  for (const { name } of tables) await sqlite.execute(`SELECT * FROM "${name}"`);
  await assertFails(() => sqlite.tables({ signal: AbortSignal.abort() }), "ABORTED");
  assert.deepEqual(await sqliteUniverseWithOptions().tables(), []);
});

Deno.test("an assistant reaches only the sources that the owner named", async () => {
  const hosts = new Set();
  await using server = privateEndpoint(universe((url) => (hosts.add(new URL(url).host), new Response("item\ntea\n"))));
  await using assistant = await connect(server.url);
  const query = (sql, args) => assistant.call("query", { sql, args });
  assert.deepEqual((await query('SELECT cost FROM "shop/orders" JOIN prices USING (item)')).rows, [[1.5]]);
  for (
    const sql of [
      'SELECT * FROM "csv://other.test/a.csv"',
      "SELECT * FROM 'https://other.test/t'",
      'SELECT * FROM "https://other.test".t',
      'SELECT 1 WHERE 1 IN "@ann/other/t"',
      'WITH prices AS (SELECT * FROM "json://other.test/a") SELECT * FROM prices',
      "SELECT * FROM pragma_table_info('https://other.test/t')",
      `SELECT * FROM "https://other.test".pragma_table_info('t')`,
      `SELECT * FROM "https://other.test/f"('x')`,
    ]
  ) assert.match(await query(sql), /no source that the owner named/, sql);
  assert.match(await query("SELECT * FROM pragma_table_info(?)", ["https://other.test/t"]), /owner named/);
  assert.match(await query('PRAGMA table_info("https://other.test/t")'), /^READ_ONLY/);
  await query("SELECT * FROM pragma_table_info('https://other' || '.test/t')");
  assert.deepEqual([...hosts], ["named.test"]);
});
