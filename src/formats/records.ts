// Rows that name their own fields, as those of a JSON file or an export do.
import { type Cell, RawText, WholeReal } from "../core/values.ts";
import { columnNames } from "./columnNames.ts";
import { checkWidth, type ColumnType, type FileTable } from "./table.ts";

/** The column of an item that is not an object. */
export const VALUE_COLUMN = "value";

const ROWS_PER_INSERT = 2000;
const [INTEGER, LARGE_INTEGER, REAL, TEXT, BLOB] = [1, 2, 4, 8, 16];

/** Collects rows, since the last one may still bring a new column or change a type. */
export class Records {
  readonly #columns = new Map<string, { index: number; kinds: number }>();
  readonly #rows: Cell[][] = [];

  get length(): number {
    return this.#rows.length;
  }

  add(fields: Iterable<[name: string, value: Cell]>): void {
    const row: Cell[] = [];
    for (const [name, value] of fields) {
      let column = this.#columns.get(name);
      if (!column) {
        this.#columns.set(name, column = { index: this.#columns.size, kinds: 0 });
        checkWidth(this.#columns.size);
      }
      column.kinds |= kindOf(value);
      row[column.index] = value;
    }
    this.#rows.push(row);
  }

  async loadInto(table: FileTable): Promise<void> {
    if (this.#columns.size === 0) this.#columns.set(VALUE_COLUMN, { index: 0, kinds: 0 });
    const types = [...this.#columns.values()].map(({ kinds }) => typeOf(kinds));
    table.create(columnNames([...this.#columns.keys()]), types);
    for (let start = 0; start < this.length; start += ROWS_PER_INSERT) {
      const cells: Cell[] = [];
      for (const row of this.#rows.slice(start, start + ROWS_PER_INSERT)) {
        types.forEach((_, i) => cells.push(row[i] ?? null));
      }
      table.insert(cells);
      await table.pause();
    }
  }
}

function kindOf(value: Cell): number {
  if (value === null) return 0;
  if (typeof value === "string" || value instanceof RawText) return TEXT;
  if (typeof value === "bigint") return LARGE_INTEGER;
  if (Number.isSafeInteger(value)) return INTEGER;
  return typeof value === "number" || value instanceof WholeReal ? REAL : BLOB;
}

function typeOf(kinds: number): ColumnType {
  if (kinds === TEXT) return "TEXT";
  if (kinds === 0 || kinds & (TEXT | BLOB)) return "";
  return !(kinds & REAL) ? "INTEGER" : kinds & LARGE_INTEGER ? "NUMERIC" : "REAL";
}
