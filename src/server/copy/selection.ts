// Finds what the list names in the source.
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import { type ReadOptions, readRows } from "../../exact/reader.ts";
import { type Column, describeTable, isInternal, type SchemaObject, type Table } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { quoteName, sameName } from "../../sql/quote.ts";
import { type Listed, mistake } from "./list.ts";

/** A table or view of the source, and the part of it that is published. */
export interface Selection {
  object: SchemaObject;
  table: Table;
  columns: Column[];
  where?: string;
  /** Whether its rowids are published beside its columns. */
  keepsRowids: boolean;
}

export async function select(
  source: Source,
  schema: SchemaObject[],
  listed: Listed,
  options: ReadOptions,
): Promise<Selection> {
  const candidates = schema.filter(({ type, name }) => (type === "table" || type === "view") && !isInternal(name));
  const object = named(candidates, listed.name, "the database has no table or view");
  const table = await describeTable(source, object, options);
  if (object.type === "view") table.rowid = undefined;
  const visible = table.columns.filter(({ isHidden }) => !isHidden);
  const chosen = listed.columns?.map((name) => named(visible, name, `"${object.name}" has no column`)) ?? visible;
  const columns = [...new Set(chosen)];
  if (object.type === "view") await learnCollations(source, object.name, columns, options);
  const where = listed.where && enclosed(listed.where, object.name);
  // The gaps in a filtered table's rowids would count its private rows.
  const keepsRowids = table.rowid !== undefined && table.rowidColumn === undefined && !where;
  return { object, table, columns, where, keepsRowids };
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

/** A view's SQL does not state its collations, but a UNION tells which texts its first column takes for the same. */
async function learnCollations(source: Source, view: string, columns: Column[], options: ReadOptions): Promise<void> {
  const probes = columns.map(({ name }) => {
    const none = `SELECT ${quoteName(name)} FROM ${quoteName(view)} WHERE 0`;
    return `(SELECT count(*) FROM (${none} UNION VALUES('a'),('A'),('a '),('a  ')))`;
  });
  const [distinct] = await readRows(source, `SELECT ${probes}`, columns.length, options);
  columns.forEach((column, i) => column.collation = { 2: "RTRIM", 3: "NOCASE" }[Number(distinct[i])] ?? "BINARY");
}
