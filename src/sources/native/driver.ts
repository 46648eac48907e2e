// What this project needs of a native SQLite binding, and how its values become cells.
import { fromHex } from "../../core/bytes.ts";
import type { ResultSet } from "../../core/types.ts";
import { type Cell, integerCell, RawText, realCell, textCell, WholeReal } from "../../core/values.ts";

/** As the bindings give and take values: a bigint is an INTEGER, and every number is a REAL. */
export type NativeValue = null | bigint | number | string | Uint8Array;

export type Heading = Pick<ResultSet, "columns" | "columnTypes">;

export interface NativeStatement<Rows = Iterable<NativeValue[]>> {
  /** It has no columns if the statement gives no rows. */
  heading: Heading;
  /** Runs the statement from its start. */
  run(args: NativeValue[]): Rows;
}

/** A connection whose calls are synchronous. */
export interface Driver {
  prepare(sql: string): NativeStatement;
  exec(sql: string): void;
}

export const CHANGES_SELECT = "SELECT changes(), last_insert_rowid()";
export const ENCODING_SELECT = "SELECT encoding FROM pragma_encoding";

export function headingOf(columns: { name: string; type: string | null }[]): Heading {
  return { columns: columns.map(({ name }) => name), columnTypes: columns.map(({ type }) => type ?? "") };
}

/** From the row of {@link CHANGES_SELECT}. */
export function changesOf([changes, rowid]: Cell[]): Pick<ResultSet, "rowsAffected" | "lastInsertRowid"> {
  return { rowsAffected: Number(changes), lastInsertRowid: integerCell(BigInt(rowid as number)) };
}

export function plainCell(value: NativeValue): Cell {
  if (typeof value === "bigint") return integerCell(value);
  if (typeof value === "number") return realCell(value);
  return value === null || typeof value === "string" ? value : new Uint8Array(value);
}

/** Reads the values of a statement that `swap.ts` has rewritten, from a database in this encoding. */
export function swappedCell(encoding: string): (value: NativeValue) => Cell {
  const utf16 = encoding === "UTF-8" ? undefined : new TextDecoder(encoding, { ignoreBOM: true });
  return (value) => {
    if (typeof value === "string") return fromHex(value);
    if (typeof value !== "object" || value === null) return plainCell(value);
    return utf16 ? utf16.decode(value) : textCell(ArrayBuffer.isView(value) ? value : new Uint8Array(value));
  };
}

/** Text that is not UTF-8 is bound as a blob, so its parameter must turn it back: see {@link parameterFor}. */
export function nativeValue(cell: Cell): NativeValue {
  if (typeof cell === "number") return Number.isSafeInteger(cell) ? BigInt(cell) : cell;
  if (cell instanceof WholeReal) return cell.value;
  return cell instanceof RawText ? cell.bytes : cell;
}

export function parameterFor(cell: Cell): string {
  return cell instanceof RawText ? "(?||'')" : "?";
}
