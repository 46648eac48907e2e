// Shows whether tables changed between two moments, without moving their rows.
import type { Source } from "../../core/types.ts";
import { shareOf } from "../../exact/fit.ts";
import type { Profile } from "../../exact/profile.ts";
import { collecting, type ReadOptions, readScans } from "../../exact/reader.ts";
import { profileOf } from "../../exact/traits.ts";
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
/** Of a source's limits on text and on depth, what one sum may take up if it is spelled out. */
const LARGEST_SHARE = 0.4;

export async function readChecksums(source: Source, items: TableItem[], options: ReadOptions): Promise<Checksum[]> {
  const scans = items.map((item) => collecting(checksumSelect(item, profileOf(source)), 3));
  await readScans(source, scans, options);
  return scans.map(({ rows: [[rows, chars, sum]] }) => ({
    rows: Number(rows),
    chars: Number(chars),
    sum: String(sum),
  }));
}

// Squaring keeps a transfer between two rows from cancelling out. The LIMIT has each row worked out once.
function checksumSelect({ name, columns, table }: TableItem, profile: Profile): string {
  const texts = table.columns
    .filter(({ affinity, isGenerated }) => (affinity === "TEXT" || affinity === "BLOB") && !isGenerated)
    .map(({ name }) => quoteName(name));
  const chars = `${2 * columns.length}+${sumOver(texts, (c) => `coalesce(length(${c}),0)`, profile)}`;
  const digest = sumOver(columns, (c, place) => `${digestOf(c)}*(7919*${place}+31)`, profile);
  const rows = `SELECT ${chars} chars,(${digest})%${MODULUS} h FROM ${quoteName(name)} LIMIT -1`;
  return `SELECT count(*),sum(chars),sum(h*h%${MODULUS}) FROM (${rows})`;
}

/** Where the terms would not fit, one is written for all columns, which is slower to run. */
function sumOver(all: string[], term: (column: string, place: string) => string, profile: Profile): string {
  const columns = all.slice(0, MAX_COLUMNS);
  const spelled = columns.map((column, i) => term(column, String(i))).join("+") || "0";
  if (Math.max(shareOf(spelled, profile), columns.length / profile.expressionDepth) <= LARGEST_SHARE) return spelled;
  return `(SELECT sum(${term("column1", "column2")}) FROM (VALUES${columns.map((column, i) => `(+${column},${i})`)}))`;
}

// SQLite has no hash function, so a text or blob counts by its length and its first and last character.
function digestOf(c: string): string {
  const numbers = `WHEN 'integer' THEN ${c}%${MODULUS} WHEN 'real' THEN CAST(${c}*1e6 AS INT)%${MODULUS}`;
  const ends = `length(${c})+61*unicode(${c})+251*unicode(substr(${c},-1))`;
  return `coalesce(CASE typeof(${c}) ${numbers} ELSE ${ends} END,length(${c}),-1)`;
}
