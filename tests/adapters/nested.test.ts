// Nested relations over three sources, as the two libraries write them.
import assert from "node:assert/strict";
import { asc, desc, relations } from "npm:drizzle-orm@0.45.4";
import { integer, sqliteTable, text } from "npm:drizzle-orm@0.45.4/sqlite-core";
import { drizzle } from "npm:drizzle-orm@0.45.4/sqlite-proxy";
import { Kysely, ParseJSONResultsPlugin } from "npm:kysely@0.28.21";
import { jsonArrayFrom, jsonObjectFrom } from "npm:kysely@0.28.21/helpers/sqlite";
import { drizzleProxy } from "../../adapters/drizzle.ts";
import { kyselyDialect } from "../../adapters/kysely.ts";
import { federation, filled } from "../federation/support.ts";

const SHOP = {
  crm: `CREATE TABLE users (id INTEGER PRIMARY KEY, name TEXT);\n${filled("users", 2000, "i, 'user ' || i")}`,
  sales: `CREATE TABLE orders (id INTEGER PRIMARY KEY, user INTEGER);\n${filled("orders", 10_000, "i, i % 500 + 1")};
CREATE TABLE lines (id INTEGER PRIMARY KEY, sale INTEGER, part INTEGER);
${filled("lines", 30_000, "i, i % 10000 + 1, i % 4999 + 1")}`,
  stock: `CREATE TABLE parts (id INTEGER PRIMARY KEY, name TEXT);\n${filled("parts", 5000, "i, 'part ' || i")}`,
};
const SPREAD = { users: "crm/users", orders: "sales/orders", lines: "sales/lines", parts: "stock/parts" };
const TOGETHER = { users: "users", orders: "orders", lines: "lines", parts: "parts" };

/** Each gives five users, with their two latest orders, those orders' lines, and each line's part. */
const LIBRARIES = {
  Drizzle(source, names) {
    const id = () => integer().primaryKey();
    const users = sqliteTable(names.users, { id: id(), name: text() });
    const orders = sqliteTable(names.orders, { id: id(), user: integer() });
    const lines = sqliteTable(names.lines, { id: id(), sale: integer(), part: integer() });
    const parts = sqliteTable(names.parts, { id: id(), name: text() });
    const schema = {
      ...{ users, orders, lines, parts },
      ofUsers: relations(users, ({ many }) => ({ orders: many(orders) })),
      ofOrders: relations(orders, ({ one, many }) => ({
        buyer: one(users, { fields: [orders.user], references: [users.id] }),
        lines: many(lines),
      })),
      ofLines: relations(lines, ({ one }) => ({
        order: one(orders, { fields: [lines.sale], references: [orders.id] }),
        item: one(parts, { fields: [lines.part], references: [parts.id] }),
      })),
    };
    return drizzle(...drizzleProxy(source), { schema }).query.users.findMany({
      orderBy: asc(users.id),
      limit: 5,
      offset: 300,
      with: {
        orders: {
          orderBy: desc(orders.id),
          limit: 2,
          with: { lines: { orderBy: asc(lines.id), with: { item: true } } },
        },
      },
    });
  },

  Kysely(source, names) {
    const db = new Kysely({ dialect: kyselyDialect(source), plugins: [new ParseJSONResultsPlugin()] });
    const item = (eb) =>
      jsonObjectFrom(eb.selectFrom(`${names.parts} as p`).select(["p.id", "p.name"]).whereRef("p.id", "=", "l.part"));
    const lines = (eb) =>
      jsonArrayFrom(
        eb.selectFrom(`${names.lines} as l`).select((eb) => ["l.id", item(eb).as("item")])
          .whereRef("l.sale", "=", "o.id").orderBy("l.id"),
      );
    const orders = (eb) =>
      jsonArrayFrom(
        eb.selectFrom(`${names.orders} as o`).select((eb) => ["o.id", lines(eb).as("lines")])
          .whereRef("o.user", "=", "u.id").orderBy("o.id", "desc").limit(2),
      );
    return db.selectFrom(`${names.users} as u`).select((eb) => ["u.id", "u.name", orders(eb).as("orders")])
      .orderBy("u.id").limit(5).offset(300).execute();
  },
};

Deno.test("a nested query three levels deep moves only the rows of its answer", async (t) => {
  using world = federation(SHOP);
  for (const [name, query] of Object.entries(LIBRARIES)) {
    await t.step(name, async () => {
      const statements = [];
      const execute = (statement) => (statements.push(statement), world.sqlite.execute(statement));
      const users = await query({ ...world.sqlite, execute }, SPREAD);
      assert.deepEqual(users, await query(world.whole, TOGETHER));
      assert.match(users[4].orders[1].lines[2].item.name, /^part \d+$/);

      const { reads, totals } = await world.sqlite.explain(statements[0], { analyze: true });
      assert.deepEqual(reads.map(({ round, rows }) => [round, rows]), [[1, 5], [2, 10], [3, 30], [4, 18]]);
      assert.ok(totals.bytes < 10_000, `${totals.bytes} bytes`);
    });
  }
});
