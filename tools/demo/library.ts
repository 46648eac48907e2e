import type { PublicOptions } from "../../sqlitePublic.ts";
import { createSqlite } from "../../sqliteWasm.ts";

/** A lending library that publishes its catalogue and its loans, but not who borrowed what. */
export function lendingLibrary(): PublicOptions {
  const sqlite = createSqlite();
  sqlite.batch([
    "CREATE TABLE books (id INTEGER PRIMARY KEY, title TEXT COLLATE NOCASE, author TEXT, year INTEGER, on_order INTEGER)",
    "CREATE TABLE members (id INTEGER PRIMARY KEY, card_number TEXT)",
    `CREATE TABLE loans (
       id INTEGER PRIMARY KEY, book_id INTEGER REFERENCES books, member_id INTEGER REFERENCES members,
       lent_on TEXT, days INTEGER)`,
    "CREATE INDEX loans_by_book ON loans (book_id)",
    "CREATE VIRTUAL TABLE book_search USING fts5(title, author, content=books, content_rowid=id)",
    `CREATE VIEW most_borrowed AS
       SELECT title, count(*) AS loans FROM loans JOIN books ON books.id = book_id GROUP BY book_id ORDER BY 2 DESC`,
    `INSERT INTO books (title, author, year, on_order) VALUES
       ('Pride and Prejudice', 'Jane Austen', 1813, 0), ('Frankenstein', 'Mary Shelley', 1818, 0),
       ('Jane Eyre', 'Charlotte Brontë', 1847, 0), ('Moby-Dick', 'Herman Melville', 1851, 0),
       ('Les Misérables', 'Victor Hugo', 1862, 0), ('Middlemarch', 'George Eliot', 1871, 0),
       ('The Time Machine', 'H. G. Wells', 1895, 0), ('The War of the Worlds', 'H. G. Wells', 1898, 0),
       ('Dracula', 'Bram Stoker', 1897, 1)`,
    "INSERT INTO book_search (book_search) VALUES ('rebuild')",
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
     INSERT INTO loans SELECT i, 1 + i * i % 97 % 8, 1 + i % 40, date('2025-01-01', (i / 6) || ' days'), 3 + i * i % 89 % 25 FROM n`,
    "INSERT INTO members SELECT DISTINCT member_id, printf('C-%05d', member_id * 37) FROM loans",
  ]);
  return {
    sqlite,
    title: "Lending library",
    description: "The catalogue and a year of loans of a made-up library.",
    tables: {
      books: { columns: ["id", "title", "author", "year"], where: "NOT on_order" },
      book_search: true,
      loans: {
        columns: ["id", "book_id", "lent_on", "days"],
        description: "One row for each time that a book was lent.",
        columnDescriptions: { days: "How long it was out." },
      },
      most_borrowed: true,
    },
    queries: {
      by_month: {
        title: "Long loans by month",
        description: "How many loans lasted at least so many days.",
        sql: "SELECT strftime('%Y-%m', lent_on) AS month, count(*) AS loans\nFROM loans WHERE days >= :days GROUP BY 1",
        defaults: { days: 14 },
      },
    },
  };
}
