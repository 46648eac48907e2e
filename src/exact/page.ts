// The SQL that reads a stretch of a SELECT's rows as one text in the wire form.
import type { ResultSet } from "../core/types.ts";
import { foldName, numberedNames } from "../sql/quote.ts";
import { badReply } from "./batch.ts";
import { shareOf } from "./fit.ts";
import type { Profile } from "./profile.ts";
import { encodeRow, ENCODING_PROBE } from "./wire.ts";

/** A SELECT with no parameters, and how many columns it returns. */
export interface Select {
  sql: string;
  width: number;
}

/** Some rows of a SELECT, whose columns are then named `c0`, `c1` and so on. */
export interface Stretch extends Select {
  /** WHERE and ORDER BY, if it is paged by a key. */
  position?: string;
  /** -1 for no limit. */
  limit: number;
  offset?: number;
}

export interface Page {
  rowCount: number;
  /** The length of all its rows, of which `text` may be only the start. */
  chars: number;
  text: string;
  encoding: string;
}

/** A statement over a stretch. `select` is given the stretch as a sub-query, and its columns. */
export function over(stretch: Stretch, select: (rows: string, columns: string[]) => string): string {
  const { sql, width, position = "", limit, offset } = stretch;
  const columns = numberedNames(width);
  const name = unusedName(sql);
  // The LIMIT also keeps SQLite from evaluating a column's expression once for each use in the encoder.
  const rows = `(SELECT * FROM ${name}${position} LIMIT ${limit}${offset ? ` OFFSET ${offset}` : ""})`;
  return `WITH ${name}(${columns}) AS (${sql}) ${select(rows, columns)}`;
}

/** A table of the same name would be hidden by the CTE. */
function unusedName(sql: string): string {
  const folded = /_page_/i.test(sql) ? foldName(sql) : "";
  let name = "_page_";
  while (folded.includes(name)) name += "_";
  return name;
}

/** Its result is for {@link toPage}. `sent` is the SQL for what to send of the text `p` of the `n` rows. */
export function pageSelect(stretch: Stretch, encode: (columns: string[]) => string, sent: string = "p"): string {
  return over(
    stretch,
    (rows, columns) =>
      `SELECT n,length(p) l,${sent} p,${ENCODING_PROBE} e ` +
      `FROM (SELECT count(*) n,coalesce(group_concat(${encode(columns)},''),'') p FROM ${rows})`,
  );
}

/** All the rows as one page, where there can be no second request. `sent` is as for {@link pageSelect}. */
export function wholeRead(select: Select, profile: Profile, sent?: string): string {
  return pageSelect({ ...select, limit: -1 }, (columns) => encodeRow(columns, profile), sent);
}

export function toPage({ rows }: ResultSet): Page {
  const [count, length, text, encoding] = rows[0] ?? [];
  const [rowCount, chars] = [Number(count ?? NaN), Number(length ?? NaN)];
  if (rows.length !== 1 || typeof text !== "string" || !(rowCount >= 0 && chars >= 0)) {
    throw badReply("it is not the page that was asked for");
  }
  return { rowCount, chars, text, encoding: String(encoding) };
}

/** Room for a key to resume from, and for the longer statements that measure and slice rows. */
const SPARE_CHARS = 400;

/** How much of one statement the reading of this SELECT takes up: 1 is all that the source allows. */
export function shareOfScan(select: Select, profile: Profile): number {
  return shareOf(wholeRead(select, profile) + " ".repeat(SPARE_CHARS), profile);
}
