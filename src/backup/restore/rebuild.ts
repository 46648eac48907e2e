// The statements that rebuild an archive in another database. Dumps and restores differ only in how the rows arrive.
import { insertStatements } from "../../exact/inserts.ts";
import { fitStatement, type PlainStatement } from "../../exact/protocol.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import { type Archive, countersOf, rowsOf } from "../archive/archive.ts";
import { parentsFirst } from "../archive/foreignKeys.ts";
import { insertInto, type Item, type TableItem, withRows } from "../archive/inventory.ts";
import { NO_SCAFFOLD, type Scaffold } from "./foreignKeyScaffold.ts";

/** Gives the statements that put a table's rows in it. Each starts with `insert`. */
export type Fill = (item: TableItem, insert: string) => Iterable<string>;

export function fromLiterals(archive: Archive): Fill {
  return (item, insert) => insertStatements(insert, rowsOf(archive, item));
}

/** Within the limit on a statement's text, if it can be. A definition cannot take arguments. */
export function fitted(sql: string): PlainStatement {
  return sql.startsWith("CREATE") ? { sql, args: [] } : fitStatement(sql);
}

/** Indexes precede the rows, as a foreign key may rest on one. Triggers follow them, so that none fires. */
export function* rebuild(
  archive: Archive,
  fill: Fill,
  scaffold: Scaffold = NO_SCAFFOLD,
  created: Item[] = [],
): Generator<string> {
  const { inventory, rowCounts } = archive;
  const all = (wanted: Item["type"]): Item[] =>
    inventory.filter((item) => item.type === wanted && !item.isShadow && !created.includes(item));
  const aliasOf = ({ tableName }: Item): Pick<Item, "name" | "sql"> | undefined =>
    scaffold.aliases.get(foldName(tableName));

  for (const table of all("table")) yield (aliasOf(table) ?? table).sql;
  for (const index of all("index")) if (!aliasOf(index)) yield index.sql;
  yield* scaffold.up;
  for (const item of parentsFirst(withRows(inventory))) {
    if (item.isShadow) yield `DELETE FROM ${quoteName(item.name)}`;
    if (rowCounts.get(item.name) !== 0) yield* fill(item, insertInto((aliasOf(item) ?? item).name, item.columns));
  }
  yield* scaffold.down;
  for (const index of all("index")) if (aliasOf(index)) yield index.sql;

  const counters = countersOf(archive);
  if (counters.length > 0) {
    yield `DELETE FROM sqlite_sequence WHERE name IN (${counters.map(([name]) => literal(name))})`;
    yield* insertStatements("INSERT INTO sqlite_sequence(name,seq)", counters);
  }
  for (const { sql } of [...all("view"), ...all("trigger")]) yield sql;
}
