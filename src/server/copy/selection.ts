// Finds what the list names in the source.
import { hasCode } from "../../core/errors.ts";
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import type { ReadOptions } from "../../exact/reader.ts";
import {
  type Column,
  describeTable,
  isInternal,
  readSchema,
  type SchemaObject,
  type Table,
} from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { type Listed, mistake } from "./list.ts";
import { learnCollations } from "./viewCollations.ts";

/** A table or view of the source, and the part of it that is published. */
export interface Selection {
  object: SchemaObject;
  table: Table;
  /** Its name in the source. */
  from: string;
  columns: Column[];
  searched: Column[];
  where?: string;
  /** Whether its rowids are published beside its columns. */
  keepsRowids: boolean;
  description?: string;
  columnDescriptions: Map<Column, string>;
}

export function isPublishable({ type, name }: SchemaObject): boolean {
  return (type === "table" || type === "view") && !isInternal(name);
}

export async function schemaFor(source: Source, list: Listed[], options: ReadOptions): Promise<SchemaObject[]> {
  if (list.length === 0) return [];
  try {
    return await readSchema(source, options);
  } catch (error) {
    // A universe without views has no schema of its own.
    if (hasCode(error, "UNKNOWN_ENDPOINT") && list.some(({ name }) => mayBeOfSource(source, name))) return [];
    throw error;
  }
}

export async function select(
  source: Source,
  schema: SchemaObject[],
  listed: Listed,
  options: ReadOptions,
): Promise<Selection> {
  const object = objectOf(source, schema.filter(isPublishable), listed.name);
  const table = await describeTable(source, object, options);
  if (!schema.includes(object)) table.name = ownName(table);
  if (object.type === "view") table.rowid = undefined;
  const visible = table.columns.filter(({ isHidden }) => !isHidden);
  const chosen = listed.columns?.map((name) => named(visible, name, `"${object.name}" has no column`)) ?? visible;
  const columns = [...new Set(chosen)];
  if (object.type === "view") await learnCollations(source, object.name, columns, options);
  const where = listed.where && enclosed(listed.where, object.name);
  // The gaps in a filtered table's rowids would count its private rows.
  const keepsRowids = table.rowid !== undefined && table.rowidColumn === undefined && !where;
  const columnDescriptions = new Map(
    Object.entries(listed.columnDescriptions ?? {})
      .map(([name, text]) => [named(columns, name, `"${object.name}" publishes no column`), text]),
  );
  const searched = [
    ...new Set(listed.search?.map((name) => named(columns, name, `"${object.name}" publishes no column`))),
  ];
  if (searched.length > 0 && table.module === "fts5") {
    throw mistake(`"${object.name}" is an FTS5 table, and needs no \`search\`.`);
  }
  const { description } = listed;
  return { object, table, from: object.name, columns, searched, where, keepsRowids, description, columnDescriptions };
}

/** A universe lists only its views. A table of one of its sources, such as "auth/users", is read as a view is. */
function objectOf(source: Source, objects: SchemaObject[], name: string): SchemaObject {
  const isOfSource = mayBeOfSource(source, name) && !objects.some((it) => sameName(it.name, name));
  if (isOfSource) return { type: "view", name, tableName: name, sql: "" };
  return named(objects, name, "the database has no table or view");
}

function mayBeOfSource(source: Source, name: string): boolean {
  return "explain" in source && name.includes("/");
}

/** The endpoint is left out, since it may be a private address. */
function ownName({ name, columns }: Table): string {
  if (columns.length === 0) throw mistake(`the universe has no table "${name}".`);
  const own = /\/([\p{L}\p{N}_ -]+)$/u.exec(name)?.[1];
  if (own !== undefined) return own;
  throw mistake(
    `"${name}" needs a name to be published under. Give it one in the universe's \`views\`, and list that.`,
  );
}

function named<T extends { name: string }>(items: T[], name: string, complaint: string): T {
  const item = items.find((item) => sameName(item.name, name));
  if (item) return item;
  throw mistake(`${complaint} "${name}".${didYouMean(name, items.map((item) => item.name))}`);
}

/** A condition that means the same whatever is put around it. */
function enclosed(where: string, tableName: string): string {
  let depth = 0;
  for (const { kind } of tokens(where)) {
    depth += Number(kind === "LP") - Number(kind === "RP");
    if (depth < 0) throw mistake(`the \`where\` of "${tableName}" closes a parenthesis that it did not open.`);
  }
  return `(${where}\n)`;
}
