import assert from "node:assert/strict";
import { sqliteRestore } from "../../sqliteBackup.ts";
import { createSqlite } from "../../sqliteWasm.ts";
import { assertFails, plainDatabase, runScript } from "../support/fixtures.ts";
import { assertSame, backedUp, contentsOf, intercepted, numbers } from "./support.ts";

const SHOP = `
  CREATE TABLE users(id INTEGER PRIMARY KEY AUTOINCREMENT, name); CREATE INDEX by_name ON users(name);
  CREATE TABLE orders(id INTEGER PRIMARY KEY AUTOINCREMENT, user REFERENCES users ON DELETE CASCADE);
  CREATE TABLE reviews(user REFERENCES users ON DELETE SET NULL, name REFERENCES users(name));
  CREATE TABLE bans(user REFERENCES users ON DELETE RESTRICT);
  CREATE TABLE audit(event);
  CREATE TRIGGER cancelled BEFORE DELETE ON orders BEGIN INSERT INTO audit VALUES ('cancelled'); END;
  CREATE VIEW names AS SELECT name FROM users;
  INSERT INTO users VALUES (1, 'ada'), (2, 'bo'); INSERT INTO orders VALUES (1, 1);
  INSERT INTO reviews VALUES (1, 'ada'); INSERT INTO bans VALUES (2)`;

/** Asserts that a restore fails in this way, and that it changes nothing. */
async function assertRefused(target, options, code, message) {
  const before = contentsOf(target.path);
  await assertFails(() => sqliteRestore({ ...options, sqlite: target.source }), code, message);
  assert.deepEqual(contentsOf(target.path), before);
}

Deno.test("without `overwrite`, a table or view that exists is not replaced, in any case of its name", async () => {
  using shop = plainDatabase(SHOP);
  const backup = await backedUp(shop.source);
  for (const script of ["CREATE TABLE USERS(mine)", "CREATE VIEW Users AS SELECT 1"]) {
    using target = plainDatabase(script);
    await assertRefused(target, backup, "ALREADY_EXISTS", /backup:sqlite:.*"users".*overwrite: true/i);
    await sqliteRestore({ ...backup, sqlite: target.source, overwrite: true });
    assertSame(target.path, shop.path);
  }
});

Deno.test("an index's name that another table has taken is refused, even with `overwrite`", async () => {
  using shop = plainDatabase(SHOP);
  using target = plainDatabase("CREATE TABLE pets(name); CREATE INDEX by_name ON pets(name)");
  const options = { ...await backedUp(shop.source), overwrite: true };
  await assertRefused(target, options, "ALREADY_EXISTS", /index "by_name" is taken on "pets"/);
});

for (
  const [table, damage] of [
    ["users", "DELETE FROM users WHERE id = 2; INSERT INTO users VALUES (50, 'new'); ALTER TABLE users ADD extra"],
    ["reviews", "DROP TABLE reviews"],
    ["names", "DROP VIEW names"],
  ]
) {
  Deno.test(`restoring only "${table}" leaves every other table as it is, whatever keys join them`, async () => {
    const later = "INSERT INTO orders VALUES (7, 2), (8, 50); CREATE TABLE newer AS SELECT 1 a";
    using shop = plainDatabase(SHOP);
    const backup = await backedUp(shop.source);
    runScript(shop.path, `${later}; ${damage}`);
    await sqliteRestore({ ...backup, sqlite: shop.source, tables: [table], overwrite: true });
    using expected = plainDatabase(`${SHOP}; ${later}`);
    assertSame(shop.path, expected.path);
  });
}

Deno.test("parents are replaced under a child that cascades from both, and whose trigger names a third", async () => {
  const script = `
    CREATE TABLE posts(id INTEGER PRIMARY KEY); CREATE TABLE tags(name); CREATE UNIQUE INDEX tag ON tags(name);
    CREATE TABLE "the log"(event);
    CREATE TABLE tagged(post REFERENCES posts ON DELETE CASCADE, tag REFERENCES tags(name) ON DELETE CASCADE);
    CREATE TRIGGER untagged AFTER DELETE ON tagged BEGIN INSERT INTO "the log" VALUES (1); END;
    INSERT INTO posts VALUES (1); INSERT INTO tags VALUES ('a'); INSERT INTO tagged VALUES (1, 'a')`;
  using original = plainDatabase(script);
  const options = { ...await backedUp(original.source), tables: ["posts", "tags", "the log"], overwrite: true };
  for (const damage of ["INSERT INTO posts VALUES (2); INSERT INTO tags VALUES ('b')", "DROP TABLE tags"]) {
    using target = plainDatabase(`${script}; ${damage}`);
    await sqliteRestore({ ...options, sqlite: target.source });
    assertSame(target.path, original.path);
  }
});

Deno.test("a restore says what it wrote, and names a table that the backup lacks", async () => {
  using shop = plainDatabase(SHOP);
  using target = plainDatabase();
  const backup = await backedUp(shop.source);
  await assertRefused(target, { ...backup, tables: ["user"] }, "UNKNOWN_TABLE", /"user".*Did you mean "users"/);
  const result = await sqliteRestore({ ...backup, sqlite: target.source, tables: ["orders"] });
  assert.deepEqual(result, { name: backup.name, tables: ["orders"], rows: 1 });
});

Deno.test("a swap that cannot fit one batch is refused before anything is written", async () => {
  const names = Array.from({ length: 260 }, (_, i) => `t${i}`);
  using many = createSqlite();
  many.batch(names.map((name) => `CREATE TABLE ${name} AS SELECT 1 a`));
  const backup = await backedUp(many);
  using target = plainDatabase("CREATE TABLE t0 AS SELECT 'old' a");
  await assertRefused(target, { ...backup, overwrite: true }, "LIMIT_EXCEEDED", /one batch holds 500.*`tables`/);
  assert.ok(target.requests.every(({ body }) => JSON.parse(body).mode === "read"));

  const half = await sqliteRestore({ ...backup, sqlite: target.source, tables: names.slice(130) });
  assert.equal(half.rows, 130);
  using unlimited = createSqlite();
  assert.equal((await sqliteRestore({ ...backup, sqlite: unlimited })).rows, 260);
});

Deno.test("a restore that is aborted before its swap changes nothing", async () => {
  using shop = plainDatabase(SHOP);
  using target = plainDatabase("CREATE TABLE users AS SELECT 'old' a");
  const controller = new AbortController();
  const onProgress = ({ phase }) => phase === "swap" && controller.abort();
  const options = { ...await backedUp(shop.source), overwrite: true, signal: controller.signal, onProgress };
  await assertRefused(target, options, "ABORTED", /unchanged/);
});

Deno.test("a second restore leaves the staging of one that has paused alone", async () => {
  using original = plainDatabase(
    ["a", "b"].map((t) => `CREATE TABLE ${t} AS ${numbers(300)} SELECT randomblob(10000) FROM n`).join(";"),
  );
  using target = plainDatabase();
  const backup = await backedUp(original.source);
  let second;
  const pausing = intercepted(target, async (body, send) => {
    const reply = await send();
    if (body.includes("CREATE TABLE _universe_")) {
      await (second ??= sqliteRestore({ ...backup, sqlite: target.source, tables: ["b"] }));
    }
    return reply;
  });
  await sqliteRestore({ ...backup, sqlite: pausing, tables: ["a"] });
  assertSame(target.path, original.path);
});
