import { Database } from "../../../src/wasm/database.ts";
import { sharedEngine } from "../../../src/wasm/shared.ts";

/** A file as apps make them: with a collation and a function of the app's own, and a string in double quotes. */
export function appDatabase(): Uint8Array {
  const db = new Database(sharedEngine);
  db.declareCollation("unicase");
  db.defineFunction("slug", { arity: 1, isPure: true, call: (text) => text });
  db.allowDoubleQuotedStrings();
  db.exec(`CREATE TABLE tags (tag TEXT PRIMARY KEY COLLATE unicase) WITHOUT ROWID; INSERT INTO tags VALUES ('b'), ('a');
    CREATE TABLE decks (name TEXT COLLATE unicase UNIQUE, n); INSERT INTO decks (rowid, name, n) VALUES (7, 'x', 1);
    CREATE INDEX by_slug ON decks (slug(name));
    CREATE TABLE plain (name); INSERT INTO plain VALUES ('x');
    CREATE VIEW old AS SELECT "ST_" || name AS name FROM plain`);
  return db.serialize();
}
