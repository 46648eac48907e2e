// Shows whether tables changed between two moments, without moving their rows.
import { quoteName } from "../core/quote.ts";
import { collecting, type ReadOptions, readScans } from "../core/reader.ts";
import type { Source } from "../core/types.ts";
import type { TableItem } from "./inventory.ts";

export interface Checksum {
  rows: number;
  sum: string;
}

/** A prime whose square fits an integer. */
const MODULUS = 2 ** 31 - 1;
/** More would crowd the limit on a statement's text. */
const MAX_COLUMNS = 100;

export async function readChecksums(source: Source, items: TableItem[], options: ReadOptions): Promise<Checksum[]> {
  const scans = items.map((item) => collecting(checksumSelect(item), 2));
  await readScans(source, scans, options);
  return scans.map(({ rows: [[rows, sum]] }) => ({ rows: Number(rows), sum: String(sum) }));
}

// Squaring keeps a transfer between two rows from cancelling out. The LIMIT has each row worked out once.
function checksumSelect({ name, columns }: TableItem): string {
  const terms = columns.slice(0, MAX_COLUMNS).map((column, i) => `${digestOf(column)}*${7919 * i + 31}`);
  const rows = `SELECT (${terms.join("+")})%${MODULUS} h FROM ${quoteName(name)} LIMIT -1`;
  return `SELECT count(*),sum(h*h%${MODULUS}) FROM (${rows})`;
}

// SQLite has no hash function, so a text or blob counts by its length and its first, middle and last character.
function digestOf(c: string): string {
  const sample =
    `length(${c})+61*unicode(${c})+127*unicode(substr(${c},length(${c})/2+1,1))+251*unicode(substr(${c},-1))`;
  const numbers = `WHEN 'integer' THEN ${c}%${MODULUS} WHEN 'real' THEN CAST(${c}*1e6 AS INT)%${MODULUS}`;
  return `coalesce(CASE typeof(${c}) ${numbers} ELSE ${sample} END,length(${c}),-1)`;
}
