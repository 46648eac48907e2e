// Scratch tables in the target, where rows wait until one last batch can move them into place.
import { Pacer } from "../../core/pacer.ts";
import type { Source } from "../../core/types.ts";
import type { Cell } from "../../core/values.ts";
import { insertStatements } from "../../exact/inserts.ts";
import type { SchemaObject } from "../../exact/schema.ts";
import { dropTable, inPieces, isLeftover, type StagingJob } from "../../exact/staging.ts";
import { abilitiesOf, profileOf } from "../../exact/traits.ts";
import { literal, quoteName } from "../../sql/quote.ts";
import { type Archive, rowsOf, totalRows } from "../archive/archive.ts";
import { SCRATCH_PREFIX, type TableItem, withRows } from "../archive/inventory.ts";
import type { WorkOptions } from "../options.ts";
import type { Fill } from "./rebuild.ts";
import { write } from "./target.ts";

export class ScratchTables {
  readonly #names = new Map<TableItem, string>();

  constructor(private readonly archive: Archive, private readonly target: Source, job: StagingJob) {
    for (const item of withRows(archive.inventory)) {
      if (archive.rowCounts.get(item.name) !== 0) this.#names.set(item, job.newName());
    }
  }

  readonly moveIntoPlace: Fill = (item, insert) => [`${insert} SELECT * FROM ${this.#names.get(item)}`];

  async load({ onProgress, signal }: WorkOptions): Promise<void> {
    const progress = { table: "", rows: 0, totalRows: totalRows(this.archive, this.archive.inventory) };
    const pacer = new Pacer();
    for await (const batch of inPieces(this.#statements(progress), profileOf(this.target))) {
      await write(this.target, batch, { signal, isDivisible: true });
      onProgress?.({ phase: "load", ...progress });
      await pacer.pause();
    }
  }

  *#statements(progress: { table: string; rows: number }): Generator<string> {
    const profile = profileOf(this.target);
    // A row's long values travel as arguments, so a statement can be sure of carrying only so many.
    const width = profile.statementArgs;
    // A connection that stays open has tables of its own, which do not make its file grow.
    const kind = abilitiesOf(this.target).writesOnlyInBatches ? "TEMP TABLE" : "TABLE";
    for (const [item, name] of this.#names) {
      progress.table = item.tableName;
      // Columns with no type keep every value as it is.
      const columns = item.columns.map((_, i) => `c${i}`);
      yield `CREATE ${kind} ${name}(${columns})`;
      const rows = counting(rowsOf(this.archive, item), progress);
      if (columns.length <= width) yield* insertStatements(`INSERT INTO ${name}`, rows, profile);
      else for (const row of rows) yield* insertInParts(name, columns, row, width);
    }
  }
}

function* counting(rows: Iterable<Cell[]>, progress: { rows: number }): Generator<Cell[]> {
  for (const row of rows) {
    progress.rows++;
    yield row;
  }
}

function* insertInParts(table: string, columns: string[], row: Cell[], width: number): Generator<string> {
  for (let from = 0; from < row.length; from += width) {
    const [names, values] = [columns, row.map(literal)].map((all) => all.slice(from, from + width));
    yield from === 0
      ? `INSERT INTO ${table}(${names}) VALUES(${values})`
      : `UPDATE ${table} SET (${names})=(${values}) WHERE rowid=(SELECT max(rowid) FROM ${table})`;
  }
}

/** The statements that remove what failed jobs left behind. Earlier releases named their tables by `SCRATCH_PREFIX`. */
export function leftoversIn(schema: SchemaObject[]): string[] {
  return schema.filter(({ type, name }) => type === "table" && (isLeftover(name) || name.startsWith(SCRATCH_PREFIX)))
    .map(({ name }) => dropTable(quoteName(name)));
}
