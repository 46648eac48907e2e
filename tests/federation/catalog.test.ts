import assert from "node:assert/strict";
import { Database } from "../../src/wasm/database.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sourceOf } from "../../src/wasm/source.ts";
import { federation, filled } from "./support.ts";

const CRM = `CREATE TABLE users(id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE);
  CREATE VIEW people AS SELECT * FROM users;
  CREATE TABLE codes(code TEXT PRIMARY KEY, id INT) WITHOUT ROWID;
  CREATE VIRTUAL TABLE notes USING fts5(body);
  INSERT INTO notes VALUES ('hello');
  INSERT INTO codes VALUES ('a', 7);\n${filled("users", 3000, "i, 'user' || i")}`;
const SHOP = `CREATE TABLE orders(user INT, total);\n${filled("orders", 9000, "i % 3000, i")}`;

Deno.test("a cold lookup asks each source for its schema and then for its rows, and for nothing else", async () => {
  using f = federation({ crm: CRM, shop: SHOP });
  for (
    const first of [
      `"crm/USERS" WHERE name = 'user7'`,
      `"crm/people" WHERE name = 'USER7'`,
      `"crm/codes" WHERE code = 'a'`,
      `"crm/notes"('hello')`,
    ]
  ) {
    for (const { requests } of Object.values(f.at)) requests.length = 0;
    const id = first.includes("notes") ? "rowid" : "id";
    const sql = `SELECT total FROM (SELECT ${id} AS id FROM ${first}) JOIN "shop/orders" ON user = id`;
    assert.equal((await f.universeWith().execute(sql)).rows.length, 3);
    assert.deepEqual([f.at.crm.requests.length, f.at.shop.requests.length], [2, 2], sql);
  }
  await assert.rejects(f.rows('SELECT * FROM "crm/user", "shop/orders"'), /Did you mean "users"/);
});

Deno.test("a remembered schema gives way to a changed one, at an endpoint and in this process", async () => {
  const script = (name) =>
    `CREATE TABLE ${name}(k INT, s TEXT);\nINSERT INTO ${name} VALUES (1, 'A');\nCREATE VIEW ${name}v AS SELECT * FROM ${name}`;
  const views = { both: 'SELECT * FROM "p/a" JOIN "me/b" USING (k)' };
  using f = federation({ p: script("a") }, { private: { me: script("b") }, views });
  const queries = [
    `SELECT * FROM "p/av" a LEFT JOIN "me/bv" b ON a.s = lower(b.s)`,
    `SELECT * FROM "me/b" b LEFT JOIN "p/a" a ON a.k = b.k AND b.s = 'none'`,
    `SELECT * FROM (SELECT k FROM "me/b" WHERE k > 5) JOIN "p/a" USING (k)`,
    `SELECT * FROM "p/a" LIMIT 0`,
    `SELECT a.k = '1', b.k = '1' FROM "p/a" a, "me/b" b`,
  ];
  let columns = 3;
  for (const query of [...queries, "described"]) {
    for (const [name, source] of [["a", f.at.p.client], ["b", f.exact.me]]) {
      await f.sqlite.batch(queries);
      const types = columns % 2 ? "k, s TEXT COLLATE NOCASE" : "k INT, s TEXT";
      const { columns: old } = f.whole.execute(`SELECT * FROM ${name}`);
      const change = [
        `DROP TABLE ${name}`,
        `CREATE TABLE ${name}(${[types, ...old.slice(2), `c${columns++}`]})`,
        `INSERT INTO ${name}(k, s) VALUES (1, 'A')`,
      ];
      await source.batch(change);
      f.whole.batch(change);
      if (query !== "described") await f.same(query);
      else assert.deepEqual(await f.rows("SELECT count(*) FROM pragma_table_info('both')"), [[columns]]);
    }
  }
});

Deno.test("a table with an app's collation and a view with double-quoted strings can be joined", async () => {
  const db = new Database(sharedEngine);
  db.allowDoubleQuotedStrings();
  db.declareCollation("unicase");
  db.exec(`CREATE TABLE decks(id INT, name TEXT COLLATE unicase); INSERT INTO decks VALUES (1, 'É'), (2, 'b');
    CREATE VIEW labels AS SELECT id, name, "ST_" || id AS label FROM decks`);
  using f = federation({ p: "CREATE TABLE cards(deck INT, front TEXT);\nINSERT INTO cards VALUES (1, 'é')" });
  for (const pushdown of [true, false]) {
    const sqlite = f.universeWith({ interfaces: { exact: { ...f.exact, app: sourceOf(db) } }, pushdown });
    const rows = async (sql) => (await sqlite.execute(sql)).rows;
    assert.deepEqual(await rows("SELECT name, label FROM app.labels JOIN p.cards ON deck = id"), [["É", "ST_1"]]);
    assert.deepEqual(await rows("SELECT max(name COLLATE BINARY) FROM (SELECT * FROM app.decks), p.cards"), [["É"]]);
    for (const table of ["decks", "labels"]) {
      const comparing = rows(`SELECT name = front FROM app.${table}, p.cards`);
      await assert.rejects(comparing, { code: "UNSUPPORTED", message: /collation UNICASE/ });
    }
  }
  db.close();
});
