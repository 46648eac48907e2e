import assert from "node:assert/strict";
import { plainDatabase } from "../support/fixtures.ts";
import { memoryDatabase, publish } from "./support.ts";

const TYPED = `
  CREATE TABLE t (i INT, r REAL, n DECIMAL(10, 2), folded TEXT COLLATE NOCASE, trimmed TEXT COLLATE RTRIM, untyped);
  CREATE TABLE s (anything ANY) STRICT;
  CREATE TABLE backwards (id INTEGER PRIMARY KEY DESC);
  CREATE VIEW v AS SELECT *, CAST(i AS TEXT) AS cast_text, folded || '' AS joined, trimmed COLLATE NOCASE AS forced FROM t, s;
  INSERT INTO t VALUES (1, 2, 3, 'Abc', 'k ', 5.0), ('n/a', 9e999, 9007199254740993, 'a' || char(0) || 'b', '', x'00');
  INSERT INTO s VALUES ('007'); INSERT INTO backwards VALUES ('text'), (NULL)`;

Deno.test("tables and views keep their values, affinity and collation", async () => {
  using plain = plainDatabase(TYPED);
  const original = memoryDatabase(TYPED);
  for (const source of [plain.source, plain.client, original]) {
    const { rows } = publish(source, { tables: ["t", "s", "v", "backwards"] });
    for (const table of ["t", "s", "v", "backwards"]) {
      for (const c of original.execute(`SELECT * FROM ${table}`).columns) {
        const tests = ["1", "'1'", "'2'", "'3'", "'5'", "7", "'ABC'", "'k'", "'K '"].map((value) => `${c} = ${value}`);
        const sql = `SELECT ${c}, typeof(${c}), ${tests} FROM ${table} ORDER BY 1`;
        assert.deepEqual(await rows(sql), original.execute(sql).rows, sql);
      }
    }
  }
});

Deno.test("keys and indexes on published columns still serve queries", async () => {
  const { rows } = publish(
    `CREATE TABLE t (id TEXT PRIMARY KEY, a UNIQUE, b, c, d, e, hidden);
     CREATE INDEX i1 ON t (b DESC, hidden); CREATE INDEX i2 ON t (c COLLATE NOCASE); CREATE INDEX i3 ON t (lower(d));
     CREATE INDEX i4 ON t (e ->> '$.kind'); CREATE TABLE w (a, b, PRIMARY KEY (b, a)) WITHOUT ROWID`,
    { tables: { t: { columns: ["id", "a", "b", "c", "d", "e"] }, w: true } },
  );
  const terms = ["id", "a", "b", "c COLLATE NOCASE", "lower(d)", "e ->> '$.kind'"];
  for (const from of [...terms.map((term) => `t WHERE ${term} = 'x'`), "w WHERE b = 1"]) {
    assert.match(String(await rows(`EXPLAIN QUERY PLAN SELECT * FROM ${from}`)), /SEARCH/, from);
  }
});

Deno.test("a published FTS5 table is searched with its own tokenizer, and joins by rowid", async () => {
  using plain = plainDatabase(`
    CREATE TABLE posts (body, tag, draft);
    CREATE VIRTUAL TABLE search USING fts5(body, "tag" UNINDEXED, content='posts', tokenize = "porter unicode61");
    CREATE VIRTUAL TABLE own USING fts5(body);
    INSERT INTO posts VALUES ('running late', 'a', 1), ('she runs', 'b', 0), ('walking', 'run', 0);
    INSERT INTO search (search) VALUES ('rebuild'); INSERT INTO own (rowid, body) VALUES (40, 'some words')`);
  const { rows, fetch } = publish(plain.source, { tables: { posts: { where: "NOT draft" }, search: true, own: true } });
  const sql = "SELECT p.tag, highlight(search, 0, '[', ']') FROM search('run') JOIN posts p ON p.rowid = search.rowid";
  assert.deepEqual(await rows(`${sql} ORDER BY rank`), [["b", "she [runs]"]]);
  assert.deepEqual(await rows("SELECT rowid FROM own WHERE own MATCH 'word*'"), [[40]]);
  assert.deepEqual((await (await fetch("/search?_search=walk")).json()).rows, [{ body: "walking", tag: "run" }]);
  const found = async (words) => (await (await fetch(`/search?_search=${encodeURIComponent(words)}`)).json()).rows;
  assert.deepEqual(await found("don't OR e-mail OR (body:walk*) OR walking!"), await found("walk"));
});

Deno.test("other virtual tables and libSQL's vector columns are published as plain tables", async () => {
  using plain = plainDatabase(`
    CREATE VIRTUAL TABLE boxes USING rtree(id, low, high); INSERT INTO boxes VALUES (3, 1, 2);
    CREATE TABLE items (id INTEGER PRIMARY KEY, embedding F32_BLOB(1));
    CREATE INDEX near ON items (libsql_vector_idx(embedding)); INSERT INTO items VALUES (1, vector32('[1]'))`);
  const { rows } = publish(plain.source, { tables: ["boxes", "items"] });
  assert.deepEqual(await rows("SELECT * FROM boxes"), [[3, 1, 2]]);
  assert.deepEqual(await rows("SELECT hex(embedding) FROM items"), [["0000803F"]]);
});

Deno.test("the copy says that it is one, over every protocol", async () => {
  const { rows, post } = publish();
  for (const sql of ["PRAGMA application_id", "SELECT application_id FROM pragma_application_id"]) {
    assert.deepEqual(await rows(sql), [[0x73715570]]);
    const { results } = await (await post("/v2/pipeline", { requests: [{ type: "execute", stmt: { sql } }] })).json();
    assert.deepEqual(results[0].response.result.rows, [[{ type: "integer", value: "1936807280" }]]);
  }
});
