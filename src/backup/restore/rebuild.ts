// The statements that rebuild an archive in another database. Dumps and restores differ only in how the rows arrive.
import { during, messageOf, type SqliteUniverseError } from "../../core/errors.ts";
import { fitStatement, type PlainStatement } from "../../exact/fit.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { plainProfile, type Profile } from "../../exact/profile.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import { type Archive, countersOf, rowsOf } from "../archive/archive.ts";
import { parentsFirst } from "../archive/foreignKeys.ts";
import { cannotCarry, insertInto, type Item, type TableItem, withRows } from "../archive/inventory.ts";
import { NO_SCAFFOLD, type Scaffold } from "./foreignKeyScaffold.ts";

/** Gives the steps that put a table's rows in it. `insert` is their statement up to its rows. */
export type Fill<Step = string> = (item: TableItem, insert: string) => Iterable<Step>;

/** All that a restore does to one target. */
export interface Plan {
  archive: Archive;
  /** The statements that remove what a failed restore left behind. */
  leftovers: string[];
  /** Whether it takes the place of tables or views that the target has. */
  isReplacing: boolean;
  /** They must run in one transaction. */
  steps<Step>(fill: Fill<Step>): (Step | string)[];
}

export function fromLiterals(archive: Archive, profile: Profile): Fill {
  return (item, insert) => insertStatements(insert, rowsOf(archive, item), profile);
}

/** Within the limit on a statement's text, if it can be. A definition cannot take arguments. */
export function fitted(sql: string, profile: Profile): PlainStatement {
  return sql.startsWith("CREATE") ? { sql, args: [] } : fitStatement(sql, profile);
}

/**
 * Unique indexes precede the rows, as a foreign key may rest on one. The others are quicker and smaller when they are
 * built afterwards. Triggers come last, so that none fires.
 */
export function* rebuild<Step>(
  archive: Archive,
  fill: Fill<Step>,
  scaffold: Scaffold = NO_SCAFFOLD,
  created: Item[] = [],
): Generator<Step | string> {
  const { inventory, rowCounts } = archive;
  const all = (wanted: Item["type"]): Item[] =>
    inventory.filter((item) => item.type === wanted && !item.isShadow && !created.includes(item));
  const aliasOf = ({ tableName }: Item): Pick<Item, "name" | "sql"> | undefined =>
    scaffold.aliases.get(foldName(tableName));
  const isEarly = (index: Item): boolean => index.sql.startsWith("CREATE UNIQUE") && !aliasOf(index);

  for (const table of all("table")) yield (aliasOf(table) ?? table).sql;
  for (const index of all("index")) if (isEarly(index)) yield index.sql;
  yield* scaffold.up;
  for (const item of parentsFirst(withRows(inventory))) {
    if (item.isShadow) yield `DELETE FROM ${quoteName(item.name)}`;
    if (rowCounts.get(item.name) !== 0) yield* fill(item, insertInto((aliasOf(item) ?? item).name, item.columns));
  }
  yield* scaffold.down;
  for (const index of all("index")) if (!isEarly(index)) yield index.sql;

  const counters = countersOf(archive);
  if (counters.length > 0) {
    yield `DELETE FROM sqlite_sequence WHERE name IN (${counters.map(([name]) => literal(name))})`;
    yield* insertStatements("INSERT INTO sqlite_sequence(name,seq)", counters, plainProfile());
  }
  for (const { sql } of [...all("view"), ...all("trigger")]) yield sql;
}

/** The error for a rebuilding that was undone. A batch does not tell which statement failed, but its words may. */
export function unchanged({ inventory }: Archive, error: unknown): SqliteUniverseError {
  const lacked = /no such (?:function|module|collation sequence|tokenizer): (\w+)/.exec(messageOf(error))?.[1];
  const culprit = lacked && inventory.find(({ sql }) => foldName(sql).split(/\W+/).includes(foldName(lacked)));
  return during("the tables are unchanged", culprit ? cannotCarry(culprit, error) : error);
}
