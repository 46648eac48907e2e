// Shows whether tables changed between two moments, without moving their rows.
import type { Source } from "../../core/types.ts";
import { collecting, type ReadOptions, readScans } from "../../exact/reader.ts";
import { quoteName } from "../../sql/quote.ts";
import type { TableItem } from "../archive/inventory.ts";

export interface Checksum {
  rows: number;
  /** The rows take at least this many characters on their way. */
  chars: number;
  sum: string;
}

/** A prime whose square fits an integer. */
const MODULUS = 2 ** 31 - 1;
/** More would crowd the limit on a statement's text. */
const MAX_COLUMNS = 100;

export async function readChecksums(source: Source, items: TableItem[], options: ReadOptions): Promise<Checksum[]> {
  const scans = items.map((item) => collecting(checksumSelect(item), 3));
  await readScans(source, scans, options);
  return scans.map(({ rows: [[rows, chars, sum]] }) => ({
    rows: Number(rows),
    chars: Number(chars),
    sum: String(sum),
  }));
}

// Squaring keeps a transfer between two rows from cancelling out. The LIMIT has each row worked out once.
function checksumSelect({ name, columns, table }: TableItem): string {
  const terms = columns.slice(0, MAX_COLUMNS).map((column, i) => `${digestOf(column)}*${7919 * i + 31}`);
  const lengths = table.columns
    .filter(({ affinity, isGenerated }) => (affinity === "TEXT" || affinity === "BLOB") && !isGenerated)
    .slice(0, MAX_COLUMNS)
    .map(({ name }) => `+coalesce(length(${quoteName(name)}),0)`);
  const chars = `${2 * columns.length}${lengths.join("")}`;
  const rows = `SELECT ${chars} chars,(${terms.join("+")})%${MODULUS} h FROM ${quoteName(name)} LIMIT -1`;
  return `SELECT count(*),sum(chars),sum(h*h%${MODULUS}) FROM (${rows})`;
}

// SQLite has no hash function, so a text or blob counts by its length and its first and last character.
function digestOf(c: string): string {
  const numbers = `WHEN 'integer' THEN ${c}%${MODULUS} WHEN 'real' THEN CAST(${c}*1e6 AS INT)%${MODULUS}`;
  const ends = `length(${c})+61*unicode(${c})+251*unicode(substr(${c},-1))`;
  return `coalesce(CASE typeof(${c}) ${numbers} ELSE ${ends} END,length(${c}),-1)`;
}
