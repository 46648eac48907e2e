// From the fields of a column to its cells.
import { type Cell, integerCell, realCell } from "../../core/values.ts";
import type { CellAt, ColumnType } from "../format.ts";
import { isIsoDate, isoText, parseDate } from "./dates.ts";
import { BOOLEAN, DATE, EMPTY, FIELD_SIZE, type Fields, NUMBER } from "./fields.ts";
import { type DecimalMark, parseNumber, valueOf } from "./numbers.ts";
import { plainValue } from "./plainNumbers.ts";
import type { Reading } from "./reading.ts";

export interface Conversion {
  reading: Reading;
  /** What goes between a date and its time. Without it, a time in ISO form keeps its own. */
  separator?: string;
  nulls?: Set<string>;
}

const [POINT, LETTER_T] = [0x2e, 0x74];

export function cellsOf(fields: Fields, column: Int32Array, conversion: Conversion): CellAt {
  const { reading, nulls } = conversion;
  const cellAt = reading.kind === "number"
    ? numbersOf(fields, column, reading.mark, reading.type)
    : textsOf(fields, column, conversion);
  return nulls ? (row) => nulls.has(fields.text(column, row * FIELD_SIZE)) ? null : cellAt(row) : cellAt;
}

function numbersOf(fields: Fields, column: Int32Array, mark: DecimalMark, type: ColumnType): CellAt {
  const { bytes } = fields;
  const [markCode, isReal] = [mark.charCodeAt(0), type === "REAL"];
  return (row) => {
    const at = row * FIELD_SIZE;
    const kind = column[at];
    if (kind === EMPTY) return null;
    let value: Cell = plainValue(bytes, column[at + 1], column[at + 2], kind === NUMBER ? POINT : markCode);
    if (Number.isNaN(value)) {
      const text = fields.text(column, at);
      value = kind === NUMBER ? markedNumber(text) : writtenNumber(text, mark);
      if (typeof value !== "number") return typeof value === "string" ? Number(value) : value;
    }
    return isReal ? realCell(value + 0) : value + 0;
  };
}

/** An integer past 64 bits keeps its digits, as text. */
function markedNumber(text: string): Cell {
  const rounded = Number(text);
  if (Math.abs(rounded) <= Number.MAX_SAFE_INTEGER || /[.e]/i.test(text)) return rounded;
  return BigInt.asIntN(64, BigInt(text)) === BigInt(text) ? integerCell(BigInt(text)) : text;
}

export function writtenNumber(text: string, mark: DecimalMark): Cell {
  if (mark === "." && /^-?\d{1,15}\.\d+$/.test(text)) return Number(text);
  // Leading zeros and truths get here only in a column that an option makes numbers.
  const number = parseNumber(text) ?? parseNumber(text.replace(/^(-?)0+(?=\d)/, "$1"));
  return number ? valueOf(number, mark) : /^\s*true\s*$/i.test(text) ? 1 : /^\s*false\s*$/i.test(text) ? 0 : null;
}

function textsOf(fields: Fields, column: Int32Array, { reading, separator }: Conversion): CellAt {
  const keepsTypes = reading.type !== "TEXT";
  return (row) => {
    const at = row * FIELD_SIZE;
    const kind = column[at];
    if (kind === EMPTY) return null;
    if (kind === BOOLEAN && keepsTypes) return Number(fields.bytes[column[at + 1]] === LETTER_T);
    const text = fields.text(column, at);
    if (kind === DATE) return text.replace("T", separator!);
    if (kind === NUMBER && keepsTypes) {
      const isReal = reading.type === "REAL" || (reading.type === "" && /[.e]/i.test(text));
      return isReal ? realCell(Number(text)) : markedNumber(text);
    }
    if (reading.kind !== "date") return text;
    if (isIsoDate(fields.bytes, column[at + 1], column[at + 2])) return text.replace(/[T ]/, separator ?? "$&");
    const date = parseDate(text);
    return (date && isoText(date, reading.order, separator ?? "T")) ?? null;
  };
}
