// Adds up the rows that agree in their keys as they are scanned. What it cannot add exactly, it leaves to SQLite.
import { type Cell, WholeReal } from "../../core/values.ts";
import type { PartialAggregate } from "../../exact/scanned.ts";
import type { CellAt, ColumnType } from "../format.ts";
import type { Selection } from "./rows.ts";

/** So many groups are held at a time. If they hardly have more rows than that, it is not worth going on. */
const MAX_GROUPS = 100_000;
const LEAST_ROWS_PER_GROUP = 1.5;
/** The sum of two such integers is exact. */
const MAX_INTEGER = 2 ** 52;

export interface Aggregate {
  op: PartialAggregate["op"];
  /** Where its column is among the cells, and that column's type. Without one, it counts rows. */
  at?: number;
  type?: ColumnType;
}

type Index = Map<Cell, Index | number>;

/** One aggregate of all groups. */
class Accumulator {
  /** NaN for a group that has no value yet. */
  values: number[] = [];
  /** What rounding has taken from a sum of reals, as SQLite keeps it too. */
  errors: number[] = [];

  constructor(readonly aggregate: Aggregate) {}

  addGroup(): void {
    this.values.push(this.aggregate.op === "count" ? 0 : NaN);
    this.errors.push(0);
  }

  /** Gives `leave` each cell that it has not added. */
  add(
    cellAt: CellAt | undefined,
    rows: number[],
    groups: Int32Array,
    leave: (group: number, cell: Cell) => void,
  ): void {
    const { values, errors, aggregate: { op, type } } = this;
    for (let n = 0; n < rows.length; n++) {
      const group = groups[n];
      const cell = cellAt ? cellAt(rows[n]) : 1;
      if (cell === null) continue;
      if (op === "count") {
        values[group]++;
        continue;
      }
      const value = typeof cell === "number" ? cell : cell instanceof WholeReal && type === "REAL" ? cell.value : NaN;
      const before = values[group];
      if (!(Math.abs(value) < MAX_INTEGER) || (type !== "REAL" && !Number.isInteger(value))) leave(group, cell);
      else if (Number.isNaN(before)) values[group] = value;
      else if (op !== "sum") values[group] = (op === "min" ? value < before : value > before) ? value : before;
      else if (Math.abs(before) >= MAX_INTEGER) {
        leave(group, this.cellOf(group));
        [values[group], errors[group]] = [value, 0];
      } else {
        const sum = values[group] = before + value;
        errors[group] += Math.abs(before) > Math.abs(value) ? before - sum + value : value - sum + before;
      }
    }
  }

  /** The column that it goes to has the type of the one that it comes from, and so makes a whole real a real. */
  cellOf(group: number): Cell {
    return Number.isNaN(this.values[group]) ? null : this.values[group] + this.errors[group];
  }
}

/** The first `keyTypes.length` of the cells are the keys. It gives those, and then the aggregates. */
export async function* addedUp(
  selections: AsyncIterable<Selection>,
  keyTypes: ColumnType[],
  aggregates: Aggregate[],
): AsyncGenerator<Selection> {
  let groups = new Groups(keyTypes, aggregates);
  let isWorthwhile = true;
  for await (const selection of selections) {
    if (!isWorthwhile) {
      yield eachByItself(selection, keyTypes.length, aggregates);
      continue;
    }
    groups.add(selection);
    if (groups.size < MAX_GROUPS) continue;
    isWorthwhile = groups.rows > LEAST_ROWS_PER_GROUP * groups.size;
    yield groups.selection();
    groups = new Groups(keyTypes, aggregates);
  }
  if (groups.size > 0) yield groups.selection();
}

function eachByItself({ cells, rows }: Selection, keys: number, aggregates: Aggregate[]): Selection {
  const partials = aggregates.map(({ op, at }): CellAt =>
    at === undefined ? () => 1 : op === "count" ? (row) => Number(cells[at](row) !== null) : cells[at]
  );
  return { cells: [...cells.slice(0, keys), ...partials], rows };
}

class Groups {
  rows = 0;
  #count = 0;
  /** Of keys that are long, few are held. */
  #keyBytes = 0;
  readonly #index: Index = new Map();
  /** By key, and then by group. */
  readonly #keys: Cell[][];
  readonly #accumulators: Accumulator[];
  /** Each goes to SQLite as one more row of its group. */
  readonly #left: { group: number; accumulator: Accumulator; cell: Cell }[] = [];

  constructor(private readonly keyTypes: ColumnType[], aggregates: Aggregate[]) {
    this.#keys = keyTypes.map(() => []);
    this.#accumulators = aggregates.map((aggregate) => new Accumulator(aggregate));
  }

  get size(): number {
    return this.#count + this.#left.length + Math.floor(this.#keyBytes / 200);
  }

  add({ cells, rows }: Selection): void {
    const groups = new Int32Array(rows.length);
    if (this.keyTypes.length > 0) { for (let n = 0; n < rows.length; n++) groups[n] = this.#groupOf(cells, rows[n]); }
    else if (this.#count === 0) this.#newGroup(cells, 0);
    for (const accumulator of this.#accumulators) {
      const { at } = accumulator.aggregate;
      const leave = (group: number, cell: Cell): unknown => this.#left.push({ group, accumulator, cell });
      accumulator.add(at === undefined ? undefined : cells[at], rows, groups, leave);
    }
    this.rows += rows.length;
  }

  /** A key that is an object, such as a blob, equals no other here, and so its row is a group by itself. */
  #groupOf(cells: CellAt[], row: number): number {
    const { keyTypes } = this;
    let index = this.#index;
    for (let i = 0;; i++) {
      const cell = cells[i](row);
      const key = cell instanceof WholeReal && keyTypes[i] === "REAL" ? cell.value : cell;
      const isLast = i + 1 === keyTypes.length;
      let next = index.get(key);
      if (next === undefined) index.set(own(key), next = isLast ? this.#newGroup(cells, row) : new Map());
      if (isLast) return next as number;
      index = next as Index;
    }
  }

  #newGroup(cells: CellAt[], row: number): number {
    this.#keys.forEach((keys, i) => {
      const key = own(cells[i](row));
      keys.push(key);
      this.#keyBytes += typeof key === "string" || key instanceof Uint8Array ? key.length : 0;
    });
    for (const accumulator of this.#accumulators) accumulator.addGroup();
    return this.#count++;
  }

  selection(): Selection {
    const [count, left] = [this.#count, this.#left];
    const keys = this.#keys.map((keys): CellAt => (row) => keys[row < count ? row : left[row - count].group]);
    const partials = this.#accumulators.map((accumulator): CellAt => (row) =>
      row < count
        ? accumulator.cellOf(row)
        : left[row - count].accumulator === accumulator
        ? left[row - count].cell
        : null
    );
    return { cells: [...keys, ...partials], rows: Array.from({ length: count + left.length }, (_, row) => row) };
  }
}

/** A longer piece of a string keeps all of that string in memory, and a cell is a piece of its batch. */
function own(cell: Cell): Cell {
  return typeof cell === "string" && cell.length > 12 ? structuredClone(cell) : cell;
}
