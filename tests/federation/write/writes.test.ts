import assert from "node:assert/strict";
import { withTraits } from "../../../src/exact/traits.ts";
import { sqliteUniverseWithOptions } from "../../../universe.ts";
import { assertFails } from "../../support/fixtures.ts";
import { federation, filled, memory } from "../support.ts";

const NOTES = "CREATE TABLE notes (id INTEGER PRIMARY KEY, x);\nINSERT INTO notes VALUES (1, 'a'), (2, 'b')";
const ODD = `CREATE TABLE odd (id INTEGER PRIMARY KEY, x, name TEXT COLLATE NOCASE, secret);
INSERT INTO odd VALUES (2, 5.0, 'A', 's3cret'), (3, x'00ff', 'c', 's3cret'), (4, 9e999, 'd', 's3cret'),
  (9007199254740993, 'a' || char(0) || 'b', 'e', 's3cret')`;
const open = (options) => federation({ p: NOTES, q: "CREATE TABLE other (x)" }, { private: { me: ODD }, ...options });

/** Runs a batch through the universe and on one database, and compares all that each returns. */
async function sameBatch(world, statements) {
  const view = ({ columns, rows, rowsAffected }) => ({ columns, rows, rowsAffected });
  const results = await world.sqlite.batch(statements);
  assert.deepEqual(results.map(view), world.whole.batch(statements.map(world.forWhole)).map(view));
  return results;
}

const TYPED = 'SELECT id, typeof(x), hex(x) FROM "p/notes" ORDER BY id';

Deno.test("a write is one request, with exact arguments and counts", async () => {
  using world = open();
  const args = [2n ** 62n + 1n, new Uint8Array([0, 255])];
  const { rowsAffected, lastInsertRowid } = await world.sqlite.execute('INSERT INTO "p/notes" VALUES (?, ?)', args);
  assert.deepEqual([rowsAffected, lastInsertRowid, world.at.p.requests.length], [1, args[0], 1]);
  assert.deepEqual(await world.rows('SELECT * FROM "p/notes" WHERE id > 2'), [args]);
  const long = "é'".repeat(200_000);
  await world.sqlite.execute('UPDATE "p/notes" SET x = :long WHERE "p/notes".id = 1', { long });
  assert.deepEqual(await world.rows('SELECT x FROM "p/notes" WHERE id = 1'), [[long]]);
});

Deno.test("reads inside a write come from anywhere, exactly", async () => {
  using world = open();
  await sameBatch(world, [
    'INSERT INTO "p/notes" SELECT id, x FROM "me/odd" WHERE true ON CONFLICT DO UPDATE SET x = excluded.x RETURNING *',
    TYPED,
    'UPDATE "p/notes" SET x = (SELECT name FROM "me/odd" WHERE odd.id = notes.id) WHERE id = 3 RETURNING x, id * 1.5 y',
    `WITH gone AS (SELECT id FROM "me/odd" WHERE name = 'a') DELETE FROM "p/notes" WHERE id IN gone`,
    'UPDATE "p/notes" AS n SET x = o.name FROM "me/odd" o WHERE o.id = n.id AND o.id = 4',
    'INSERT INTO "p/notes" (x) SELECT name FROM "me/odd" WHERE name NOT IN (SELECT x FROM "p/notes") ORDER BY 1',
    TYPED,
  ]);
  assert.doesNotMatch(world.at.p.requests.map(({ body }) => body).join(), /s3cret/);
  assert.deepEqual(await world.rows('SELECT name FROM "p/sqlite_schema"'), [["p/notes"]]);
});

Deno.test("CREATE TABLE AS keeps names, types and values, also from a file", async () => {
  using world = open({ fetch: () => new Response("zip,price\n01234,1.5\n") });
  await sameBatch(world, [
    'CREATE TABLE "p/copy" AS SELECT id, x, name, id + 1, name COLLATE BINARY, rowid FROM "me/odd"',
    'SELECT * FROM "p/copy" ORDER BY id',
  ]);
  const definition = "SELECT sql FROM sqlite_master WHERE name = 'copy'";
  assert.equal((await world.at.p.client.execute(definition)).rows[0].sql, world.whole.execute(definition).rows[0][0]);
  await world.sqlite.execute('CREATE TABLE "p/prices" AS SELECT * FROM "csv://a.test/prices.csv"');
  assert.deepEqual(await world.rows('SELECT * FROM "p/prices"'), [["01234", 1.5]]);
});

Deno.test("schema statements reach their endpoint, and later reads see them", async () => {
  using world = open();
  await sameBatch(world, [
    'CREATE TABLE "p/tags" (note REFERENCES "p/notes" (id), tag TEXT)',
    'CREATE INDEX by_tag ON "p/tags" (tag)',
    'CREATE VIEW "p/named" AS SELECT tags.tag, x FROM "p/tags" JOIN notes ON id = note',
    `CREATE TRIGGER tagging AFTER INSERT ON "p/notes" BEGIN INSERT INTO "p/tags" VALUES (new.id, 'a'); END`,
    `INSERT INTO "p/notes" VALUES (3, 'c')`,
    "SELECT changes(), last_insert_rowid()",
    'ALTER TABLE "p/tags" ADD COLUMN n DEFAULT 1',
    'SELECT * FROM "p/tags"',
    'SELECT named.x, id FROM "p/named" JOIN "me/odd" ON name = tag',
    'DROP INDEX "p/by_tag"',
    'ALTER TABLE "p/tags" RENAME TO "p/labels"',
    'PRAGMA table_info("p/labels")',
  ]);
});

