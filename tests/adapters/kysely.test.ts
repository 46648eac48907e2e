import assert from "node:assert/strict";
import { Kysely, Migrator, sql } from "npm:kysely@0.28.21";
import { kyselyBatch, kyselyDialect } from "../../adapters/kysely.ts";
import { assertFails, plainDatabase } from "../support/fixtures.ts";
import { PLANS, SOURCES, universeWithFile } from "./support.ts";

const ANN = { id: 1, name: "Ann", admin: 1, photo: Uint8Array.of(0, 255) };

for (const [kind, open] of Object.entries(SOURCES)) {
  Deno.test(`Kysely reads and writes ${kind}`, async () => {
    using opened = open();
    const [db, users] = [new Kysely({ dialect: kyselyDialect(opened.source) }), opened.table];
    assert.deepEqual(await db.insertInto(users).values({ ...ANN, admin: true }).returning("id").execute(), [{ id: 1 }]);
    assert.equal((await db.insertInto(users).values({ name: "Bob" }).executeTakeFirst()).insertId, 2n);
    const updated = await db.updateTable(users).set({ name: "Cy" }).where(`${users}.id`, "=", 2).executeTakeFirst();
    assert.equal(updated.numUpdatedRows, 1n);
    const all = db.selectFrom(users).selectAll().orderBy("id").limit(5);
    assert.deepEqual(await all.execute(), [ANN, { id: 2, name: "Cy", admin: null, photo: null }]);
    assert.deepEqual(await Array.fromAsync(all.where("photo", "=", ANN.photo).stream()), [ANN]);
    await assertFails(() => db.selectFrom(`${users}2`).selectAll().execute(), "UNKNOWN_TABLE");
  });

  Deno.test(`a Kysely batch is one transaction on ${kind}, and an open transaction is refused`, async () => {
    using opened = open();
    const { source, table: users } = opened;
    const db = new Kysely({ dialect: kyselyDialect(source) });
    const add = (name) => db.insertInto(users).values({ name });
    const names = db.selectFrom(users).select("name");
    const [added, read] = await kyselyBatch(source, [add("Ann"), names]);
    assert.deepEqual([added.numAffectedRows, read.rows], [1n, [{ name: "Ann" }]]);
    await assertFails(() => kyselyBatch(source, [add("Bob"), add("Ann")]), "CONSTRAINT");
    const transaction = () => db.transaction().execute((tx) => tx.deleteFrom(users).execute());
    await assertFails(transaction, "UNSUPPORTED", /kyselyBatch/);
    await assertFails(() => sql`BEGIN`.execute(db), "UNSUPPORTED", /kyselyBatch/);
    assert.deepEqual(await names.execute(), [{ name: "Ann" }]);
  });
}

Deno.test("Kysely reaches a name with dots through a short name", async () => {
  using opened = universeWithFile();
  const db = new Kysely({ dialect: kyselyDialect(opened.source, { tables: { users: opened.table, plans: PLANS } }) });
  await db.insertInto("users").columns(["name"]).expression(db.selectFrom("plans").select("name")).execute();
  const joined = db.selectFrom("users as u").innerJoin("plans", "plans.name", "u.name").select(["u.id", "plans.plan"]);
  assert.deepEqual(await joined.orderBy("u.id").execute(), [{ id: 1, plan: "pro" }, { id: 2, plan: "free" }]);
});

Deno.test("Kysely migrates and describes an endpoint", async () => {
  using database = plainDatabase();
  const db = new Kysely({ dialect: kyselyDialect(database.source) });
  const first = { up: (db) => db.schema.createTable("notes").addColumn("text", "text").execute() };
  const { error } = await new Migrator({ db, provider: { getMigrations: () => ({ first }) } }).migrateToLatest();
  assert.ifError(error);
  const tables = await db.introspection.getTables();
  assert.deepEqual(tables.map(({ name, columns }) => [name, columns[0].name]), [["notes", "text"]]);
});
