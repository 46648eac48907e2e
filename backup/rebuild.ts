// The statements that rebuild an archive in another database. Dumps and restores differ only in how the rows arrive.
import { insertStatements } from "../core/inserts.ts";
import { literal, quoteName } from "../core/quote.ts";
import { type Archive, countersOf, rowsOf } from "./archive.ts";
import { parentsFirst, type Scaffold } from "./foreignKeys.ts";
import { insertInto, type Item, type TableItem, withRows } from "./inventory.ts";

/** Gives the statements that put a table's rows in it. */
export type Fill = (item: TableItem) => Iterable<string>;

export function fromLiterals(archive: Archive): Fill {
  return (item) => insertStatements(insertInto(item.name, item.columns), rowsOf(archive, item));
}

/** Indexes precede the rows, as a foreign key may rest on one. Triggers follow them, so that none fires. */
export function* rebuild(archive: Archive, fill: Fill, scaffold: Scaffold = { up: [], down: [] }): Generator<string> {
  const { inventory, rowCounts } = archive;
  const definitions = (wanted: Item["type"]): string[] =>
    inventory.filter(({ type, isShadow }) => type === wanted && !isShadow).map(({ sql }) => sql);

  yield* definitions("table");
  yield* definitions("index");
  yield* scaffold.up;
  for (const item of parentsFirst(withRows(inventory))) {
    if (item.isShadow) yield `DELETE FROM ${quoteName(item.name)}`;
    if (rowCounts.get(item.name) !== 0) yield* fill(item);
  }
  yield* scaffold.down;

  const counters = countersOf(archive);
  if (counters.length > 0) {
    yield `DELETE FROM sqlite_sequence WHERE name IN (${counters.map(([name]) => literal(name))})`;
    yield* insertStatements("INSERT INTO sqlite_sequence(name,seq)", counters);
  }
  yield* definitions("view");
  yield* definitions("trigger");
}
