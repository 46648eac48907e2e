// The `tables` option: rows that a program has, or can get, under a bare name.
import { invalid } from "../core/errors.ts";
import { checkOptionNames } from "../core/options.ts";
import type { ScannedTable } from "../core/scannedTable.ts";
import { foldName } from "../sql/quote.ts";
import type { Location } from "./parse/locate.ts";
import type { Views } from "./parse/views.ts";

export interface OwnTable {
  name: string;
  given: readonly unknown[] | ScannedTable;
}

/** By their endpoints. Each has its own, so that the privacy rule holds between any two. */
export type OwnTables = Map<string, OwnTable>;

const EXAMPLE = 'an array of rows, or such as { columns: { id: "TEXT" }, async *scan() { ... } }';

export function ownTablesOf(given: Record<string, OwnTable["given"]> = {}, views: Views): OwnTables {
  if (!isRecord(given)) throw invalid("`tables` must be an object, such as { wanted: [{ id: 1 }] }.");
  const tables: OwnTables = new Map();
  for (const [name, table] of Object.entries(given)) {
    if (/^$|^sqlite_|\0/i.test(name)) throw invalid(`A table cannot be named "${name}".`);
    if (tables.has(endpointOf(name)) || views.has(foldName(name))) {
      throw invalid(`Two tables or views are named "${name}". SQL does not tell their cases apart.`);
    }
    if (!Array.isArray(table)) check(`The table "${name}"`, table as ScannedTable);
    tables.set(endpointOf(name), { name, given: table });
  }
  return tables;
}

function check(subject: string, table: ScannedTable): void {
  if (!isRecord(table) || typeof table.scan !== "function") throw invalid(`${subject} must be ${EXAMPLE}.`);
  // An instance of a class may have fields of its own.
  if (Object.getPrototypeOf(table) === Object.prototype) {
    checkOptionNames(subject, table, ["columns", "rows", "trusted", "scan"]);
  }
  const { columns, rows = 0, trusted = false } = table;
  const names = isRecord(columns) ? Object.keys(columns) : [];
  if (names.length === 0) throw invalid(`${subject} needs \`columns\`, such as { id: "TEXT", amount: "INTEGER" }.`);
  for (const [i, name] of names.entries()) {
    if (typeof columns[name] !== "string" || !/^[\w ]*(\([\d, ]+\))?$/.test(columns[name])) {
      throw invalid(`${subject} needs a type for its column "${name}", such as "TEXT", "INTEGER" or "REAL".`);
    }
    if (/^$|\0/.test(name) || names.findIndex((other) => foldName(other) === foldName(name)) < i) {
      throw invalid(
        `${subject} cannot have a column "${name}": names must differ by more than case, and not be empty.`,
      );
    }
  }
  if (!(typeof rows === "number" && rows >= 0 && rows < Infinity)) {
    throw invalid(`${subject} needs a number as \`rows\`.`);
  }
  if (typeof trusted !== "boolean") throw invalid(`${subject} needs true or false as \`trusted\`.`);
}

function isRecord(value: unknown): boolean {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function endpointOf(name: string): string {
  return `tables.${foldName(name)}`;
}

export function locateOwn(name: string, tables: OwnTables): Location | undefined {
  const table = tables.get(endpointOf(name));
  return table && { endpoint: endpointOf(name), table: table.name };
}
