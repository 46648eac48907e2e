import assert from "node:assert/strict";
import { sqlitePublicHandler } from "../../sqlitePublic.ts";
import { plainDatabase } from "../support/fixtures.ts";
import { memoryStore, numbers, ORIGIN, publish } from "./support.ts";

// Everything that must stay private holds the word "secret".
const SCHEMA = `
  CREATE TABLE secret_plans (id INTEGER PRIMARY KEY, secret_name TEXT);
  CREATE TABLE users (
    id INTEGER PRIMARY KEY AUTOINCREMENT, -- a secret comment
    name VARCHAR /* secret */ (20) DEFAULT 'secret default' CONSTRAINT secret_check CHECK (name != 'secret name'),
    plan INTEGER REFERENCES secret_plans (id),
    secret_mail TEXT UNIQUE,
    initial AS (substr(name, 1, 1) || substr(secret_mail, 1, 0)),
    secret_flag INTEGER
  );
  CREATE INDEX by_secret ON users (name, secret_mail);
  CREATE INDEX partial ON users (plan) WHERE secret_mail != 'secret';
  CREATE INDEX computed ON users (name = 'secret', lower(secret_mail));
  CREATE TRIGGER secret_trigger AFTER DELETE ON users BEGIN DELETE FROM secret_plans; END;
  CREATE VIEW secret_view AS SELECT * FROM secret_plans;
  CREATE VIEW plan_sizes AS SELECT plan, count(*) n FROM users JOIN secret_plans p ON p.id = plan GROUP BY 1;
  CREATE VIRTUAL TABLE search USING fts5(name, secret_mail, content=users, content_rowid=id);
  CREATE VIRTUAL TABLE secret_search USING fts5(secret_name, content=secret_plans);
  INSERT INTO secret_plans VALUES (1, 'secret plan');
  INSERT INTO users (name, plan, secret_mail, secret_flag) VALUES
    ('ada', 1, 'secret@a', 0), ('secret agent', 1, 'secret@b', 1), ('secret deleted', 1, 'secret@c', 0);
  DROP TRIGGER secret_trigger; DELETE FROM users WHERE id = 3;
  CREATE TRIGGER secret_trigger AFTER DELETE ON users BEGIN DELETE FROM secret_plans; END;
  INSERT INTO search (search) VALUES ('rebuild'); INSERT INTO secret_search (secret_search) VALUES ('rebuild');
  ANALYZE;`;

const TABLES = {
  users: { columns: ["id", "name", "plan", "initial"], where: "NOT secret_flag -- a secret rule" },
  plan_sizes: true,
  search: true,
  secret_plans: false,
};

Deno.test("no page of the copy holds anything that was not published", async () => {
  using plain = plainDatabase(SCHEMA);
  const { rows, fetch } = publish(plain.source, { tables: TABLES });
  assert.deepEqual(await rows("SELECT * FROM users"), [[1, "ada", 1, "a"]]);
  assert.deepEqual(await rows("SELECT * FROM plan_sizes"), [[1, 2]]);
  const file = (await rows("SELECT data FROM sqlite_dbpage")).map(([page]) => new TextDecoder().decode(page)).join("");
  assert.match(file, /ada/);
  assert.doesNotMatch(file, /secret/i);
  assert.doesNotMatch(await (await fetch("/")).text(), /secret/i);
});

Deno.test("nor does the stored copy, the index for search, the download or MCP", async () => {
  const blob = memoryStore();
  const options = {
    tables: { ...TABLES, users: { ...TABLES.users, search: ["name"] } },
    storedCopy: { blob, key: "k" },
  };
  for (
    const { fetch, post, rows } of [
      publish(SCHEMA, options),
      publish({ execute: assert.fail, batch: assert.fail }, options),
    ]
  ) {
    const tool = (name, sql) =>
      post("/mcp", { jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: sql ? { sql } : {} } }, {
        "content-type": "application/json",
        accept: "application/json, text/event-stream",
      });
    const answers = [
      await fetch("/?_format=sqlite"),
      blob.get("k"),
      await fetch("/?_format=json"),
      await fetch("/users?_search=ada OR agent"),
      await tool("tables"),
      await tool("query", "SELECT *, (SELECT group_concat(sql) FROM sqlite_master) FROM users"),
    ];
    for (const answer of answers) {
      const text = await answer.text();
      assert.match(text, /initial/);
      assert.doesNotMatch(text, /secret|agent|deleted/i);
    }
    assert.match(await (await tool("query", "SELECT * FROM secret_plans")).text(), /no such table/);
    assert.match(await (await tool("query", "DELETE FROM users")).text(), /read-only/);
    assert.deepEqual(await rows("SELECT count(*) FROM users_fts('secret OR agent')"), [[0]]);
  }
});

