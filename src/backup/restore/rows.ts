// Puts chosen rows of an archive back by their keys, as ordinary writes: triggers fire, and constraints are checked.
import { during, invalid, SqliteUniverseError } from "../../core/errors.ts";
import type { Source, Warning } from "../../core/types.ts";
import { bytesOf, type Cell } from "../../core/values.ts";
import { fits } from "../../exact/fit.ts";
import { conflictOverride, insertStatements } from "../../exact/inserts.ts";
import { readRows } from "../../exact/reader.ts";
import { type Column, describeTable, readSchema, type SchemaObject, type Table } from "../../exact/schema.ts";
import { profileOf } from "../../exact/traits.ts";
import { numberedNames, quoteName, sameName } from "../../sql/quote.ts";
import { pagesOf } from "../../wasm/pages.ts";
import type { Archive } from "../archive/archive.ts";
import { allOf } from "../archive/changes.ts";
import { parentsFirst } from "../archive/foreignKeys.ts";
import { isChoosable, type Item } from "../archive/inventory.ts";
import type { RestoreOptions, RestoreResult, TableChanges } from "../options.ts";
import { fitted } from "./rebuild.ts";
import { write } from "./target.ts";

/** The rows are held in memory, and sent in one batch. */
const MAX_BYTES = 20_000_000;
/** Of a statement's text, what the rows may take. The rest is for the names of the columns. */
const SHARE_OF_ROWS = 0.6;
const CHOSEN = "_sqlite_universe_chosen";

type RowOptions = Pick<RestoreOptions, "overwrite" | "dryRun" | "signal"> & { where: string };

/** What one table gets. */
interface Repair {
  changes: TableChanges;
  rows: number;
  updates: string[];
  inserts: string[];
  warnings: Warning[];
}

export async function restoreRows(
  archive: Archive,
  target: Source,
  options: RowOptions,
): Promise<Partial<RestoreResult>> {
  const { signal, dryRun } = options;
  const schema = await readSchema(target, { signal });
  const repairs: Repair[] = [];
  for (const item of parentsFirst(archive.inventory.filter(isChoosable))) {
    repairs.push(await repairOf(archive, item, target, schema, options));
  }
  const statements = repairs.flatMap(({ updates, inserts }) => [...updates, ...inserts]);
  // Rows that refer to each other may be in different statements.
  const before = statements.length > 1 ? ["PRAGMA defer_foreign_keys=on"] : [];
  checkOneBatch([...before, ...statements], target);
  if (!dryRun && statements.length > 0) {
    const results = await write(target, [...before, ...statements], { signal }).catch((error) => {
      throw error.code === "CONSTRAINT" ? during("no row was changed", error) : error;
    });
    const affected = results.slice(before.length).map(({ rowsAffected }) => rowsAffected);
    const take = ({ length }: string[]): number => affected.splice(0, length).reduce((sum, rows) => sum + rows, 0);
    // A trigger may have skipped some. Some hosts also count what triggers write, so the lower number holds.
    for (const { changes, updates, inserts } of repairs) {
      changes.changed = Math.min(changes.changed, take(updates));
      changes.added = Math.min(changes.added, take(inserts));
    }
  }
  return {
    rows: repairs.reduce((sum, { rows }) => sum + rows, 0),
    changes: repairs.map(({ changes }) => changes).filter(({ added, changed }) => added + changed > 0),
    warnings: repairs.flatMap(({ warnings }) => warnings),
  };
}

async function repairOf(
  archive: Archive,
  item: Item,
  target: Source,
  schema: SchemaObject[],
  { where, signal, ...options }: RowOptions,
): Promise<Repair> {
  const overwrite = options.overwrite === true;
  const object = schema.find(({ type, name }) => type === "table" && sameName(name, item.name));
  if (!item.table || item.table.module) throw noKey(item.name);
  if (!object) {
    throw new SqliteUniverseError(
      "UNKNOWN_TABLE",
      `the database has no table "${item.name}". Restore it without \`where\`.`,
    );
  }
  const table = await describeTable(target, object, { signal });
  const isIn = ({ columns }: Table) => ({ name }: Column) => columns.some((other) => sameName(other.name, name));
  const columns = table.columns.filter((column) => !column.isGenerated && isIn(item.table!)(column));
  const key = keyOf(table, columns);
  const rows = chosenRows(archive, item.name, columns, where);
  // The table may have had another key then.
  const parts = key.map(({ column, collation }) =>
    `${quoteName(columns[column].name)} COLLATE ${quoteName(collation)}`
  );
  const unfit = `SELECT 1 FROM ${quoteName(item.name)} WHERE (\n${where}\n) GROUP BY ${parts} ` +
    `HAVING count(*)>1 OR ${parts.map((part) => `${part} IS NULL`).join(" OR ")} LIMIT 1`;
  if (archive.db.select(unfit).length > 0) {
    throw invalid(`the key of a row of "${item.name}" is NULL, or another's too. Leave it out with \`where\`.`);
  }

  const sql = statementsFor(object, columns, key);
  const profile = profileOf(target);
  const room = { sqlChars: profile.sqlChars * SHARE_OF_ROWS, sqlBytes: profile.sqlBytes * SHARE_OF_ROWS };
  const changes = { name: object.name, added: 0, removed: 0, changed: 0 };
  const [updates, inserts]: string[][] = [[], []];
  for (const values of insertStatements("", rows, { ...profile, ...room })) {
    const head = `WITH ${CHOSEN}(${numberedNames(columns.length)}) AS (${values}) `;
    const [added, changed] = (await readRows(target, head + sql.count, 2, { signal }))[0].map(Number);
    [changes.added, changes.changed] = [changes.added + added, changes.changed + changed];
    // Both are sent whatever was counted, as another writer may come in between.
    if (overwrite && sql.update) updates.push(head + sql.update);
    inserts.push(head + (overwrite ? sql.insertMissing : sql.insertOthers));
  }
  if (changes.changed > 0 && !overwrite) {
    const message =
      `${changes.changed} of the rows of "${item.name}" exist with other values. Pass overwrite: true to replace them.`;
    throw new SqliteUniverseError("ALREADY_EXISTS", message);
  }
  const lost = item.table.columns.filter((column) => !isIn(table)(column)).map(({ name }) => quoteName(name));
  const message = `The table "${item.name}" no longer has ${lost.join(", ")}, so those values stay in the backup.`;
  const warnings: Warning[] = lost.length > 0 ? [{ code: "COLUMNS_LEFT_OUT", message }] : [];
  return { changes, rows: rows.length, updates, inserts, warnings };
}

