// The formats in which a result is printed. All but the table print each page as it comes.
import { toHex } from "../../src/core/bytes.ts";
import { CSV, delimitedLine, type Dialect, TSV } from "../../src/core/csv.ts";
import type { Value } from "../../src/core/types.ts";
import { columnNames } from "../../src/formats/columnNames.ts";
import type { Format } from "./printer.ts";

export const FORMAT_NAMES = ["table", "csv", "tsv", "json", "jsonl", "markdown"] as const;

export type FormatName = typeof FORMAT_NAMES[number];

export async function formatCalled(name: FormatName): Promise<Format> {
  // Measuring text takes a library that is slow to load.
  return name === "table" ? (await import("./table.ts")).table : FORMATS[name];
}

const FORMATS: Record<Exclude<FormatName, "table">, Format> = {
  csv: delimited(CSV),
  tsv: delimited(TSV),
  json(columns) {
    const object = jsonObject(columns);
    let count = 0;
    return {
      head: "[",
      page: (rows) => joined(rows, (row) => `${count++ > 0 ? "," : ""}\n  ${object(row)}`),
      end: () => [count > 0 ? "\n]\n" : "]\n"],
    };
  },
  jsonl(columns) {
    const object = jsonObject(columns);
    return { head: "", page: (rows) => joined(rows, (row) => `${object(row)}\n`), end: () => [] };
  },
  markdown(columns, { hasHeader }) {
    const line = (row: Value[]): string => `| ${row.map(markdownCell).join(" | ")} |\n`;
    const head = hasHeader ? `${line(columns)}|${" --- |".repeat(columns.length)}\n` : "";
    return { head, page: (rows) => joined(rows, line), end: () => [] };
  },
};

function joined(rows: Value[][], line: (row: Value[]) => string): string {
  let text = "";
  for (const row of rows) text += line(row);
  return text;
}

function delimited(dialect: Dialect): Format {
  return (columns, { hasHeader, onFormula }) => {
    const line = (row: Value[]): string => delimitedLine(row, dialect, onFormula);
    return { head: hasHeader ? line(columns) : "", page: (rows) => joined(rows, line), end: () => [] };
  };
}

/** Of two columns with one name, the second is renamed, or a reader of JSON would drop one. */
function jsonObject(columns: string[]): (row: Value[]) => string {
  const keys = columnNames(columns).map((name) => JSON.stringify(name));
  return (row) => `{${row.map((value, i) => `${keys[i]}:${jsonValue(value)}`)}}`;
}

function jsonValue(value: Value): string {
  if (value instanceof Uint8Array) return `"${toHex(value)}"`;
  return typeof value === "string" ? JSON.stringify(value) : String(value).replace("Infinity", "9e999");
}

/** Text must not end its cell, nor become a link, an image or HTML. An underscore inside a word is plain as it is. */
function markdownCell(value: Value): string {
  if (value === null) return "";
  if (value instanceof Uint8Array) return toHex(value);
  return String(value).replace(/[\\|`*[\]~]|(?<![\p{L}\d])_|_(?![\p{L}\d])/gu, "\\$&")
    .replace(/&(?=[\w#]+;)/g, "&amp;").replaceAll("<", "&lt;").replace(/\r\n?|\n/g, "<br>")
    .replace(/\p{Cc}/gu, (control) => `&#${control.charCodeAt(0)};`);
}
