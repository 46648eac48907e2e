// Scratch tables in the target, where rows wait until one last batch can move them into place.
import type { Source } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { callBatch } from "../../exact/batch.ts";
import { insertStatements } from "../../exact/inserts.ts";
import { PROTOCOL_LIMITS } from "../../exact/protocol.ts";
import { statementFor } from "../../exact/reader.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import { type Archive, rowsOf, totalRows } from "../archive/archive.ts";
import { SCRATCH_PREFIX, type TableItem, withRows } from "../archive/inventory.ts";
import type { WorkOptions } from "../options.ts";
import type { Fill } from "./rebuild.ts";

/** How much SQL one request carries. */
export const BATCH_CHARS = 4_000_000;

/** A row's long values travel as arguments, so a statement can be sure of carrying only so many. */
const COLUMNS_PER_STATEMENT = PROTOCOL_LIMITS.statementArgs;

export class ScratchTables {
  /** Each run has its own names, so that two at once cannot mix their rows. */
  readonly #names = new Map<TableItem, string>();

  constructor(private readonly archive: Archive) {
    const run = crypto.randomUUID().slice(0, 8);
    for (const item of withRows(archive.inventory)) {
      if (archive.rowCounts.get(item.name) !== 0) this.#names.set(item, `${SCRATCH_PREFIX}${run}_${this.#names.size}`);
    }
  }

  get drops(): string[] {
    return [...this.#names.values()].map(dropTable);
  }

  readonly moveIntoPlace: Fill = (item, insert) => [`${insert} SELECT * FROM ${this.#names.get(item)}`];

  async load(target: Source, { onProgress, signal }: WorkOptions): Promise<void> {
    const progress = { table: "", rows: 0, totalRows: totalRows(this.archive, this.archive.inventory) };
    for (const batch of inBatches(this.#statements(progress))) {
      await write(target, batch, signal);
      onProgress?.({ phase: "load", ...progress });
    }
  }

  *#statements(progress: { table: string; rows: number }): Generator<string> {
    for (const [item, name] of this.#names) {
      progress.table = item.tableName;
      // Columns with no type keep every value as it is.
      const columns = item.columns.map((_, i) => `c${i}`);
      yield `CREATE TABLE ${name}(${columns})`;
      const rows = counting(rowsOf(this.archive, item), progress);
      if (columns.length <= COLUMNS_PER_STATEMENT) yield* insertStatements(`INSERT INTO ${name}`, rows);
      else for (const row of rows) yield* insertInParts(name, columns, row);
    }
  }
}

function* counting(rows: Iterable<Cell[]>, progress: { rows: number }): Generator<Cell[]> {
  for (const row of rows) {
    progress.rows++;
    yield row;
  }
}

function* insertInParts(table: string, columns: string[], row: Cell[]): Generator<string> {
  for (let from = 0; from < row.length; from += COLUMNS_PER_STATEMENT) {
    const [names, values] = [columns, row.map(literal)].map((all) => all.slice(from, from + COLUMNS_PER_STATEMENT));
    yield from === 0
      ? `INSERT INTO ${table}(${names}) VALUES(${values})`
      : `UPDATE ${table} SET (${names})=(${values}) WHERE rowid=(SELECT max(rowid) FROM ${table})`;
  }
}

export function* inBatches(statements: Iterable<string>): Generator<string[]> {
  const batch: string[] = [];
  let chars = 0;
  for (const sql of statements) {
    chars += sql.length;
    if (batch.push(sql) < PROTOCOL_LIMITS.batchStatements && chars < BATCH_CHARS) continue;
    yield batch.splice(0);
    chars = 0;
  }
  if (batch.length > 0) yield batch;
}

export async function write(target: Source, statements: string[], signal?: AbortSignal): Promise<void> {
  await callBatch(target, statements.map((sql) => statementFor(target, sql)), "write", { signal });
}

/** The statements that remove what a failed restore left behind. */
export function leftovers(schema: SchemaObject[]): string[] {
  return schema.filter(({ type, name }) => type === "table" && name.startsWith(SCRATCH_PREFIX)).map(({ name }) =>
    dropTable(name)
  );
}

function dropTable(name: string): string {
  return `DROP TABLE IF EXISTS ${quoteName(name)}`;
}
