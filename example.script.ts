// A tour of sqliteUniverse. It needs no account, network or file: the two "vals" below are real handlers, reached
// through a `fetch` that calls them directly.
import { Statement } from "./sqliteBuilder.ts";
import { sqlitePublicHandler } from "./sqlitePublic.ts";
import { createSqlite } from "./sqliteWasm.ts";
import { sqliteUniverseWithOptions } from "./universe.ts";

function database(...statements: string[]): ReturnType<typeof createSqlite> {
  const sqlite = createSqlite();
  sqlite.batch(statements);
  return sqlite;
}

// Two other people publish tables. The library keeps its `cost` column to itself.
const library = sqlitePublicHandler({
  sqlite: database(
    "CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT, year INTEGER, cost REAL)",
    `INSERT INTO books VALUES (1, 'Frankenstein', 1818, 4.5), (2, 'Middlemarch', 1871, 7), (3, 'Dracula', 1897, 5),
      (4, 'The Time Machine', 1895, 3.25), (5, 'Persuasion', 1817, 6)`,
  ),
  tables: { books: { columns: ["id", "title", "year"] } },
});
const reviews = sqlitePublicHandler({
  sqlite: database(
    "CREATE TABLE ratings (book INTEGER, stars INTEGER)",
    "INSERT INTO ratings VALUES (1, 5), (1, 4), (2, 5), (2, 5), (2, 4), (3, 3), (3, 4), (4, 4), (5, 5)",
  ),
  tables: ["ratings"],
});

// Your own data stays with you.
const me = database(
  "CREATE TABLE shelf (book INTEGER PRIMARY KEY, note TEXT)",
  "INSERT INTO shelf VALUES (2, 'a gift'), (3, 'read in October'), (4, 'lent out'), (5, 'next')",
);

const sqlite = sqliteUniverseWithOptions({
  interfaces: { exact: { me } },
  fetch: (url, init) => (url.includes("-library.") ? library : reviews)(new Request(url, init)),
});

const query = Statement`SELECT b.title, s.note, round(avg(r.stars), 1) AS stars
FROM "me/shelf" s
JOIN "@example/library/books" b ON b.id = s.book
JOIN "@example/reviews/ratings" r ON r.book = b.id
WHERE b.year > ${1850}
GROUP BY b.id
ORDER BY stars DESC`;

console.log(`${query.sql}\n`);
console.table(await query.execute({ sqlite }));
console.log(`\nHow it was answered:\n\n${await sqlite.explain(query)}`);
