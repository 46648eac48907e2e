// Finds what the list names in the source.
import { didYouMean } from "../../core/suggest.ts";
import type { Source } from "../../core/types.ts";
import type { ReadOptions } from "../../exact/reader.ts";
import { type Column, describeTable, isInternal, type SchemaObject, type Table } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { sameName } from "../../sql/quote.ts";
import { type Listed, mistake } from "./list.ts";
import { learnCollations } from "./viewCollations.ts";

/** A table or view of the source, and the part of it that is published. */
export interface Selection {
  object: SchemaObject;
  table: Table;
  columns: Column[];
  where?: string;
  /** Whether its rowids are published beside its columns. */
  keepsRowids: boolean;
  description?: string;
  columnDescriptions: Map<Column, string>;
}

export function isPublishable({ type, name }: SchemaObject): boolean {
  return (type === "table" || type === "view") && !isInternal(name);
}

export async function select(
  source: Source,
  schema: SchemaObject[],
  listed: Listed,
  options: ReadOptions,
): Promise<Selection> {
  const object = named(schema.filter(isPublishable), listed.name, "the database has no table or view");
  const table = await describeTable(source, object, options);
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
  return { object, table, columns, where, keepsRowids, description: listed.description, columnDescriptions };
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
