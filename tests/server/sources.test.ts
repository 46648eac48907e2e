// What can be published, and the functions that strangers then have.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { sqliteFile } from "../../src/sources/file/source.ts";
import { Database } from "../../src/wasm/database.ts";
import { sharedEngine } from "../../src/wasm/shared.ts";
import { sqliteUniverseWithOptions } from "../../universe.ts";
import { tempFolder } from "../support/fixtures.ts";
import { memoryDatabase, NOTES, publish } from "./support.ts";

Deno.test("a file with an app's own collation and function, and double-quoted strings, is published", async () => {
  using folder = tempFolder();
  const app = new Database(sharedEngine);
  app.declareCollation("unicase");
  app.defineFunction("slug", { arity: 1, isPure: true, call: (text) => text });
  app.allowDoubleQuotedStrings();
  app.exec(`CREATE TABLE decks (id INTEGER PRIMARY KEY, name TEXT COLLATE unicase UNIQUE, kind TEXT COLLATE NOCASE);
    CREATE INDEX by_slug ON decks (slug(kind));
    CREATE VIEW named AS SELECT name, kind, "ST_" || id AS code FROM decks;
    INSERT INTO decks VALUES (1, 'École', 'a'), (2, 'zoo', 'b')`);
  Deno.writeFileSync(`${folder.path}/app.sqlite`, app.serialize());

  const { rows, execute, refuses, fetch } = publish(sqliteFile(`${folder.path}/app.sqlite`), {
    tables: ["decks", "named"],
  });
  assert.deepEqual(await rows("SELECT * FROM named WHERE kind = 'A'"), [["École", "a", "ST_1"]]);
  assert.deepEqual(await rows("SELECT id FROM decks WHERE name = 'ZOO' COLLATE NOCASE"), [[2]]);
  for (const table of ["decks", "named"]) {
    await refuses(execute(`SELECT * FROM ${table} WHERE name = 'école'`), 400, "UNSUPPORTED", /unicase/i);
    assert.match(await (await fetch(`/${table}`, { headers: { accept: "text/html" } })).text(), /<td[^>]*>École/);
  }
});

Deno.test("an open handle is published, with the app's own function in its views and conditions", async () => {
  using app = new DatabaseSync(":memory:");
  app.function("shout", (text) => `${text}!`);
  app.exec(`${NOTES}; CREATE VIEW loud AS SELECT shout(text) AS text FROM notes`);
  const { rows } = publish(app, { tables: { loud: true, notes: { where: "shout(text) = 'two!'" } } });
  assert.deepEqual(await rows("SELECT * FROM loud, notes"), [["one!", 2, "two"], ["two!", 2, "two"]]);
});

Deno.test("a universe's view is published, and the sources behind it are not", async () => {
  const universe = sqliteUniverseWithOptions({
    interfaces: {
      exact: {
        a: memoryDatabase(NOTES),
        b: memoryDatabase("CREATE TABLE tags (id INT, tag TEXT COLLATE NOCASE); INSERT INTO tags VALUES (2, 'Even')"),
      },
    },
    views: { tagged: "SELECT id, text, tag FROM a.notes JOIN b.tags USING (id)", secret: "SELECT 1" },
  });
  const { rows, execute, refuses } = publish(universe, { tables: ["tagged"] });
  assert.deepEqual(await rows("SELECT * FROM tagged WHERE tag = 'EVEN' AND id = '2'"), [[2, "two", "Even"]]);
  for (const table of ["secret", '"a/notes"']) await refuses(execute(`SELECT * FROM ${table}`), 400, "UNKNOWN_TABLE");
});

Deno.test("the portable functions work, and the deadline and the limit on a value stop them", async () => {
  const { rows, execute, refuses } = publish(NOTES, { limits: { timeMs: 200, memoryBytes: 80_000_000 } });
  const matching =
    "SELECT lpad(text, 4, '*'), (SELECT sum(value) FROM generate_series(1, 4)) FROM notes WHERE text REGEXP '^t'";
  assert.deepEqual(await rows(matching), [["*two", 10]]);
  await refuses(execute("SELECT count(*) FROM generate_series(1, 1e15)"), 400, "TIMEOUT");
  await refuses(
    execute("SELECT regexp_extract(printf('%.*c', 9000000, 'a') || 'b', '(a?){900}(a{900})b')"),
    400,
    "TIMEOUT",
  );
  await refuses(execute("SELECT lpad('a', 1e9, 'b')"), 400, "RESPONSE_TOO_LARGE");
  assert.deepEqual(await rows(matching), [["*two", 10]]);
});
