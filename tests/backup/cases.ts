// Databases that are hard to copy. Their names do not clash, so that they can also be put in one.
import { numbers } from "./support.ts";

/** `answers` pairs a query with the rows that any copy must give. `needsLibsql` marks what stock SQLite lacks. */
export const CASES = {
  "a full-text index, its vocabulary, and a table that is named like its shadow": {
    script: `
      CREATE VIRTUAL TABLE f USING fts5(title, body, tokenize = porter);
      CREATE VIRTUAL TABLE f_words USING fts5vocab(f, row);
      CREATE TABLE f_notes(note); INSERT INTO f_notes VALUES ('mine');
      INSERT INTO f(rowid, title, body) VALUES (5, 'dogs', 'cats'), (9, 'cats', 'running dogs');
      INSERT INTO f(f, rank) VALUES ('rank', 'bm25(1.0, 50.0)')`,
    answers: [
      ["SELECT rowid FROM f WHERE f MATCH 'run'", [[9]]],
      ["SELECT doc FROM f_words WHERE term = 'cat'", [[2]]],
      ["SELECT * FROM f_notes", [["mine"]]],
      ["SELECT rowid FROM f WHERE f MATCH 'dog' ORDER BY rank", [[9], [5]]],
    ],
  },
  "full-text indexes that do not hold their text": {
    script: `
      CREATE VIRTUAL TABLE bare USING fts5(text, content = '', columnsize = 0);
      INSERT INTO bare(rowid, text) VALUES (3, 'only indexed');
      CREATE TABLE ext_content(id INTEGER PRIMARY KEY, text);
      CREATE VIRTUAL TABLE ext USING fts5(text, content = ext_content, content_rowid = id);
      CREATE TRIGGER ext_sync AFTER INSERT ON ext_content BEGIN
        INSERT INTO ext(rowid, text) VALUES (new.id, new.text);
      END;
      INSERT INTO ext_content VALUES (4, 'kept elsewhere')`,
    answers: [
      ["SELECT rowid FROM bare('indexed')", [[3]]],
      ["SELECT rowid, text FROM ext('elsewhere')", [[4, "kept elsewhere"]]],
    ],
  },
  "FTS3 and FTS4, which the WASM build lacks": {
    needsLibsql: true,
    script: `
      CREATE VIRTUAL TABLE old USING fts4(text); INSERT INTO old(docid, text) VALUES (8, 'an old index');
      CREATE VIRTUAL TABLE older USING fts3(text); INSERT INTO older(docid, text) VALUES (2, 'its forebear')`,
    answers: [["SELECT docid FROM old WHERE old MATCH 'index'", [[8]]], [
      "SELECT docid FROM older WHERE older MATCH 'forebear'",
      [[2]],
    ]],
  },
  "an R-Tree": {
    script: `
      CREATE VIRTUAL TABLE boxes USING rtree(id, low, high, +label);
      ${numbers(200)} INSERT INTO boxes SELECT i * 2, i + 0.1, i + 0.7, 'box ' || i FROM n`,
    answers: [["SELECT label FROM boxes WHERE low < 7.5 AND high > 7.5", [["box 7"]]]],
  },
  "libSQL's vector columns and indexes": {
    needsLibsql: true,
    script: `
      CREATE TABLE movies(title, embedding F32_BLOB(3), text AS (vector_extract(embedding)));
      CREATE INDEX movies_near ON movies(libsql_vector_idx(embedding));
      CREATE TABLE scenes(id INTEGER PRIMARY KEY AUTOINCREMENT, v F32_BLOB(2) CHECK (vector_extract(v) NOT NULL));
      INSERT INTO movies(rowid, title, embedding) VALUES (4, 'x', vector('[1,0,0]')), (6, 'y', vector('[0,1,0]'));
      INSERT INTO scenes VALUES (3, vector('[1,2]'))`,
    answers: [["SELECT id FROM vector_top_k('movies_near', vector('[0,1,0.1]'), 1)", [[6]]]],
  },
  "libSQL's random rowids": {
    needsLibsql: true,
    script: `
      CREATE TABLE lots(id INTEGER PRIMARY KEY, v) RANDOM ROWID; CREATE TABLE draws(v) RANDOM ROWID;
      INSERT INTO lots(v) VALUES (1), (2); INSERT INTO draws VALUES (1), (2)`,
  },
  "generated columns": {
    script: "CREATE TABLE g(a, b AS (a * 2), d, e TEXT AS (a || d) STORED); INSERT INTO g VALUES (2, 'x')",
    answers: [["SELECT a, b, e FROM g", [[2, 4, "2x"]]]],
  },
  "text with NULs, line ends and invalid UTF-8": {
    script: `
      CREATE TABLE texts(k TEXT PRIMARY KEY) WITHOUT ROWID;
      INSERT INTO texts VALUES ('a' || char(0) || 'b'), ('a' || char(0) || 'c'), (CAST(x'ff80c3' AS TEXT)), (''), (x''),
        (char(65279, 128512)), ('it''s' || char(13, 10) || 'go' || char(10) || '.quit' || char(10) || '/' || char(10))`,
  },
  "numbers at their limits, and whole reals": {
    script: `
      CREATE TABLE nums(x);
      INSERT INTO nums VALUES (5.0), (5), ('5'), (9007199254740993), (9223372036854775807), (-9223372036854775808),
        (9e999), (-9e999), (0.1 + 0.2), (-0.0), (5e-324), (1.7976931348623157e308), (1e18), (NULL)`,
    answers: [["SELECT x / 2 FROM nums WHERE rowid < 3", [[2.5], [2]]]],
  },
  "an AUTOINCREMENT counter past its rows": {
    script: `
      CREATE TABLE counted(id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO counted VALUES (1), (100);
      CREATE TABLE emptied(id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO emptied VALUES (100);
      DELETE FROM counted WHERE id = 100; DELETE FROM emptied`,
    answers: [["SELECT seq + 1 FROM sqlite_sequence WHERE name IN ('counted', 'emptied')", [[101], [101]]]],
  },
  "rowids with gaps, and behind a column named rowid": {
    script: `
      CREATE TABLE gaps(rowid, v); INSERT INTO gaps(_rowid_, rowid, v) VALUES (-5, 'a', 1), (9007199254740993, 'b', 2);
      CREATE TABLE descending(id INTEGER PRIMARY KEY DESC); INSERT INTO descending(rowid, id) VALUES (7, 1), (8, NULL)`,
  },
  "a child before its parent, a view on a view, and triggers that must not fire": {
    script: `
      CREATE TABLE child(parent REFERENCES parent ON DELETE CASCADE); CREATE TABLE parent(id INTEGER PRIMARY KEY);
      CREATE VIEW outer_view AS SELECT * FROM inner_view; CREATE VIEW inner_view AS SELECT * FROM parent;
      CREATE TABLE audit(event);
      CREATE TRIGGER instead INSTEAD OF INSERT ON outer_view BEGIN INSERT INTO parent VALUES (new.id); END;
      CREATE TRIGGER added AFTER INSERT ON parent BEGIN INSERT INTO audit VALUES ('added; ' || new.id); END;
      CREATE TRIGGER removed AFTER DELETE ON child BEGIN INSERT INTO audit VALUES ('removed'); END;
      INSERT INTO outer_view VALUES (1); INSERT INTO child VALUES (1)`,
    answers: [["SELECT count(*) FROM audit, outer_view", [[1]]]],
  },
  "foreign keys in a cycle, orphans, and keys to nothing": {
    script: `
      CREATE TABLE hen(id INTEGER PRIMARY KEY, egg NOT NULL REFERENCES egg ON DELETE RESTRICT, code);
      CREATE TABLE egg(id INTEGER PRIMARY KEY, hen NOT NULL REFERENCES hen ON DELETE SET NULL, twin REFERENCES egg);
      CREATE TABLE stray(a REFERENCES gone, b REFERENCES hen(code));
      INSERT INTO hen VALUES (1, 2, 'h'); INSERT INTO egg VALUES (2, 1, 3), (3, 404, 2); INSERT INTO stray VALUES (1, 'h')`,
  },
  "foreign keys that are deferred, to a view, and to an index under another collation": {
    script: `
      CREATE TABLE codes(code); CREATE UNIQUE INDEX codes_folded ON codes(code COLLATE NOCASE);
      CREATE VIEW seen AS SELECT 1 id;
      CREATE TABLE uses(a REFERENCES codes(code) DEFERRABLE INITIALLY DEFERRED, b REFERENCES seen(id));
      INSERT INTO codes VALUES ('a'); INSERT INTO uses VALUES ('orphan', 2)`,
  },
  "a WITHOUT ROWID table with a composite key over several pages, and a STRICT one": {
    script: `
      CREATE TABLE pairs(a TEXT COLLATE NOCASE, b, pad, PRIMARY KEY (a DESC, b)) WITHOUT ROWID;
      ${numbers(1500)} INSERT INTO pairs SELECT char(65 + i % 5 + i % 2 * 32), i / 2.0, printf('%.*c', 80, 'x') FROM n;
      CREATE TABLE exact(i INT, a ANY, r REAL) STRICT; INSERT INTO exact VALUES (1, '1', 1), (2, 1.0, 2), (3, x'01', 3)`,
  },
  "odd names, comments, and partial and expression indexes": {
    script: `
      CREATE TABLE "a ""b"" ;--/ é"("select", [a"b], "", "x?" DEFAULT ':y' UNIQUE ON CONFLICT IGNORE);
      INSERT INTO "a ""b"" ;--/ é" VALUES (1, 2, 3, 4);
      CREATE TABLE __proto__(constructor); INSERT INTO __proto__ VALUES (1);
      CREATE TABLE sqliteish(a); INSERT INTO sqliteish VALUES (1);
      CREATE UNIQUE INDEX "index" ON __proto__(abs(constructor) DESC) WHERE constructor > 0;
      CREATE TRIGGER __proto__ AFTER DELETE ON __proto__ BEGIN SELECT 1; END;
      CREATE VIEW "no table" AS SELECT * /* of ; */ FROM missing`,
  },
  "values longer than a statement": {
    script: `
      CREATE TABLE long(v);
      INSERT INTO long VALUES (randomblob(70000)), (printf('%.*c', 110000, '''')), (char(0) || hex(randomblob(30000)))`,
  },
};
