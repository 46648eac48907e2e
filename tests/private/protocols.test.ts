import assert from "node:assert/strict";
import { createClient } from "npm:@libsql/client@0.18.0";
import { eq } from "npm:drizzle-orm@0.45.4";
import { drizzle } from "npm:drizzle-orm@0.45.4/libsql/http";
import { integer, sqliteTable, text } from "npm:drizzle-orm@0.45.4/sqlite-core";
import { sqliteDiff, sqliteRestore } from "../../sqliteBackup.ts";
import { sqliteDump } from "../../sqliteDump.ts";
import { sqliteFromAPI } from "../../sqliteFromAPI.ts";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { libsqlSource } from "../../src/sources/libsql/source.ts";
import { backedUp } from "../backup/support.ts";
import { keepsContract, SCRIPT, universeOver } from "../sources/contract.ts";
import { assertFails, plainDatabase, seededRandom } from "../support/fixtures.ts";
import { sqld } from "../support/sqld.ts";
import { inMemory, privateEndpoint, TOKEN } from "./support.ts";

/** `std/sqlite/main.ts` is an `@libsql/client`, and `std/sqlite` hands on the plain protocol's lossy JSON. */
const BEHIND = {
  memory: (stack, script) => stack.use(inMemory(script)),
  "a file": (stack, script) => sqliteFile(stack.use(plainDatabase(script, { onSqld: false })).path),
  "@libsql/client": (stack, script) => stack.use(sqld(script)).client,
  "lossy JSON": (stack, script) => {
    const { fetch } = stack.use(plainDatabase(script));
    const post = async (route, body) => {
      const response = await fetch(`https://a.test/${route}`, { method: "POST", body: JSON.stringify(body) });
      if (!response.ok) throw new Error(await response.text());
      return await response.json();
    };
    return {
      execute: (statement) => post("execute", { statement }),
      batch: (statements) => post("batch", { statements }),
    };
  },
  "a universe": (stack, script) => universeOver(stack.use(sqld(script)).source),
};

const rowsOf = ({ rows }) => rows.map((row) => Array.from(row));

for (const [kind, open] of Object.entries(BEHIND)) {
  keepsContract(`the private endpoint on ${kind}`, (stack) => stack.use(privateEndpoint(open(stack, SCRIPT))).source);

  Deno.test(`libSQL's client reads and writes exact values through the private endpoint on ${kind}`, async () => {
    await using stack = new AsyncDisposableStack();
    const { client, source } = stack.use(privateEndpoint(open(stack, "CREATE TABLE t (id INTEGER PRIMARY KEY, x)")));
    const values = [2n ** 53n + 1n, 5n, 0.1 + 0.2, "a\0b", "AAAA", Uint8Array.of(0, 255).buffer, null];
    const inserted = await client.batch(values.map((x) => ["INSERT INTO t (x) VALUES (?) RETURNING x", [x]]), "write");
    assert.deepEqual(inserted.map(({ rows }) => rows[0].x), values);
    assert.deepEqual([inserted[1].rowsAffected, inserted[1].lastInsertRowid], [1, 2n]);
    assert.deepEqual(rowsOf(await client.execute("SELECT x FROM t ORDER BY id DESC")).flat(), values.toReversed());
    const twice = await client.execute("SELECT id, id, ? FROM t LIMIT ?", [5n, 1n]);
    assert.deepEqual([twice.columns, rowsOf(twice)], [["id", "id", "?"], [[1n, 1n, 5n]]]);
    if (kind !== "a universe") assert.deepEqual(rowsOf(await client.execute("VALUES (5.0, 9e999)")), [[5, Infinity]]);

    const mixed = await source.batch(["PRAGMA user_version", "SELECT x FROM t WHERE id = 1"]);
    assert.deepEqual(mixed.map(({ rows }) => rows), [[[0]], [[values[0]]]]);

    const count = async () => (await source.execute("SELECT count(*) FROM t")).rows[0][0];
    await assert.rejects(client.batch(["DELETE FROM t", "INSERT INTO nope VALUES (1)"], "write"), /nope/);
    await assert.rejects(client.batch(["DELETE FROM t"], "read"), /cannot write/);
    await assert.rejects(client.executeMultiple("BEGIN; DELETE FROM t; INSERT INTO nope VALUES (1); COMMIT"), /nope/);
    assert.equal(await count(), values.length);
    await client.executeMultiple("CREATE TRIGGER r AFTER DELETE ON t BEGIN SELECT 1; END; DELETE FROM t WHERE id = 1");
    assert.equal(await count(), values.length - 1);

    const transaction = await client.transaction("write");
    if (kind === "a file" || kind === "@libsql/client") {
      await transaction.execute({ sql: "DELETE FROM t WHERE id = ?", args: [2] });
      assert.deepEqual(rowsOf(await transaction.execute("SELECT count(*) FROM t")), [[5n]]);
      assert.equal(await count(), 6);
      await transaction.commit();
      const undone = await client.transaction("write");
      await undone.execute("DELETE FROM t");
      await undone.rollback();
      assert.equal(await count(), 5);
    } else {
      await assert.rejects(transaction.execute("DELETE FROM t"), /cannot keep a transaction open between requests/);
      transaction.close();
      assert.equal(await count(), 6);
    }
  });

  Deno.test(`a migration through the private endpoint on ${kind} loses no child rows`, async () => {
    await using stack = new AsyncDisposableStack();
    const script = `CREATE TABLE p (id INTEGER PRIMARY KEY); CREATE TABLE c (p REFERENCES p ON DELETE CASCADE);
      INSERT INTO p VALUES (1); INSERT INTO c VALUES (1)`;
    const { client } = stack.use(privateEndpoint(open(stack, script)));
    await client.migrate(["CREATE TABLE q (id INTEGER PRIMARY KEY)"]);
    const rebuilding = client.migrate(["INSERT INTO q SELECT * FROM p", "DROP TABLE p", "ALTER TABLE q RENAME TO p"]);
    await (kind === "a file" || kind === "@libsql/client" ? rebuilding : rebuilding.catch(({ message }) => {
      assert.match(message, /foreign_keys=OFF/);
    }));
    assert.deepEqual(rowsOf(await client.execute("SELECT * FROM c, p")), [[1n, 1n]]);
  });
}

