// The columns of a view or a virtual table, whose SQL does not list them. It is made again here on empty tables, which
// saves a request. Its source is asked only about one that this SQLite cannot make.
import { hasCode, messageOf } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { type ReadOptions, readRows } from "../../exact/reader.ts";
import { describeTable, readColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { tokens, tryParse } from "../../sql/parse.ts";
import { foldName, quoteName, sameName, unquoted } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { sourceOf } from "../../wasm/source.ts";
import { declaringMissingFunctions, definitionOf, localTableOf } from "../scratch.ts";
import { isBuiltInCollation } from "../tree/typing.ts";

/** A table or view, and every table or view that its SQL may mention, however indirectly. */
export function dependenciesOf(object: SchemaObject, relations: Map<string, SchemaObject>): SchemaObject[] {
  const found = new Set([object]);
  for (const { type, sql } of found) {
    if (type !== "view") continue;
    for (const { text } of tokens(sql)) {
      const named = relations.get(foldName(unquoted(text)));
      if (named) found.add(named);
    }
  }
  return [...found];
}

/** Describes the first of `dependencies`. */
export async function describe(dependencies: SchemaObject[], source: Source, options: ReadOptions): Promise<Table> {
  const [{ type, sql }] = dependencies;
  if (type === "view" || /^CREATE VIRTUAL/i.test(sql)) {
    const db = new Database(sharedEngine);
    try {
      db.setDeadline(options.deadline);
      const local = sourceOf(db);
      await recreate(dependencies, db, local);
      return await describeAt(local, dependencies, {});
    } catch (error) {
      if (hasCode(error, "TIMEOUT")) throw error;
    } finally {
      db.close();
    }
  }
  return await describeAt(source, dependencies, options);
}

/** A source's SQL is not to be trusted, so of it only a CREATE VIEW or a full-text table's definition is run. */
async function recreate(dependencies: SchemaObject[], db: Database, local: Source): Promise<void> {
  db.allowDoubleQuotedStrings();
  for (const name of appCollations(dependencies)) db.declareCollation(name, { refusesToCompare: true });
  for (const object of dependencies) {
    const statement = tryParse(object.sql);
    const isFullText = statement?.type === "CreateVirtualTableStmt" && sameName(statement.moduleName.text, "fts5");
    const isSafe = isFullText || statement?.type === "CreateViewStmt";
    db.select(isSafe ? object.sql : definitionOf(localTableOf(await describeTable(local, object))));
  }
  declaringMissingFunctions(db, [], () => db.prepare(`SELECT * FROM ${quoteName(dependencies[0].name)}`).finalize());
}

/** The collations that these objects name and SQLite lacks, in upper case. */
function appCollations(objects: SchemaObject[]): string[] {
  const all = objects.flatMap(({ sql }) => /collate/i.test(sql) ? [...tokens(sql)] : []);
  const names = all.filter((_, i) => all[i - 1]?.kind === "COLLATE").map(({ text }) => unquoted(text).toUpperCase());
  return [...new Set(names)].filter((name) => !isBuiltInCollation(name));
}

async function describeAt(source: Source, dependencies: SchemaObject[], options: ReadOptions): Promise<Table> {
  const [object] = dependencies;
  if (object.type !== "view") return await describeTable(source, object, options);
  const columns = await readColumns(source, object.name, options);
  if (dependencies.some(({ sql }) => /collate/i.test(sql))) {
    const names = columns.map(({ name }) => name);
    const collations = await collationsOf(object.name, names, appCollations(dependencies), source, options);
    columns.forEach((column, i) => column.collation = collations[i]);
  }
  return { name: object.name, columns, primaryKey: [], uniqueKeys: [], isWithoutRowid: false };
}

/** No pragma tells a collation, so it is found by comparing: a compound has the collations of its first SELECT. */
async function collationsOf(
  view: string,
  columns: string[],
  foreign: string[],
  source: Source,
  options: ReadOptions,
): Promise<string[]> {
  const probe = async (names: string[]): Promise<string[]> => {
    const none = `SELECT ${names.map((name, i) => `+${quoteName(name)} c${i}`)} FROM ${quoteName(view)} WHERE 0`;
    const tests = names.map((_, i) =>
      `CASE WHEN c${i}='A' THEN 'NOCASE' WHEN c${i}='a ' THEN 'RTRIM' ELSE 'BINARY' END`
    );
    const sql = `SELECT ${tests} FROM (${none} UNION ALL SELECT ${names.map(() => "'a'")} LIMIT 1)`;
    return (await readRows(source, sql, names.length, options))[0].map(String);
  };
  if (foreign.length === 0) return await probe(columns);
  // An app's collation refuses to compare, and the refusal names it.
  const collations: string[] = [];
  for (const column of columns) {
    const [collation] = await probe([column]).catch((error) => {
      const refused = foreign.filter((name) => messageOf(error).toUpperCase().includes(`COLLATION ${name},`));
      if (refused.length === 0) throw error;
      return refused;
    });
    collations.push(collation);
  }
  return collations;
}

/** The columns whose values may come straight from a JSON function. */
export function jsonColumnsOf({ columns }: Table, dependencies: SchemaObject[]): string[] {
  if (!dependencies.some(({ sql }) => /json\w*\W*\(|->/i.test(sql))) return [];
  return columns.filter(({ isGenerated }) => isGenerated || dependencies[0].type === "view").map(({ name }) => name);
}
