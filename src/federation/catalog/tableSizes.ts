// What is cheap to learn about how large tables are. It steers the order of reads, and never an answer.
import type { Scan } from "../../exact/reader.ts";
import type { Table } from "../../exact/schema.ts";
import { foldName, literal, quoteName } from "../../sql/quote.ts";
import type { TableIndex, TableSize } from "../tree/nodes.ts";

const COUNTED_ROWS = 5000;
/** Rowids may be timestamps or hashes, so their span is believed only so far. */
const LARGEST_GUESS = 5_000_000;
const KEPT_MS = 60_000;

interface Measured {
  /** Its rows, up to `COUNTED_ROWS`. */
  counted: number;
  /** From its first rowid to its last. */
  span: number | null;
  countedAt: number;
  /** The figures of `sqlite_stat1`, by index. Absent until they have been asked for. */
  statistics?: Map<string | null, number[]>;
}

/** The sizes of one source's tables. No scan of them reads a whole table. */
export class Sizes {
  readonly #byTable = new Map<string, Measured>();

  /** Needs nothing but the tables' names, so it can go in the same request as the schema. */
  scan(tables: string[], hasStatistics = false): Scan | undefined {
    return this.#scan(tables, hasStatistics ? tables : []);
  }

  /** For tables that were counted long ago, or before it was known that their source has statistics. */
  dueScan(tables: string[], hasStatistics: boolean): Scan | undefined {
    const those = (test: (measured: Measured) => boolean): string[] =>
      tables.filter((name) => this.#byTable.has(foldName(name)) && test(this.#byTable.get(foldName(name))!));
    const isOld = ({ countedAt }: Measured): boolean => Date.now() - countedAt > KEPT_MS;
    return this.#scan(those(isOld), hasStatistics ? those((it) => isOld(it) || !it.statistics) : []);
  }

  #scan(toCount: string[], toLookUp: string[]): Scan | undefined {
    const selects = [
      ...toCount.length > 0 ? [`SELECT * FROM (VALUES ${toCount.map((name) => `((${countSelect(name)}))`)})`] : [],
      ...toLookUp.length > 0
        ? [`SELECT json_array(tbl,idx,stat) FROM sqlite_stat1 WHERE tbl IN (${toLookUp.map(literal)})`]
        : [],
    ];
    if (selects.length === 0) return undefined;
    return {
      sql: selects.join(" UNION ALL "),
      width: 1,
      onRows: (rows) => {
        const replies = rows.flatMap(([json]) => json === null ? [] : [JSON.parse(String(json))]);
        for (const { name, counted, span } of replies.filter((reply) => !Array.isArray(reply))) {
          this.#byTable.set(foldName(name), { counted, span, countedAt: Date.now() });
        }
        for (const name of toLookUp) {
          const own = replies.filter((reply) => reply[0] === name);
          const statistics = new Map(own.map(([, index, stat]) => [index, String(stat).split(" ").map(Number)]));
          Object.assign(this.#byTable.get(foldName(name)) ?? {}, { statistics });
        }
      },
    };
  }

  of(table: Table, indexes: TableIndex[]): TableSize | undefined {
    const measured = this.#byTable.get(foldName(table.name));
    if (!measured) return undefined;
    const { counted, span, statistics = new Map<string | null, number[]>() } = measured;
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
}

/** Gives no row for a view or a virtual table. In a table that has no rowid, `_rowid_` is the outer query's NULL. */
function countSelect(name: string): string {
  const from = `FROM ${quoteName(name)}`;
  const end = (direction: string): string => `(SELECT _rowid_ ${from} ORDER BY 1${direction} LIMIT 1)`;
  const span = `CASE WHEN sql NOT LIKE '%WITHOUT%ROWID%' THEN ${end(" DESC")}-${end("")}+1.0 END`;
  const counted = `(SELECT count(*) FROM (SELECT 1 ${from} LIMIT ${COUNTED_ROWS}))`;
  return `SELECT json_object('name',name,'counted',${counted},'span',${span}) FROM (SELECT name,sql,NULL _rowid_ ` +
    `FROM sqlite_master WHERE name=${literal(name)} COLLATE NOCASE AND sql LIKE 'CREATE TABLE%')`;
}
