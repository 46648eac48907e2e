// Copies what is published into a new database. Nothing else is ever written there, so no page of it holds more.
import { withTimeLimit } from "../../core/abort.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import { PUBLISHED_COPY_ID } from "../../core/publishedCopy.ts";
import type { Source } from "../../core/types.ts";
import { type ReadOptions, readScans, type Scan } from "../../exact/reader.ts";
import { describeTable, pagingKey, readSchema, tableScan } from "../../exact/schema.ts";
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
import type { Listed } from "./list.ts";
import { checkQuery } from "./savedQueries.ts";
import { select, type Selection } from "./selection.ts";

export interface Publication extends Pick<Copy, "title" | "description" | "queries"> {
  list: Listed[];
}

export function buildCopy(source: Source, publication: Publication, limits: Limits): Promise<Copy> {
  const { list, title, description, queries } = publication;
  const { copyBytes, copyTimeMs } = limits;
  const late = (): SqliteUniverseError =>
    new SqliteUniverseError("TIMEOUT", `Reading the source took more than limits.copyTimeMs (${copyTimeMs}).`);
  return withTimeLimit({ timeMs: copyTimeMs, late }, async (signal) => {
    const readAt = Date.now();
    const db = new Database(sharedEngine);
    try {
      const options = { signal, deadline: performance.now() + copyTimeMs, onBatch: () => checkSize(db, copyBytes) };
      db.exec(`PRAGMA application_id = ${PUBLISHED_COPY_ID}`);
      const tables = list.length > 0 ? await fill(db, source, list, options) : [];
      checkSize(db, copyBytes);
      for (const query of queries) checkQuery(query, db, tables);
      return { id: crypto.randomUUID(), readAt, title, description, tables, queries, file: db.serialize() };
    } finally {
      db.close();
    }
  });
}

async function fill(db: Database, source: Source, list: Listed[], options: ReadOptions): Promise<CopiedTable[]> {
  const schema = await readSchema(source, options);
  const selections = await Promise.all(list.map((listed) => select(source, schema, listed, options)));
  selections.filter(isFullText).forEach((index) => followContentTable(index, selections));
  const collations = new Set(selections.flatMap(({ columns }) => columns.map(({ collation }) => collation)));
  for (const name of collations) if (!isBuiltInCollation(name)) db.declareCollation(name);
  selections.forEach((selection) => db.exec(tableDefinition(selection)));
  await readScans(source, selections.map((selection) => copyingScan(db, selection)), options);
  for (const selection of selections) {
    if (selection.table.isWithoutRowid && !keepsPrimaryKey(selection)) forgetOrder(db, selection);
    for (const sql of indexDefinitions(selection, schema)) await createIndex(db, sql);
  }
  return await Promise.all(selections.map((selection) => describeCopy(db, selection, selections)));
}

function copyingScan(db: Database, { table, columns, where, keepsRowids }: Selection): Scan {
  const names = [...columns.map(({ name }) => quoteName(name)), ...keepsRowids ? [table.rowid!] : []];
  const head = `INSERT INTO ${quoteName(table.name)} (${names})`;
  return { ...tableScan(table, names, where), onRows: (rows) => db.insert(head, names.length, rows) };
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

async function describeCopy(db: Database, selection: Selection, all: Selection[]): Promise<CopiedTable> {
  const { name } = selection.table;
  const copied = await describeTable(sourceOf(db), {
    type: "table",
    name,
    tableName: name,
    sql: tableDefinition(selection),
  });
  const [key, primaryKey] = [pagingKey(copied), primaryKeyTerms(selection)];
  return {
    name,
    description: selection.description,
    columns: selection.columns.map((column) => ({
      name: column.name,
      description: selection.columnDescriptions.get(column),
      type: typeOf(column),
      affinity: column.affinity,
      isComparable: isBuiltInCollation(column.collation),
    })),
    key,
    rowKey: primaryKey.length > 0 ? primaryKey : key,
    foreignKeys: publishedForeignKeys(selection, all),
    isFullText: isFullText(selection),
    rowCount: Number(db.select(`SELECT count(*) FROM ${quoteName(name)}`)[0][0]),
  };
}

function checkSize(db: Database, copyBytes: number): void {
  const [[bytes]] = db.select("SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()");
  if (Number(bytes) <= copyBytes) return;
  throw new SqliteUniverseError("LIMIT_EXCEEDED", `The copy is larger than limits.copyBytes (${copyBytes}).`);
}
