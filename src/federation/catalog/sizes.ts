// What is cheap to learn about how large tables are. It steers the order of reads, and never an answer.
import type { Cell } from "../../core/values.ts";
import type { SchemaObject, Table } from "../../exact/schema.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import type { TableIndex, TableSize } from "../tree/nodes.ts";

const COUNTED_ROWS = 5000;
/** Rowids may be timestamps or hashes, so their span is believed only so far. */
const LARGEST_GUESS = 5_000_000;

/** One SELECT of one column, whose rows are for {@link sizeOf}. No part of it reads a whole table. */
export function sizesSelect(tables: Table[], objects: SchemaObject[]): string {
  const counts = tables.map(({ name, rowid }) => {
    const from = `FROM ${quoteName(name)}`;
    const span = rowid ? `(SELECT max(${rowid}) ${from})-(SELECT min(${rowid}) ${from})+1.0` : "NULL";
    return `(json_array(${literal(name)},0,(SELECT count(*) FROM (SELECT 1 ${from} LIMIT ${COUNTED_ROWS})),${span}))`;
  });
  const names = tables.map(({ name }) => literal(name));
  const hasStatistics = objects.some(({ name }) => name === "sqlite_stat1");
  return `SELECT * FROM (VALUES ${counts})` +
    (hasStatistics ? ` UNION ALL SELECT json_array(tbl,idx,stat) FROM sqlite_stat1 WHERE tbl IN (${names})` : "");
}

export function sizeOf(table: Table, indexes: TableIndex[], reply: Cell[][]): TableSize {
  const entries = reply.map(([json]) => JSON.parse(String(json))).filter(([name]) => name === table.name);
  const [, , counted = 0, span] = entries.find(([, index]) => index === 0) ?? [];
  const statistics = new Map<string | null, number[]>(
    entries.filter(([, index]) => index !== 0).map(([, index, stat]) => [index, String(stat).split(" ").map(Number)]),
  );
  const analyzed = Math.max(0, ...[...statistics.values()].map(([rows]) => rows || 0));
  const guessed = counted < COUNTED_ROWS ? counted : Math.min(span ?? 20 * COUNTED_ROWS, LARGEST_GUESS);
  const rows = Math.max(counted, analyzed || guessed);

  const distinct: TableSize["distinct"] = Object.create(null);
  for (const { name: indexName = "", columns, isUnique } of indexes) {
    const { name } = table.columns[columns[0]];
    const rowsPerValue = isUnique && columns.length === 1 ? 1 : statistics.get(indexName)?.[1] || 10;
    distinct[name] = Math.max(distinct[name] ?? 1, rows / rowsPerValue);
  }
  if (table.rowid) distinct[table.rowid] = Math.max(rows, 1);
  return { rows, distinct };
}
