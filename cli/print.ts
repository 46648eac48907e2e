// A result as text, a line at a time.
import stringWidth from "npm:string-width@7.2.0";
import { toHex } from "../src/core/bytes.ts";
import { csvLine } from "../src/core/csv.ts";
import type { ResultSet, Value } from "../src/core/types.ts";
import { columnNames } from "../src/formats/columnNames.ts";
import { counted, visible } from "./terminal.ts";

export type OutputFormat = "table" | "csv" | "json" | "jsonl";

interface Style {
  /** Whether CSV leaves formulas as they are. */
  isRaw: boolean;
  /** How wide a table may be. */
  width: number;
}

export const PRINTERS: Record<OutputFormat, (result: ResultSet, style: Style) => Iterable<string>> = {
  table,
  *csv({ columns, rows }, { isRaw }) {
    yield csvLine(columns, isRaw);
    for (const row of rows) yield csvLine(row, isRaw);
  },
  *json(result) {
    let before = "[\n";
    for (const object of jsonObjects(result)) {
      yield `${before}  ${object}`;
      before = ",\n";
    }
    yield result.rows.length > 0 ? "\n]\n" : "[]\n";
  },
  *jsonl(result) {
    for (const object of jsonObjects(result)) yield `${object}\n`;
  },
};

/** Of two columns with one name, the second is renamed, or a reader of JSON would drop one. */
function* jsonObjects({ columns, rows }: ResultSet): Generator<string> {
  const keys = columnNames(columns).map((name) => JSON.stringify(name));
  for (const row of rows) yield `{${row.map((value, i) => `${keys[i]}:${jsonValue(value)}`)}}`;
}

function jsonValue(value: Value): string {
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  return typeof value === "string" ? JSON.stringify(value) : String(value).replace("Infinity", "9e999");
}

const GAP = "  ";
const NARROWEST_CUT = 12;

function* table({ columns, rows }: ResultSet, style: Style): Generator<string> {
  const [head, ...body] = [columns, ...rows].map((row) => row.map(cellText));
  const widest = head.map((name, i) => body.reduce((width, row) => Math.max(width, widthOf(row[i])), widthOf(name)));
  const isNumeric = columns.map((_, i) => rows.every(({ [i]: value }) => value === null || isNumber(value)));
  const widths = fitted(widest, isNumeric, style.width);
  const line = (cells: string[]): string =>
    `${cells.map((text, i) => padded(text, widths[i], isNumeric[i])).join(GAP).trimEnd()}\n`;
  yield line(head);
  yield line(widths.map((width) => "─".repeat(width)));
  for (const cells of body) yield line(cells);
  yield `(${counted(rows.length, "row")})\n`;
}

function isNumber(value: Value): boolean {
  return typeof value === "number" || typeof value === "bigint";
}

function cellText(value: Value): string {
  if (value === null) return "NULL";
  return value instanceof Uint8Array ? `x'${toHex(value)}'` : visible(String(value));
}

function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : stringWidth(text);
}

/** Narrows the widest columns of text until the table fits. Numbers are never cut. */
function fitted(widths: number[], isNumeric: boolean[], available: number): number[] {
  const cutTo = (most: number): number[] => widths.map((width, i) => isNumeric[i] ? width : Math.min(width, most));
  const total = (widths: number[]): number => widths.reduce((sum, width) => sum + GAP.length + width);
  if (total(widths) <= available) return widths;
  let most = available;
  while (most > NARROWEST_CUT && total(cutTo(most)) > available) most--;
  return cutTo(most);
}

function padded(text: string, width: number, isRightAligned: boolean): string {
  if (widthOf(text) > width) {
    const characters = [...text.slice(0, 2 * width)];
    while (widthOf(characters.join("")) >= width) characters.pop();
    text = `${characters.join("")}…`;
  }
  const padding = " ".repeat(width - widthOf(text));
  return isRightAligned ? padding + text : text + padding;
}
