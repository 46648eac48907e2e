// Copies what is published into a new database. Nothing else is ever written there, so no page of it holds more.
import { withTimeLimit } from "../../core/abort.ts";
import { messageOf, SqliteUniverseError } from "../../core/errors.ts";
import { PUBLISHED_COPY_ID } from "../../core/publishedCopy.ts";
import type { Source } from "../../core/types.ts";
import { collecting, readScans, type Scan } from "../../exact/reader.ts";
import { describeTable, pagingKey, type SchemaObject, tableScan } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { loadRegexpsFor } from "../../wasm/functions/regexpLibrary.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { sourceOf } from "../../wasm/source.ts";
import type { Limits } from "../limits.ts";
import { type CopiedTable, type Copy, isBuiltInCollation } from "./copy.ts";
import { indexDefinitions, keepsPrimaryKey, primaryKeyTerms, tableDefinition, typeOf } from "./definitions.ts";
import { publishedForeignKeys } from "./foreignKeys.ts";
import { followContentTable, isFullText } from "./fullText.ts";
import { type Listed, mistake } from "./list.ts";
import { checkQuery } from "./savedQueries.ts";
import { searchIndex } from "./searchIndex.ts";
import { schemaFor, select, type Selection } from "./selection.ts";

export interface Publication extends Pick<Copy, "title" | "description" | "license" | "queries"> {
  list: Listed[];
}

/** How much of the publication a copy is to have. It always has every table's schema. */
export interface Choice {
  /** The names of the tables to fill. */
  among(catalog: Pick<Copy, "tables" | "queries">): string[];
  /** Whether the source is to count the rows of the others. */
  withCounts?: boolean;
}

interface Part {
  selection: Selection;
  table: CopiedTable;
  /** Fills its index for `search`. */
  indexing?: string;
}

export function buildCopy(source: Source, publication: Publication, limits: Limits, choice: Choice): Promise<Copy> {
  const { list, ...facts } = publication;
  const { queries } = facts;
  const { copyBytes, copyTimeMs } = limits;
  const late = (): SqliteUniverseError =>
    new SqliteUniverseError("TIMEOUT", `Reading the source took more than limits.copyTimeMs (${copyTimeMs}).`);
  return withTimeLimit({ timeMs: copyTimeMs, late }, async (signal) => {
    const readAt = Date.now();
    const db = new Database(sharedEngine);
    try {
      const options = { signal, deadline: performance.now() + copyTimeMs, onBatch: () => checkSize(db, copyBytes) };
      db.exec(`PRAGMA application_id = ${PUBLISHED_COPY_ID}`);
      const schema = await schemaFor(source, list, options);
      const parts = await createTables(db, await Promise.all(list.map((it) => select(source, schema, it, options))));
      const tables = parts.map(({ table }) => table);
      for (const query of queries) checkQuery(query, db, tables);

      const chosen = choice.among({ tables, queries });
      const absent = tables.map(({ name }) => name).filter((name) => !chosen.includes(name));
      const scans = parts.flatMap((part) =>
        absent.includes(part.table.name) ? scansOfAbsent(part, choice) : copyingScan(db, part.selection)
      );
      if (scans.length > 0) await readScans(source, scans, options);
      for (const part of parts) await finish(db, part, schema, !absent.includes(part.table.name));
      checkSize(db, copyBytes);
      return { id: crypto.randomUUID(), readAt, ...facts, tables, absent, file: db.serialize() };
    } finally {
      db.close();
    }
  });
}

async function createTables(db: Database, selections: Selection[]): Promise<Part[]> {
  selections.filter(isFullText).forEach((index) => followContentTable(index, selections));
  const collations = new Set(selections.flatMap(({ columns }) => columns.map(({ collation }) => collation)));
  for (const name of collations) if (!isBuiltInCollation(name)) db.declareCollation(name);
  const parts: Part[] = [];
  for (const selection of selections) {
    const [{ name }, sql] = [selection.table, tableDefinition(selection)];
    create(db, sql);
    const copied = await describeTable(sourceOf(db), { type: "table", name, tableName: name, sql });
    const searched = selection.searched.map(({ name }) => name);
    const index = searched.length > 0 ? searchIndex(copied, searched) : undefined;
    if (index) create(db, index.create);
    const own = isFullText(selection)
      ? { index: name, columns: selection.columns.map(({ name }) => name), indexKey: [] }
      : undefined;
    const table = { ...describeCopy(selection, pagingKey(copied), selections), search: index?.search ?? own };
    parts.push({ selection, table, indexing: index?.fill });
  }
  return parts;
}