keepsContract("the private endpoint, as a libSQL server", (stack) => {
  const { url } = stack.use(privateEndpoint(stack.use(sqld(SCRIPT)).client));
  return libsqlSource(new URL(url.replace("http", "libsql")), { token: TOKEN });
});
keepsContract(
  "a universe over a private endpoint",
  (stack) => universeOver(stack.use(privateEndpoint(stack.use(sqld(SCRIPT)).client)).source),
);
keepsContract(
  "a private endpoint that only reads",
  (stack) => stack.use(privateEndpoint(stack.use(inMemory(SCRIPT)), {})).source,
  { isReadOnly: true },
);

Deno.test("Drizzle reads and writes through the private endpoint, in transactions too", async () => {
  await using server = sqld("CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT UNIQUE)");
  await using endpoint = privateEndpoint(server.client);
  const users = sqliteTable("users", { id: integer().primaryKey(), name: text() });
  const db = drizzle({ connection: { url: endpoint.url, authToken: TOKEN } });
  assert.deepEqual(await db.insert(users).values({ name: "ada" }).returning(), [{ id: 1, name: "ada" }]);
  await db.transaction(async (tx) => {
    await tx.update(users).set({ name: "Ada" }).where(eq(users.id, 1));
    await assert.rejects(tx.transaction((inner) => inner.insert(users).values([{ name: "bo" }, { name: "Ada" }])));
    await tx.insert(users).values({ name: "cy" });
  });
  await assert.rejects(db.transaction(async (tx) => (await tx.delete(users), tx.rollback())));
  const [, all] = await db.batch([db.insert(users).values({ name: "di" }), db.select().from(users)]);
  assert.deepEqual(all.map(({ name }) => name), ["Ada", "cy", "di"]);
});

Deno.test("a dump through the private endpoint is that of the database itself", async () => {
  await using server = sqld(`${SCRIPT}; CREATE TABLE "a/b" (k TEXT NOT NULL DEFAULT 'x' UNIQUE, r CHECK (r > 0));
    INSERT INTO "a/b" VALUES ('a' || char(0) || 'b', 5.0); CREATE VIRTUAL TABLE f USING fts5(x);
    INSERT INTO f VALUES ('hi'); CREATE TRIGGER r AFTER INSERT ON t BEGIN SELECT 1; END; PRAGMA user_version = 7`);
  await using endpoint = privateEndpoint(server.client, {});
  assert.deepEqual(await sqliteDump({ sqlite: endpoint.source }), await sqliteDump({ sqlite: server.source }));
});

Deno.test("a backup and a restore through private endpoints are faithful, on a universe too", async () => {
  await using server = sqld(`${SCRIPT}; CREATE TABLE c (t REFERENCES t ON DELETE CASCADE); INSERT INTO c VALUES (1);
    CREATE VIRTUAL TABLE f USING fts5(x); INSERT INTO f VALUES ('hi'); PRAGMA user_version = 7`);
  for (const wrap of [(client) => client, universeOver]) {
    await using empty = sqld();
    await using from = privateEndpoint(wrap(server.client), {});
    await using to = privateEndpoint(wrap(empty.client));
    const { name, blob } = await backedUp(from.source);
    await sqliteRestore({ name, blob, sqlite: to.source });
    assert.deepEqual(await sqliteDiff({ old: server.source, new: empty.source }), {
      isSame: true,
      schema: [],
      tables: [],
    });
  }
});