Deno.test("last_insert_rowid() in a write is its target's, whatever else it reads", async () => {
  using world = open();
  await sameBatch(world, [
    `INSERT INTO "p/notes" VALUES (7, 'parent')`,
    'INSERT INTO "p/notes" (x) SELECT last_insert_rowid() || name FROM "me/odd" WHERE id = 3 RETURNING x',
  ]);
});

Deno.test("a write is sent only the private rows that its own filter allows", async () => {
  using world = open();
  await sameBatch(world, [
    'UPDATE "p/notes" SET x = (SELECT name || secret FROM "me/odd" WHERE id = notes.id) WHERE id = 2 RETURNING x',
  ]);
  assert.equal(world.at.p.requests.at(-1).body.match(/s3cret/g).length, 1);
});

Deno.test("a write that had to read its target ahead tries again if those rows change, and at last fails", async () => {
  using world = open();
  let change = () => "INSERT INTO notes (x) VALUES (random())";
  const fetch = async (url, init) => {
    if (init.body.includes("INSERT")) await world.at.p.client.execute(change());
    return world.at.p.fetch(url, init);
  };
  const sql = 'INSERT INTO "@a/b/notes" (x) SELECT name FROM "me/odd" WHERE name NOT IN (SELECT x FROM "@a/b/notes")';
  const texts = `SELECT x FROM "p/notes" WHERE typeof(x) = 'text' ORDER BY 1`;
  await assertFails(() => world.universeWith({ fetch }).execute(sql), "SOURCE_CHANGED", /nothing was written/);
  assert.deepEqual(await world.rows(texts), [["a"], ["b"]]);
  change = () => "INSERT OR IGNORE INTO notes VALUES (100, 'c')";
  await world.universeWith({ fetch }).execute(sql);
  assert.deepEqual(await world.rows(texts), [["a"], ["b"], ["c"], ["d"], ["e"]]);
});

Deno.test("a batch that fails leaves nothing behind", async () => {
  using world = open();
  const batch = ['INSERT INTO "p/notes" SELECT id + 10, x FROM "me/odd"', `INSERT INTO "p/notes" VALUES (1, 'again')`];
  await assertFails(() => world.sqlite.batch(batch), "CONSTRAINT", /"p\/notes".*UNIQUE/);
  await assertFails(() => world.sqlite.batch([batch[0], 'SELECT nope FROM "p/notes"']), "UNKNOWN_COLUMN");
  await assertFails(() => world.rows('DELETE FROM "p/note"'), "UNKNOWN_TABLE", /Did you mean "notes"/);
  const large = `SELECT printf('%.*c', 5000000, 'x') FROM "p/notes"`;
  await assertFails(() => world.sqlite.batch([batch[0], large]), "LIMIT_EXCEEDED", /nothing was written/);
  assert.deepEqual(await world.rows('SELECT count(*) FROM "p/notes", "p/sqlite_schema"'), [[2]]);
});

Deno.test("what cannot be one exact transaction is refused before anything is sent", async () => {
  using world = open({ fetch: assert.fail });
  world.exact.old = withTraits(memory(NOTES), { readOnlyKind: "a backup" });
  const write = 'DELETE FROM "p/notes"';
  const refusals = [
    [[write, 'DELETE FROM "q/other"'], "UNSUPPORTED", /"p", "q"/],
    [['CREATE VIEW "p/v" AS SELECT * FROM "q/other"'], "UNSUPPORTED", /"p", "q"/],
    [["BEGIN", write], "UNSUPPORTED", /BEGIN/],
    [["ATTACH 'a.db' AS a"], "UNSUPPORTED", /ATTACH/],
    [['CREATE TEMP TABLE "p/t" (x)'], "UNSUPPORTED", /TEMP/],
    [["CREATE TABLE t (x)"], "UNKNOWN_ENDPOINT", /""/],
    [['DELETE FROM "csv://a.test/a.csv"'], "READ_ONLY", /a\.csv/],
    [['DELETE FROM "old/notes"'], "READ_ONLY", /a backup/],
    [new Array(501).fill(write), "LIMIT_EXCEEDED", /501 statements/],
  ];
  for (const [batch, code, message] of refusals) await assertFails(() => world.sqlite.batch(batch), code, message);
  await assertFails(() => world.sqlite.batch([write], "read"), "READ_ONLY");
  assert.deepEqual([...world.at.p.requests, ...world.at.q.requests], []);
});

Deno.test("a write whose reply is lost is sent once, and its outcome is unknown", async () => {
  using world = open();
  const losses = [() => Promise.reject(new TypeError("connection reset")), () => new Response("", { status: 504 })];
  for (const lose of losses) {
    const fetch = async (url, init) => (await world.at.p.fetch(url, init), lose());
    const insert = () => sqliteUniverseWithOptions({ fetch }).execute(`INSERT INTO "@a/b/notes" (x) VALUES ('new')`);
    await assertFails(insert, "OUTCOME_UNKNOWN", /@a\/b\/notes.*unknown/);
  }
  assert.deepEqual(await world.rows(`SELECT count(*) FROM "p/notes" WHERE x = 'new'`), [[2]]);
});

Deno.test("many rows move in one transaction, also to a libSQL client", async () => {
  using world = federation({ p: NOTES }, {
    private: { me: `CREATE TABLE big (x);\n${filled("big", 30_000, "'row ' || i")}` },
  });
  world.exact.client = world.at.p.client;
  for (const [i, endpoint] of ["p", "client"].entries()) {
    const result = await world.sqlite.execute(`INSERT INTO "${endpoint}/notes" (x) SELECT x FROM "me/big"`);
    assert.deepEqual([result.rowsAffected, result.lastInsertRowid], [30_000, 30_002 + i * 30_000]);
  }
});