function create(db: Database, sql: string): void {
  try {
    db.exec(sql);
  } catch (error) {
    if (!/already exists/.test(messageOf(error))) throw error;
    throw mistake(`two tables or indexes for search would have one name: ${messageOf(error)}. Publish one as a view.`);
  }
}

function copyingScan(db: Database, { table, from, columns, where, keepsRowids }: Selection): Scan {
  const names = [...columns.map(({ name }) => quoteName(name)), ...keepsRowids ? [table.rowid!] : []];
  const head = `INSERT INTO ${quoteName(table.name)} (${names})`;
  return { ...tableScan(table, names, where, quoteName(from)), onRows: (rows) => db.insert(head, names.length, rows) };
}

/** A mistake in a `where` shows at the first request, whichever table that is for. */
function scansOfAbsent({ selection: { from, where }, table }: Part, { withCounts }: Choice): Scan[] {
  const rows = `${quoteName(from)}${where ? ` WHERE ${where}` : ""}`;
  if (!withCounts) return where ? [collecting(`SELECT 1 FROM ${rows} LIMIT 0`, 1)] : [];
  const onRows: Scan["onRows"] = (counts) => counts.forEach(([count]) => table.rowCount = Number(count));
  return [{ sql: `SELECT count(*) FROM ${rows}`, width: 1, onRows }];
}

async function finish(db: Database, part: Part, schema: SchemaObject[], hasRows: boolean): Promise<void> {
  const { selection, table, indexing } = part;
  if (selection.table.isWithoutRowid && !keepsPrimaryKey(selection)) forgetOrder(db, selection);
  for (const sql of indexDefinitions(selection, schema)) await createIndex(db, sql);
  if (indexing) db.exec(indexing);
  if (hasRows) table.rowCount = Number(db.select(`SELECT count(*) FROM ${quoteName(table.name)}`)[0][0]);
}

/** Rows arrive in the order of their key, which would tell how the private values of that key sort. */
function forgetOrder(db: Database, { table, columns }: Selection): void {
  const name = `main.${quoteName(table.name)}`;
  db.exec(`CREATE TEMP TABLE sorted AS SELECT * FROM ${name} ORDER BY ${columns.map((_, i) => i + 1)};
    PRAGMA secure_delete = on; DELETE FROM ${name}; INSERT INTO ${name} SELECT * FROM temp.sorted; DROP TABLE temp.sorted`);
}

async function createIndex(db: Database, sql: string): Promise<void> {
  await loadRegexpsFor(sql);
  try {
    db.exec(sql);
  } catch (error) {
    // An index on a function that only the source has, such as a vector index, serves no query that can run here.
    if (!/no such function/.test(String(error))) throw error;
  }
}

function describeCopy(selection: Selection, key: string[], all: Selection[]): CopiedTable {
  const primaryKey = primaryKeyTerms(selection);
  return {
    name: selection.table.name,
    description: selection.description,
    columns: selection.columns.map((column) => ({
      name: column.name,
      description: selection.columnDescriptions.get(column),
      type: typeOf(column),
      affinity: column.affinity,
      isComparable: isBuiltInCollation(column.collation),
    })),
    primaryKey: primaryKey.map((_, i) => selection.table.columns[selection.table.primaryKey[i].column].name),
    key,
    rowKey: primaryKey.length > 0 ? primaryKey : key,
    foreignKeys: publishedForeignKeys(selection, all),
  };
}

function checkSize(db: Database, copyBytes: number): void {
  const [[bytes]] = db.select("SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()");
  if (Number(bytes) <= copyBytes) return;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", `The copy is larger than limits.copyBytes (${copyBytes}).`);
}
