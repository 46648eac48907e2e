// From a row and what its form holds to the one statement that changes it. It does no I/O.
import { fromHex, toHex } from "../../../core/bytes.ts";
import { invalid } from "../../../core/errors.ts";
import { type Cell, integerCell, realCell, toValue, WholeReal } from "../../../core/values.ts";
import { conflictOverride } from "../../../exact/inserts.ts";
import type { Column } from "../../../exact/schema.ts";
import { asTyped } from "../../../federation/listing.ts";
import { literal } from "../../../sql/quote.ts";
import { TYPED_NUMBER } from "../../queries/parameters.ts";
import { type Editable, nameList } from "./browsed.ts";

/** `default` leaves a column out of an INSERT, and `kept` stands for a value that a form cannot hold. */
export type EntryType = "text" | "number" | "blob" | "null" | "default" | "kept";

/** A value as a form has it. A blob's text is its hex. */
export interface Entry {
  type: EntryType;
  text: string;
}

export interface Row {
  key: Cell[];
  cells: Cell[];
}

const LONGEST_ENTRY = 50_000;
/** A longer value is checked by its length, so that the statement can be read, and fits any source. */
const LONGEST_CHECKED = 1000;

export function entryOf(cell: Cell): Entry {
  const value = toValue(cell);
  if (value === null) return { type: "null", text: "" };
  if (typeof value === "number" || typeof value === "bigint") {
    return {
      type: "number",
      text: cell instanceof WholeReal ? literal(cell) : String(value).replace("Infinity", "9e999"),
    };
  }
  if (value.length > LONGEST_ENTRY || (typeof value === "string" && value.includes("\0"))) {
    return { type: "kept", text: "" };
  }
  return typeof value === "string"
    ? { type: "text", text: withLineFeeds(value) }
    : { type: "blob", text: toHex(value) };
}

/** A browser has one kind of line break in a field, whatever it was given. */
export function withLineFeeds(text: string): string {
  return text.replace(/\r\n?/g, "\n");
}

/** What is typed into a column is most often of this type. */
export function usualType({ affinity, declaredType }: Column): EntryType {
  if (/BLOB/i.test(declaredType)) return "blob";
  // A NUMERIC column, as DATE makes one, takes text and turns it into a number if it is one.
  return affinity === "INTEGER" || affinity === "REAL" ? "number" : "text";
}

function cellOf({ type, text }: Entry, { name }: Column, before?: Cell): Cell {
  if (type === "text") {
    return typeof before === "string" && before.includes("\r\n") ? text.replaceAll("\n", "\r\n") : text;
  }
  if (type === "blob") {
    const hex = text.replace(/\s/g, "");
    if (/^[\da-f]*$/i.test(hex) && hex.length % 2 === 0) return fromHex(hex);
    throw invalid(`"${name}" is set to be a blob, which is typed as pairs of hex digits, such as 00ff.`);
  }
  if (type !== "number") {
    if (type === "null" && text === "") return null;
    throw invalid(`"${name}" has text, but is set to ${type === "null" ? "NULL" : type}. Choose its type.`);
  }
  if (!TYPED_NUMBER.test(text)) {
    throw invalid(`"${name}" is set to be a number, such as 1200 or 0.5. Or choose text or NULL.`);
  }
  if (/[.e]/i.test(text)) return realCell(Number(text));
  if (BigInt.asIntN(64, BigInt(text)) === BigInt(text)) return integerCell(BigInt(text));
  throw invalid(`"${name}" has more digits than an integer holds. Choose text, or add .0 to round it.`);
}

function writable({ table }: Editable): [Column, number][] {
  return table.columns.flatMap((column, i) => column.isGenerated ? [] : [[column, i] as [Column, number]]);
}

export interface Target extends Editable {
  from: string;
  definition: string;
}

export function insertOf(target: Target, entries: Entry[]): string {
  const given = writable(target).filter(([, i]) => entries[i].type !== "default" || entries[i].text !== "");
  const head = `INSERT${conflictOverride(target.definition)} INTO ${target.from}`;
  if (given.length === 0) return `${head} DEFAULT VALUES`;
  const values = given.map(([column, i]) => literal(cellOf(entries[i], column)));
  return `${head} (${nameList(given.map(([{ name }]) => name))})\nVALUES (${values.join(", ")})`;
}

/** It sets only the columns whose entries differ from the row's own. */
export function updateOf(target: Target, row: Row, entries: Entry[]): string {
  const settings = writable(target).flatMap(([column, i]) => {
    const { type, text } = entryOf(row.cells[i]);
    if (entries[i].type === type && entries[i].text === text) return [];
    return `${asTyped(column.name)} = ${literal(cellOf(entries[i], column, row.cells[i]))}`;
  });
  if (settings.length === 0) throw invalid("Nothing is changed yet.");
  return `UPDATE${conflictOverride(target.definition)} ${target.from}\nSET ${settings.join(", ")}\n${
    unchanged(target, row)
  }`;
}

export function deleteOf(target: Target, row: Row): string {
  return `DELETE FROM ${target.from}\n${unchanged(target, row)}`;
}

export function keyCondition({ key, collations }: Omit<Editable, "table">, values: Cell[]): string {
  return key.map((name, i) => {
    const collation = typeof values[i] === "string" && collations[i] ? ` COLLATE ${asTyped(collations[i])}` : "";
    return `${asTyped(name)} ${values[i] === null ? "IS" : "="} ${literal(values[i])}${collation}`;
  }).join(" AND ");
}

/** Finds the row by its key, and only while its other columns are as they were read. */
function unchanged(target: Target, { key, cells }: Row): string {
  const checks = writable(target).flatMap(([{ name, collation }, i]) => {
    const cell = cells[i];
    if (target.key.includes(name)) return [];
    if (cell instanceof Uint8Array && cell.length > LONGEST_CHECKED) return `length(${asTyped(name)}) = ${cell.length}`;
    if (typeof cell !== "string") return `${asTyped(name)} IS ${literal(cell)}`;
    // Text that is not valid UTF-8 was read with its bad bytes replaced, and would never match.
    if (/[\ufffd\0]/.test(cell)) return `typeof(${asTyped(name)}) = 'text'`;
    if (cell.length > LONGEST_CHECKED) return `length(${asTyped(name)}) = ${[...cell].length}`;
    return `${asTyped(name)} IS ${literal(cell)}${collation === "BINARY" ? "" : " COLLATE BINARY"}`;
  });
  return `WHERE ${keyCondition(target, key)}${checks.length > 0 ? `\n  AND ${checks.join(" AND ")}` : ""}`;
}
