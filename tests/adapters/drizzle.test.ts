import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { count, eq, relations } from "npm:drizzle-orm@0.45.4";
import { blob, integer, sqliteTable, text } from "npm:drizzle-orm@0.45.4/sqlite-core";
import { drizzle } from "npm:drizzle-orm@0.45.4/sqlite-proxy";
import { drizzleProxy } from "../../adapters/drizzle.ts";
import { assertFails, tempFolder } from "../support/fixtures.ts";
import { PLANS, SOURCES, universeWithFile } from "./support.ts";

const usersIn = (table) =>
  sqliteTable(table, { id: integer().primaryKey(), name: text(), admin: integer({ mode: "boolean" }), photo: blob() });

const ANN = { id: 1, name: "Ann", admin: true, photo: Buffer.of(0, 255) };

/** Drizzle wraps a driver's error in its own. */
function rethrowInnermost(error) {
  if (error.name !== "SqliteUniverseError" && error.cause) rethrowInnermost(error.cause);
  throw error;
}

for (const [kind, open] of Object.entries(SOURCES)) {
  Deno.test(`Drizzle reads and writes ${kind}`, async () => {
    using opened = open();
    const [db, users] = [drizzle(...drizzleProxy(opened.source)), usersIn(opened.table)];
    assert.deepEqual(await db.insert(users).values(ANN).returning({ id: users.id }), [{ id: 1 }]);
    assert.equal((await db.insert(users).values({ name: "Bob" })).lastInsertRowid, 2);
    assert.equal((await db.update(users).set({ admin: false }).where(eq(users.id, 2))).rowsAffected, 1);
    await db.insert(users).values({ name: "Bob" }).onConflictDoUpdate({ target: users.name, set: { name: "Cy" } });
    assert.deepEqual(await db.select().from(users).orderBy(users.id).limit(5), [
      ANN,
      { id: 2, name: "Cy", admin: false, photo: null },
    ]);
    assert.deepEqual(await db.select().from(users).where(eq(users.photo, ANN.photo)).get(), ANN);
    assert.equal(await db.select().from(users).where(eq(users.id, 9)).get(), undefined);
  });

  Deno.test(`a Drizzle batch is one transaction on ${kind}, and an open transaction is refused`, async () => {
    using opened = open();
    const [db, users] = [drizzle(...drizzleProxy(opened.source)), usersIn(opened.table)];
    const add = (name) => db.insert(users).values({ name });
    const total = db.select({ n: count() }).from(users);
    assert.deepEqual((await db.batch([add("Ann"), total]))[1], [{ n: 1 }]);
    await assertFails(() => db.batch([add("Bob"), add("Ann")]), "CONSTRAINT");
    const transaction = () => db.transaction((tx) => tx.delete(users)).catch(rethrowInnermost);
    await assertFails(transaction, "UNSUPPORTED", /db\.batch/);
    assert.deepEqual(await total, [{ n: 1 }]);
  });
}

Deno.test("Drizzle joins and relates tables that are in different places", async () => {
  using opened = universeWithFile();
  const users = usersIn(opened.table);
  const plans = sqliteTable(PLANS, { name: text(), plan: text() });
  const links = relations(
    users,
    ({ one }) => ({ plan: one(plans, { fields: [users.name], references: [plans.name] }) }),
  );
  const db = drizzle(...drizzleProxy(opened.source), { schema: { users, plans, links } });
  await db.insert(users).values([{ name: "Ann" }, { name: "Bob" }]);
  const joined = db.select({ name: users.name, plan: plans.plan }).from(users)
    .leftJoin(plans, eq(plans.name, users.name)).orderBy(users.id);
  assert.deepEqual(await joined, [{ name: "Ann", plan: "pro" }, { name: "Bob", plan: null }]);
  const related = db.query.users.findFirst({ columns: { id: true }, with: { plan: true }, where: eq(users.id, 1) });
  assert.deepEqual(await related, { id: 1, plan: { name: "Ann", plan: "pro" } });
});

Deno.test("a program that imports only Drizzle, the adapter and the universe starts", async () => {
  using folder = tempFolder();
  const ours = ["adapters/drizzle.ts", "universe.ts"].map((path) => import.meta.resolve(`../../${path}`));
  const imports = ["npm:drizzle-orm@0.45.4/sqlite-proxy", ...ours].map((name) => `import "${name}";`);
  Deno.writeTextFileSync(`${folder.path}/main.js`, imports.join("\n"));
  const { success, stderr } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", "main.js"],
    cwd: folder.path,
  }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
});
