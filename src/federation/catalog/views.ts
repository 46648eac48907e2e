// A view is read like a table, so its columns need the affinity and collation that they have at its source.
import type { Source } from "../../core/types.ts";
import { type ReadOptions, readRows } from "../../exact/reader.ts";
import { readColumns, type SchemaObject, type Table } from "../../exact/schema.ts";
import { tokens } from "../../sql/parse.ts";
import { foldName, quoteName } from "../../sql/quote.ts";

/** A view, and every table or view that its SQL may mention, however indirectly. */
export function dependenciesOf(view: SchemaObject, relations: Map<string, SchemaObject>): SchemaObject[] {
  const found = new Set([view]);
  for (const { type, sql } of found) {
    if (type !== "view") continue;
    for (const { text } of tokens(sql)) {
      const quote = /^["'`[]/.exec(text)?.[0];
      const named = relations.get(foldName(quote ? text.slice(1, -1).replaceAll(quote + quote, quote) : text));
      if (named) found.add(named);
    }
  }
  return [...found];
}

export async function describeView(source: Source, dependencies: SchemaObject[], options: ReadOptions): Promise<Table> {
  const [{ name }] = dependencies;
  const columns = await readColumns(source, name, options);
  if (dependencies.some(({ sql }) => /collate/i.test(sql))) {
    // No pragma tells a collation, so it is found by trying: a compound has that of its first SELECT.
    const none = `SELECT ${columns.map(({ name }, i) => `+${quoteName(name)} c${i}`)} FROM ${quoteName(name)} WHERE 0`;
    const tests = columns.map((_, i) =>
      `CASE WHEN c${i}='A' THEN 'NOCASE' WHEN c${i}='a ' THEN 'RTRIM' ELSE 'BINARY' END`
    );
    const probe = `SELECT ${tests} FROM (${none} UNION ALL SELECT ${columns.map(() => "'a'")} LIMIT 1)`;
    const [collations] = await readRows(source, probe, columns.length, options);
    columns.forEach((column, i) => column.collation = String(collations[i]));
  }
  return { name, columns, primaryKey: [], uniqueKeys: [], isWithoutRowid: false };
}
