// The ways of printing a row. It is done in the sandbox, where the deadline and the limit on bytes cover it.
import { csvLine } from "../../core/csv.ts";
import { SqliteUniverseError } from "../../core/errors.ts";
import type { Value } from "../../core/types.ts";
import { type Cell, toValue } from "../../core/values.ts";
import { EXACT_JSON, toExactJson } from "../../exact/exactJson.ts";
import { toBase64 } from "../../core/base64.ts";
import { shown } from "./shown.ts";

export interface Format {
  separator: string;
  /** Whether it prints only the start of a long value. */
  isAbridged?: boolean;
  printer(columns: string[]): (row: Cell[]) => string;
}

export type FormatName = keyof typeof FORMATS;

const CHARS_ON_A_ROW_PAGE = 100_000;

export const FORMATS = {
  plain: jsonArrays(plainJson),
  exact: jsonArrays((cell) => JSON.stringify(toExactJson(toValue(cell)))),
  hranaRows: jsonArrays(hranaJson),
  hranaEntries: { separator: "", printer: () => (row) => `{"type":"row","row":[${row.map(hranaJson)}]}\n` },
  shown: { ...jsonArrays((cell) => JSON.stringify(shown(cell))), isAbridged: true },
  shownAtLength: { ...jsonArrays((cell) => JSON.stringify(shown(cell, CHARS_ON_A_ROW_PAGE))), isAbridged: true },
  csv: { separator: "", printer: () => (row) => csvLine(row.map(toValue)) },
  objects: {
    separator: ",",
    printer(columns) {
      const keys = distinctNames(columns).map((name) => JSON.stringify(name));
      return (row) => `{${row.map((cell, i) => `${keys[i]}:${json(toValue(cell))}`)}}`;
    },
  },
} satisfies Record<string, Format>;

function jsonArrays(print: (cell: Cell) => string): Format {
  return { separator: ",", printer: () => (row) => `[${row.map(print)}]` };
}

/** JSON has no infinity, but every parser takes 9e999 for one, or refuses it. */
function json(value: Value): string {
  if (value instanceof Uint8Array) return `"${toBase64(value)}"`;
  return typeof value === "string" ? JSON.stringify(value) : String(value).replace("Infinity", "9e999");
}

function plainJson(cell: Cell): string {
  if (typeof cell !== "bigint") return json(toValue(cell));
  throw new SqliteUniverseError(
    "UNSUPPORTED",
    `The integer ${cell} cannot be safely represented in JSON. Cast it to TEXT, or send "Accept: ${EXACT_JSON}".`,
  );
}

function hranaJson(cell: Cell): string {
  if (cell === null) return '{"type":"null"}';
  if (cell instanceof Uint8Array) return `{"type":"blob","base64":${json(cell)}}`;
  if (typeof cell === "bigint" || Number.isSafeInteger(cell)) return `{"type":"integer","value":"${cell}"}`;
  const value = toValue(cell);
  return `{"type":"${typeof value === "number" ? "float" : "text"}","value":${json(value)}}`;
}

/** Of two columns named `id`, the second becomes `id:1`, as in a sub-query. An object would lose one. */
export function distinctNames(columns: string[]): string[] {
  const names = new Set<string>();
  const repeats = new Map<string, number>();
  for (const column of columns) {
    let name = column;
    while (names.has(name)) name = `${column}:${repeats.set(column, (repeats.get(column) ?? 0) + 1).get(column)}`;
    names.add(name);
  }
  return [...names];
}
