// Rows that name their own fields, as those of an export do.
import { type Cell, RawText, realCell, WholeReal } from "../core/values.ts";
import { columnNames, VALUE_COLUMN } from "./columnNames.ts";
import { BATCH_ROWS } from "./batchRows.ts";
import type { Batch, CellAt, ColumnType, FileTable } from "./format.ts";
import { checkWidth } from "./problems.ts";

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

  toTable(): FileTable {
    if (this.#columns.size === 0) this.#columns.set(VALUE_COLUMN, { index: 0, kinds: 0 });
    const [names, rows] = [columnNames([...this.#columns.keys()]), this.#rows];
    const columns = [...this.#columns.values()].map(({ kinds }, i) => ({ name: names[i], type: typeOf(kinds) }));
    function* scan(): Generator<Batch> {
      for (let offset = 0; offset < rows.length; offset += BATCH_ROWS) {
        const column = (i: number): CellAt => (row) => withAffinity(rows[offset + row][i] ?? null, columns[i].type);
        yield { offset, length: Math.min(BATCH_ROWS, rows.length - offset), column };
      }
    }
    return { columns, scan };
  }
}

function withAffinity(cell: Cell, type: ColumnType): Cell {
  return type === "REAL" && typeof cell === "number" ? realCell(cell) : cell;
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
