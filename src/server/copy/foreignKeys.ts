// The foreign keys that table pages may follow. They stay out of the copy's schema, where they would serve no query.
import { foreignKeysOf } from "../../backup/archive/foreignKeys.ts";
import { sameName } from "../../sql/quote.ts";
import { type CopiedForeignKey, isBuiltInCollation } from "./copy.ts";
import type { Selection } from "./selection.ts";

/** A key with a private column at either end is left out, since it would name that column. */
export function publishedForeignKeys(child: Selection, all: Selection[]): CopiedForeignKey[] {
  return foreignKeysOf(child.object).flatMap((key) => {
    const parent = all.find(({ table }) => sameName(table.name, key.parent));
    if (!parent) return [];
    const { name, primaryKey, columns: declared } = parent.table;
    const columns = published(key.columns, child);
    const parentColumns = published(key.parentColumns ?? primaryKey.map(({ column }) => declared[column].name), parent);
    return columns && columns.length === parentColumns?.length ? [{ columns, parent: name, parentColumns }] : [];
  });
}

function published(names: string[], { columns }: Selection): string[] | undefined {
  const comparable = columns.filter(({ collation }) => isBuiltInCollation(collation));
  const found = names.flatMap((name) => comparable.find((column) => sameName(column.name, name))?.name ?? []);
  return found.length === names.length ? found : undefined;
}
