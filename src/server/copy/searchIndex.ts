// The FTS5 index of a table's `search` columns. It is made in the copy and from the copy, so it knows no other words.
import { pagingKey, type Table } from "../../exact/schema.ts";
import { literal, quoteName, sameName } from "../../sql/quote.ts";
import type { Search } from "./copy.ts";
import { mistake } from "./list.ts";

const TOKENIZER = "tokenize='unicode61 remove_diacritics 2'";

/** `table` is as the copy has it. `create` makes the index, and `fill` is for when the table has its rows. */
export function searchIndex(table: Table, columns: string[]): { search: Search; create: string; fill: string } {
  const index = `${table.name}_fts`;
  const [name, indexed] = [quoteName(index), columns.map(quoteName)];
  const reserved = columns.find((column) => ["rank", "rowid", index].some((word) => sameName(word, column)));
  if (reserved) throw mistake(`FTS5 cannot index a column named "${reserved}". Publish a view that renames it.`);
  const key = pagingKey(table);
  if (key.length === 0) throw mistake(`"${table.name}" cannot be searched, since its columns hide its rowid.`);
  if (!table.isWithoutRowid) {
    const rowid = table.rowidColumn === undefined ? table.rowid! : table.columns[table.rowidColumn].name;
    const content = `content=${literal(table.name)}, content_rowid=${literal(rowid)}`;
    return {
      search: { index, columns, indexKey: ["rowid"] },
      create: `CREATE VIRTUAL TABLE ${name} USING fts5(${indexed.join(", ")}, ${content}, ${TOKENIZER})`,
      fill: `INSERT INTO ${name} (${name}) VALUES ('rebuild')`,
    };
  }
  // Without a rowid to find the text by, the index holds the text and the key itself.
  const indexKey = table.primaryKey.map(({ column }) => quoteName(table.columns[column].name));
  const others = indexKey.filter((part) => !indexed.includes(part));
  const definitions = [...indexed, ...others.map((part) => `${part} UNINDEXED`), TOKENIZER];
  return {
    search: { index, columns, indexKey },
    create: `CREATE VIRTUAL TABLE ${name} USING fts5(${definitions.join(", ")})`,
    fill: `INSERT INTO ${name} SELECT ${[...indexed, ...others]} FROM ${quoteName(table.name)}`,
  };
}
