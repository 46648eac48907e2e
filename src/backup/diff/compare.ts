// What changed between two databases. Each is copied first, so that it stands still and one SQLite can read both.
import type { Source } from "../../core/types.ts";
import { toValue } from "../../core/values.ts";
import { readSchema } from "../../exact/schema.ts";
import { sameName } from "../../sql/quote.ts";
import { Database } from "../../wasm/database.ts";
import { sharedEngine } from "../../wasm/shared.ts";
import { sourceOf } from "../../wasm/source.ts";
import type { Archive } from "../archive/archive.ts";
import { carriedObjects, choose, isChoosable } from "../archive/inventory.ts";
import { capture } from "../capture/capture.ts";
import type { SchemaChange, WorkOptions } from "../options.ts";
import { attach } from "../temp/vfs.ts";
import type { Difference, TableDifference } from "./options.ts";
import { type RowChange, rowChanges, type TablePair, tablePairs } from "./rows.ts";
import { schemaChanges } from "./schema.ts";

export interface Comparison {
  schema: SchemaChange[];
  /** The rows are found as they are asked for. */
  tables: { pair: TablePair; changes: Iterable<RowChange> }[];
}

export const DEFAULT_MAX_ROWS = 1000;

/** Those of the tables that a source has. */
export async function copyToCompare(sqlite: Source, tables: string[] | undefined, work: WorkOptions): Promise<Archive> {
  const present = tables && carriedObjects(await readSchema(sqlite, work)).filter(isChoosable);
  tables = tables?.filter((table) => present!.some(({ name }) => sameName(name, table)));
  if (tables?.length !== 0) return await capture({ ...work, sqlite, tables }, true);
  const nothing = sourceOf(new Database(sharedEngine));
  return await capture({ sqlite: nothing }, true).finally(() => nothing.close());
}

/** A chosen table need be on one side only. */
export function compare(old: Archive, next: Archive, tables?: string[]): Comparison {
  const chosen = new Set(choose([...old.inventory, ...next.inventory], tables));
  const [before, after] = [old, next].map((archive) => ({
    ...archive,
    inventory: archive.inventory.filter((item) => chosen.has(item)),
    settings: tables ? undefined : archive.settings,
  }));
  attach(after.db, before.file, "old");
  return {
    schema: [...schemaChanges(before, after)],
    tables: tablePairs(before, after).map((pair) => ({ pair, changes: rowChanges(after.db, pair) })),
  };
}

export function toDifference({ schema, tables }: Comparison, maxRows: number = DEFAULT_MAX_ROWS): Difference {
  const differing = tables.map(({ pair: { name, columns, keyWidth }, changes }) => {
    const table: TableDifference = { name, columns, key: columns.slice(0, keyWidth), ...NO_CHANGES, rows: [] };
    for (const change of changes) {
      table[kindOf(change)]++;
      if (table.rows.length >= maxRows) continue;
      const { before, after } = change;
      table.rows.push({ ...before && { before: before.map(toValue) }, ...after && { after: after.map(toValue) } });
    }
    return table;
  }).filter(({ added, removed, changed }) => added + removed + changed > 0);
  return { isSame: schema.length + differing.length === 0, schema, tables: differing };
}

export const NO_CHANGES = { added: 0, removed: 0, changed: 0 } as const;

export function kindOf({ before, after }: RowChange): keyof typeof NO_CHANGES {
  return !before ? "added" : !after ? "removed" : "changed";
}