Deno.test("no step of a transaction that fails or cannot begin is committed, however a client sends it", async () => {
  const random = seededRandom(23);
  await using stack = new AsyncDisposableStack();
  for (const kind of ["memory", "a file"]) {
    const { post, source } = stack.use(privateEndpoint(BEHIND[kind](stack, "CREATE TABLE t (n UNIQUE)")));
    for (let round = 0; round < 30; round++) {
      const hasFailure = random.chance(0.5);
      const inserts = [1, 2, 3].map((i) => `INSERT INTO t VALUES (${round * 10 + i})`);
      if (hasFailure) inserts.splice(random.int(1, 3), 0, inserts[0].replace("INSERT", "INSERT OR ROLLBACK"));
      const texts = ["BEGIN", ...inserts, random.chance(0.8) ? "COMMIT" : "ROLLBACK"];
      const cut = random.chance(0.5) ? texts.length : random.int(1, texts.length - 1);
      const send = (part, baton) => {
        const requests = random.pick([
          part.map((sql) => ({ type: "execute", stmt: { sql } })),
          [{ type: "batch", batch: { steps: part.map((sql) => ({ stmt: { sql } })) } }],
        ]);
        return post("v2/pipeline", { baton, requests });
      };
      const first = await send(texts.slice(0, cut));
      const isRefused = /cannot keep a transaction open/.test(JSON.stringify(first));
      if (!isRefused) await send(texts.slice(cut), first.baton);
      const { rows } = await source.execute("SELECT count(*) FROM t WHERE n > ?", [round * 10]);
      assert.deepEqual(
        rows,
        [[!hasFailure && !isRefused && texts.at(-1) === "COMMIT" ? 3 : 0]],
        `${kind} ${texts} ${cut}`,
      );
    }
  }
});

Deno.test("a read transaction sees one moment, and one that is lost commits nothing", async () => {
  await using server = sqld("CREATE TABLE t (x)");
  using memory = inMemory("CREATE TABLE t (x)");
  for (const sqlite of [server.source, memory]) {
    await using endpoint = privateEndpoint(sqlite);
    const reading = await endpoint.client.transaction("read");
    const count = async () => rowsOf(await reading.execute("SELECT count(*) FROM t"));
    assert.deepEqual(await count(), [[0n]]);
    await endpoint.client.execute("INSERT INTO t VALUES (1)");
    assert.deepEqual(await count(), [[0n]]);
    await assert.rejects(reading.execute("DELETE FROM t"), /cannot write/);
    await reading.commit();
  }

  await using first = privateEndpoint(server.client);
  await using second = privateEndpoint(server.client);
  const requests = (...texts) => texts.map((sql) => ({ type: "execute", stmt: { sql } }));
  const { baton } = await first.post("v2/pipeline", { requests: requests("BEGIN", "INSERT INTO t VALUES (2)") });
  const { results } = await second.post("v2/pipeline", { baton, requests: requests("DELETE FROM t", "COMMIT") });
  assert.deepEqual(results.map(({ error }) => error?.code), ["SOURCE_CHANGED", "SOURCE_CHANGED"]);
  await first.post("v2/pipeline", { baton, requests: [{ type: "close" }] });
  assert.deepEqual(await server.rows("SELECT x FROM t"), [[1n]]);
});

Deno.test("a client in memory keeps its database, and a lost reply is not taken for a failure", async () => {
  const memory = createClient({ url: ":memory:" });
  await memory.execute("CREATE TABLE t (x)");
  await using endpoint = privateEndpoint(memory);
  const transaction = await endpoint.client.transaction("write");
  await assert.rejects(transaction.execute("INSERT INTO t VALUES (1)"), /one batch/);
  transaction.close();
  await assertFails(() => endpoint.source.execute("BEGIN"), "UNSUPPORTED", /one batch/);
  assert.deepEqual((await endpoint.source.execute("SELECT * FROM t")).rows, []);

  const batch = async (...call) => Promise.reject(await memory.batch(...call) && new Error("fetch failed"));
  await using flaky = privateEndpoint({ execute() {}, batch });
  await assertFails(
    () => sqliteFromAPI(flaky.url, { token: TOKEN }).execute("INSERT INTO t VALUES (1)"),
    "OUTCOME_UNKNOWN",
  );
  memory.close();
});
