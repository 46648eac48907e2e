// The table that a panel's address names, and how its rows are told apart.
import { sha256, toHex } from "../../../core/bytes.ts";
import { invalid, SqliteUniverseError } from "../../../core/errors.ts";
import type { Value } from "../../../core/types.ts";
import { fromExactJson, toExactJson } from "../../../exact/exactJson.ts";
import { describeTable, type Table } from "../../../exact/schema.ts";
import type { ExecuteOptions } from "../../../federation/call.ts";
import { asTyped, type DescribedTable } from "../../../federation/listing.ts";
import type { Bench } from "../bench.ts";

export interface Browsed extends DescribedTable {
  source: string;
  /** Only for an ordinary table whose rows have a key. Any other cannot be edited. */
  editable?: Editable;
}

export interface Editable {
  table: Table;
  /** The names of its primary key's columns, or else of its rowid. */
  key: string[];
  /** For each of those, the collation under which it is unique, if that is not the column's own. */
  collations: (string | undefined)[];
}

export function tableLink(source: string, table: string, more: Record<string, string> = {}): string {
  return `?${new URLSearchParams({ _panel: "table", source, table, ...more })}`;
}

export async function browsedIn(parameters: URLSearchParams, bench: Bench, options: ExecuteOptions): Promise<Browsed> {
  const source = parameters.get("source") ?? "";
  const name = parameters.get("table") ?? "";
  if (!bench.labels.some((label) => label.name === source)) throw invalid(`There is no source "${source}".`);
  const [{ tables }] = await bench.sources(source, { signal: options.signal });
  const listed = tables.find((table) => table.name === name);
  if (!listed) throw new SqliteUniverseError("UNKNOWN_TABLE", `"${source}" has no table "${name}".`);
  const [sql = ""] = listed.definitions;
  const table = /^CREATE TABLE\b/i.test(sql)
    ? await describeTable(bench.sqlite, { type: "table", name, tableName: name, sql }).catch(() => {})
    : undefined;
  if (!table) return { ...listed, source };
  const declared = table.primaryKey.map(({ column }) => table.columns[column].name);
  const key = declared.length > 0 || !table.rowid ? declared : [table.rowid];
  const collations = table.primaryKey.map(({ column, collation }) =>
    collation === table.columns[column].collation ? undefined : collation
  );
  return { ...listed, source, editable: key.length > 0 ? { table, key, collations } : undefined };
}

export function nameList(names: string[]): string {
  return names.map(asTyped).join(", ");
}

/** A form carries this of what it was made from, to show later that nothing has changed. */
export async function digestOf(value: unknown): Promise<string> {
  return toHex(await sha256(JSON.stringify(value)));
}

/** A key as an address holds it. It is data, so no link can put SQL into a statement. */
export function packKey(values: Value[]): string {
  return JSON.stringify(values.map(toExactJson));
}

export function unpackKey(text: string, { key }: Editable): Value[] {
  try {
    const values: unknown = JSON.parse(text, fromExactJson);
    const isValue = (it: unknown): boolean =>
      it === null || it instanceof Uint8Array || ["string", "number", "bigint"].includes(typeof it);
    if (Array.isArray(values) && values.length === key.length && values.every(isValue)) return values;
  } catch {
    // It is refused below.
  }
  throw invalid("The link's key does not fit the table. Open the row from the table's list.");
}