/** The primary key, or else a UNIQUE constraint, as places in `columns`. */
function keyOf(table: Table, columns: Column[]): Table["primaryKey"] {
  const unique = table.uniqueKeys.map((key) =>
    key.map((column) => ({ column, collation: table.columns[column].collation }))
  );
  const key = [table.primaryKey, ...unique]
    .map((key) => key.map(({ column, collation }) => ({ column: columns.indexOf(table.columns[column]), collation })))
    .find((key) => key.length > 0 && key.every(({ column }) => column >= 0));
  if (!key) throw noKey(table.name);
  return key;
}

function noKey(table: string): SqliteUniverseError {
  const message =
    `"${table}" has no declared key, PRIMARY or UNIQUE, in its definition by which to find its rows. Restore all of it, without \`where\`.`;
  return new SqliteUniverseError("UNSUPPORTED", message);
}

function chosenRows({ db }: Archive, table: string, columns: Column[], where: string): Cell[][] {
  const select = `SELECT ${columns.map(({ name }) => quoteName(name))} FROM ${quoteName(table)} WHERE (\n${where}\n)`;
  return db.withPrepared(select, (statement) => {
    if (statement.parameterNames.length > 0) throw invalid("`where` takes no parameters. Write its values as SQL.");
    const rows: Cell[][] = [];
    let bytes = 0;
    for (const page of pagesOf(statement)) {
      for (const row of page) bytes += bytesOf(row);
      if (bytes > MAX_BYTES) throw tooMany();
      rows.push(...page);
    }
    return rows;
  });
}

/** Each follows a WITH clause that has the rows. */
function statementsFor(
  { name, sql }: SchemaObject,
  columns: Column[],
  key: Table["primaryKey"],
): Record<"count" | "insertMissing" | "insertOthers", string> & { update?: string } {
  const [table, names] = [quoteName(name), columns.map(({ name }) => quoteName(name))];
  const values = numberedNames(columns.length).map((value) => `${CHOSEN}.${value}`);
  const isTwin = allOf(
    key.map(({ column: i, collation }) => `${table}.${names[i]}=${values[i]} COLLATE ${quoteName(collation)}`),
  );
  const isSame = allOf(
    names.map((name, i) =>
      `${table}.${name} IS ${values[i]} COLLATE BINARY AND typeof(${table}.${name})=typeof(${values[i]})`
    ),
  );
  const has = (condition: string): string => `EXISTS (SELECT 1 FROM ${table} WHERE ${condition})`;
  const policy = conflictOverride(sql);
  const insertUnless = (condition: string): string =>
    `INSERT${policy} INTO ${table}(${names}) SELECT * FROM ${CHOSEN} WHERE NOT ${has(condition)}`;
  const sets = names.flatMap((name, i) =>
    key.some(({ column, collation }) => column === i && collation === "BINARY" && columns[i].affinity !== "BLOB")
      ? []
      : `${name}=${values[i]}`
  );
  return {
    count: `SELECT sum(NOT ${has(isTwin)}),sum(${has(`${isTwin} AND NOT (${isSame})`)}) FROM ${CHOSEN}`,
    update: sets.length > 0
      ? `UPDATE${policy} ${table} SET ${sets} FROM ${CHOSEN} WHERE ${isTwin} AND NOT (${isSame})`
      : undefined,
    insertMissing: insertUnless(isTwin),
    insertOthers: insertUnless(`${isTwin} AND ${isSame}`),
  };
}

function checkOneBatch(statements: string[], target: Source): void {
  const profile = profileOf(target);
  if (statements.length > 1 && !profile.isBatchAtomic) {
    throw new SqliteUniverseError("UNSUPPORTED", "the database does not promise that a batch is one transaction.");
  }
  const isTooLong = statements.some((sql) => !fits(fitted(sql, profile).sql, profile));
  if (isTooLong || statements.length > profile.batchStatements) throw tooMany();
}

function tooMany(): SqliteUniverseError {
  const message =
    "the rows do not fit one transaction. Narrow `where`, or restore the whole table. Nothing was changed.";
  return new SqliteUniverseError("LIMIT_EXCEEDED", message);
}
