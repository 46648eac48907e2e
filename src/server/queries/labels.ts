// The names by which people know the rows that foreign keys point to.
import type { CopiedColumn, CopiedForeignKey, CopiedTable, Copy } from "../copy/copy.ts";

export function parentOf({ parent }: CopiedForeignKey, { tables }: Copy): CopiedTable {
  return tables.find(({ name }) => name === parent)!;
}

/** The column by which people would know a row. */
export function labelColumn({ columns }: CopiedTable): CopiedColumn | undefined {
  const texts = columns.filter(({ affinity }) => affinity === "TEXT" || affinity === "BLOB");
  return texts.find(({ name }) => /^name$/i.test(name)) ?? texts.find(({ name }) => /(name|title|label)$/i.test(name));
}

export interface Labels {
  parent: CopiedTable;
  /** The parent's column that is pointed to. */
  key: string;
  label: CopiedColumn;
}

/** Undefined unless the column is by itself a foreign key, to a table that has labels. */
export function labelsOf({ foreignKeys }: CopiedTable, column: string, copy: Copy): Labels | undefined {
  const foreignKey = foreignKeys.find(({ columns }) => columns.length === 1 && columns[0] === column);
  if (!foreignKey) return undefined;
  const parent = parentOf(foreignKey, copy);
  const [[key], label] = [foreignKey.parentColumns, labelColumn(parent)];
  return label && label.name !== key ? { parent, key, label } : undefined;
}
