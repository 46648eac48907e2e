// A source that stands for many, as a glob does. Its table is the UNION ALL of theirs, with columns matched by name.
import type { Source } from "../../core/types.ts";
import { type Column, plainColumn, type Table } from "../../exact/schema.ts";
import { foldName } from "../../sql/quote.ts";

export interface Member {
  /** The value of `_file` in its rows. */
  file: string;
  source: Source;
}

const MEMBERS = Symbol.for("sqlite-universe.members");

/** A query reads the members, each as an endpoint of its own. `source` answers only for the schema. */
export function withMembers<S extends Source>(source: S, members: Member[]): S {
  return Object.assign(source, { [MEMBERS]: members });
}

export function membersOf(source: Source): Member[] | undefined {
  return (source as { [MEMBERS]?: Member[] })[MEMBERS];
}

/** Every column that any of the tables has, and last a hidden `_file`. A column has a type only if they agree on it. */
export function unionTable(tables: Table[]): Table {
  const byName = new Map<string, Column>();
  for (const { name, declaredType, affinity, collation, isHidden } of tables.flatMap(({ columns }) => columns)) {
    if (isHidden) continue;
    const known = byName.get(foldName(name));
    if (!known) byName.set(foldName(name), { ...plainColumn(name, declaredType), affinity, collation });
    if (known && known.affinity !== affinity) Object.assign(known, { declaredType: "", affinity: "BLOB" });
    if (known && known.collation !== collation) known.collation = "BINARY";
  }
  let file = "_file";
  while (byName.has(file)) file = `_${file}`;
  const columns = [...byName.values(), { ...plainColumn(file, "TEXT"), isHidden: true }];
  return { name: tables[0].name, columns, primaryKey: [], uniqueKeys: [], isWithoutRowid: false };
}