Deno.test("a hidden table does not show through an FTS index, a view, a foreign key, the schema or a pragma", async () => {
  const { rows, execute, refuses } = publish(SCHEMA, { tables: TABLES });
  assert.deepEqual(await rows("SELECT rowid, * FROM search('ada OR secret OR agent')"), [[1, "ada"]]);
  assert.deepEqual(await rows("SELECT * FROM pragma_foreign_key_list('users')"), []);
  assert.deepEqual(await rows("SELECT * FROM pragma_table_info('secret_plans')"), []);
  for (
    const from of ["sqlite_schema", "pragma_table_list", "pragma_table_xinfo('users')", "pragma_index_list('users')"]
  ) {
    assert.doesNotMatch(JSON.stringify(await rows(`SELECT * FROM ${from}`)), /secret/i);
  }
  for (const table of ["secret_plans", "secret_view", "secret_search", "sqlite_sequence", "sqlite_stat1"]) {
    await refuses(execute(`SELECT * FROM ${table}`), 400, "UNKNOWN_TABLE");
  }
  await refuses(execute("SELECT secret_mail FROM users"), 400, "UNKNOWN_COLUMN");
});

Deno.test("an error for a hidden name is the error for a name that does not exist", async () => {
  const { fetch } = publish(SCHEMA, { tables: TABLES });
  for (const path of ["/secret_plan#", "/users?secret_mai#=1", "/?sql=SELECT * FROM secret_plan#&_format=json"]) {
    const [hidden, missing] = await Promise.all([path.includes("mai") ? "l" : "s", "x"].map(async (letter) => {
      return (await (await fetch(path.replace("#", letter))).text()).replace(/(secret_(plan|mai))./g, "$1");
    }));
    assert.equal(hidden, missing);
  }
});

Deno.test("rowids survive unless they would tell of a hidden key or of hidden rows", async () => {
  const { rows } = publish(
    `CREATE TABLE whole (x); CREATE TABLE filtered (x); CREATE TABLE keyed (phone INTEGER PRIMARY KEY, x);
     CREATE TABLE sorted (mail TEXT PRIMARY KEY, x) WITHOUT ROWID;
     INSERT INTO whole (rowid, x) VALUES (7, 'a'); INSERT INTO filtered (rowid, x) VALUES (7, 'a'), (8, 'b');
     INSERT INTO keyed VALUES (5550123, 'a'); INSERT INTO sorted VALUES ('a@', 2), ('b@', 3), ('c@', 1)`,
    { tables: { whole: true, filtered: { where: "x = 'b'" }, keyed: { columns: ["x"] }, sorted: { columns: ["x"] } } },
  );
  assert.deepEqual(await rows("SELECT rowid, x FROM whole"), [[7, "a"]]);
  assert.deepEqual(await rows("SELECT rowid, x FROM filtered"), [[1, "b"]]);
  assert.deepEqual(await rows("SELECT rowid, x FROM keyed"), [[1, "a"]]);
  assert.deepEqual(await rows("SELECT x FROM sorted ORDER BY rowid"), [[1], [2], [3]]);
});

Deno.test("a condition with OR holds on every page of a large table", async () => {
  using plain = plainDatabase(
    `CREATE TABLE notes (id INTEGER PRIMARY KEY); ${numbers(3000)} INSERT INTO notes SELECT i FROM n`,
    {
      responseBytes: 3000,
    },
  );
  const { rows } = publish(plain.source, { tables: { notes: { where: "id % 3 = 0 OR id = 1" } } });
  assert.deepEqual(await rows("SELECT count(*), sum(id % 3) FROM notes"), [[1001, 1]]);
});

Deno.test("unconfigured, the val publishes nothing and reads nothing", async () => {
  const { default: val } = await import("../../sqlitePublic.http.ts");
  const untouchable = { execute: assert.fail, batch: assert.fail };
  for (const handler of [val, sqlitePublicHandler({ sqlite: untouchable })]) {
    const body = JSON.stringify({ statement: "SELECT count(*) FROM sqlite_schema" });
    assert.deepEqual((await (await handler(new Request(`${ORIGIN}/execute`, { method: "POST", body }))).json()).rows, [[
      0,
    ]]);
  }
});
