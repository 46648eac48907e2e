// A result as a table for people to read, which fits their window.
import stringWidth from "npm:string-width@7.2.0";
import { toHex } from "../../src/core/bytes.ts";
import type { Value } from "../../src/core/types.ts";
import { counted, visible } from "../terminal.ts";
import type { Printer, Style } from "./printer.ts";

const GAP = "  ";
const NARROWEST_CUT = 12;

interface Column {
  /** Its place in a row. The column of dots that stands for hidden columns has none. */
  index?: number;
  width: number;
  isNumeric: boolean;
}

const DOTS: Column = { width: 1, isNumeric: false };

/** A column's width depends on all of its rows, so nothing is printed until the end. */
export function table(names: string[], style: Style): Printer {
  const kept: Value[][] = [];
  let count = 0;
  return {
    head: "",
    page(rows) {
      for (const row of rows) if (count++ < style.maxRows) kept.push(row);
      return "";
    },
    end: () => lines(names, kept, count, style),
  };
}

function* lines(names: string[], rows: Value[][], count: number, style: Style): Generator<string> {
  const [head, ...body] = [names, ...rows].map((row) => row.map(cellText));
  const all = head.map((name, index): Column => ({
    index,
    width: body.reduce((width, row) => Math.max(width, widthOf(row[index])), style.hasHeader ? widthOf(name) : 0),
    isNumeric: rows.every(({ [index]: value }) => value === null || isNumber(value)),
  }));
  const columns = narrowed(thoseThatFit(all, style.width), style.width);
  const line = (text: (column: Column) => string): string =>
    `${columns.map((column) => padded(text(column), column)).join(GAP).trimEnd()}\n`;
  const row = (cells: string[]): string => line(({ index }) => index === undefined ? "…" : cells[index]);
  if (style.hasHeader) yield row(head) + line(({ width }) => "─".repeat(width));
  for (const cells of body) yield row(cells);

  const shown = columns.filter(({ index }) => index !== undefined).length;
  const notes = [
    ...rows.length < count ? [`the first ${rows.length.toLocaleString("en")} are shown; .maxrows shows more`] : [],
    ...shown < all.length ? [`${all.length - shown} of ${all.length} columns are hidden; jsonl shows all`] : [],
  ];
  if (!style.hasHeader && notes.length === 0) return;
  const footer = `(${[counted(count, "row"), ...notes].join("; ")})\n`;
  yield footer.length > style.width ? footer.replaceAll("; ", ";\n ") : footer;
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

/** Numbers are never cut. */
function cutTo(most: number, columns: Column[]): Column[] {
  return columns.map((column) => column.isNumeric ? column : { ...column, width: Math.min(column.width, most) });
}

function totalWidth(columns: Column[]): number {
  return columns.reduce((sum, { width }) => sum + GAP.length + width, -GAP.length);
}

/** Takes columns from both ends in turn, for as long as they fit at their narrowest. */
function thoseThatFit(all: Column[], available: number): Column[] {
  const fits = (columns: Column[]): boolean => totalWidth(cutTo(NARROWEST_CUT, columns)) <= available;
  if (all.length === 1 || fits(all)) return all;
  const ends = (count: number): Column[] => [
    ...all.slice(0, Math.ceil(count / 2)),
    DOTS,
    ...all.slice(all.length - Math.floor(count / 2)),
  ];
  let count = 1;
  while (fits(ends(count + 1))) count++;
  return ends(count);
}

/** Narrows the widest columns of text until the table fits. */
function narrowed(columns: Column[], available: number): Column[] {
  if (totalWidth(columns) <= available) return columns;
  let most = available;
  while (most > NARROWEST_CUT && totalWidth(cutTo(most, columns)) > available) most--;
  return cutTo(most, columns);
}

function padded(text: string, { width, isNumeric }: Column): string {
  if (widthOf(text) > width) {
    const characters = [...text.slice(0, 2 * width)];
    while (widthOf(characters.join("")) >= width) characters.pop();
    text = `${characters.join("")}…`;
  }
  const padding = " ".repeat(width - widthOf(text));
  return isNumeric ? padding + text : text + padding;
}
