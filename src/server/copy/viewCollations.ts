// No pragma tells the collation of a view's column, so it is found by trying: a UNION drops the texts that its first
// SELECT's collation takes for the same.
import { messageOf } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { type ReadOptions, readRows } from "../../exact/reader.ts";
import type { Column } from "../../exact/schema.ts";
import { quoteName } from "../../sql/quote.ts";

const TEXTS = `SELECT value FROM json_each('["a","A","a ","a  ","a   ","é","É"]')`;
const BY_TEXTS_LEFT: Record<number, string> = { 7: "BINARY", 6: "NOCASE", 4: "RTRIM" };
/** Stands for a collation that the source has and SQLite has not, such as one that folds é. */
const UNKNOWN = "UNKNOWN";

export async function learnCollations(
  source: Source,
  view: string,
  columns: Column[],
  options: ReadOptions,
): Promise<void> {
  const probes = columns.map(({ name }) => {
    return `(SELECT count(*) FROM (SELECT ${quoteName(name)} FROM ${quoteName(view)} WHERE 0 UNION ${TEXTS}))`;
  });
  try {
    const [counts] = await readRows(source, `SELECT ${probes}`, columns.length, options);
    columns.forEach((column, i) => column.collation = BY_TEXTS_LEFT[Number(counts[i])] ?? UNKNOWN);
  } catch (error) {
    // The source lacks an app's collation, and its error does not say which column has it.
    const [, missing] = /(?:no such collation sequence:|under the collation) (\w+)/.exec(messageOf(error)) ?? [];
    if (missing === undefined) throw error;
    if (columns.length === 1) columns[0].collation = missing.toUpperCase();
    else for (const column of columns) await learnCollations(source, view, [column], options);
  }
}
