import type { Cell } from "../core/values.ts";
import { tokens } from "../sql/parse.ts";
import { literal, sameName } from "../sql/quote.ts";
import { shareOf } from "./fit.ts";
import { plainProfile, type Profile } from "./profile.ts";

/** A longer statement is no quicker, and its source parses it whole in memory. */
const LONGEST_WORTHWHILE_CHARS = 100_000;

/**
 * Exact INSERT statements for rows, each within what the profile takes. `head` is all that precedes VALUES. A row
 * that is too long by itself gets a statement of its own, which `fitStatement` can shorten.
 */
export function* insertStatements(
  head: string,
  rows: Iterable<Cell[]>,
  profile: Profile = plainProfile(),
): Generator<string> {
  const limits = { ...profile, sqlChars: Math.min(profile.sqlChars, LONGEST_WORTHWHILE_CHARS) };
  const start = `${head} VALUES`;
  const [startShare, commaShare] = [shareOf(start, limits), shareOf(",", limits)];
  let [tuples, share] = [[] as string[], startShare];
  for (const row of rows) {
    const tuple = `(${row.map(literal)})`;
    const more = shareOf(tuple, limits) + commaShare;
    const isFull = share + more >= 1 || (tuples.length + 1) * row.length > profile.statementValues;
    if (isFull && tuples.length > 0) {
      yield start + tuples;
      [tuples, share] = [[], startShare];
    }
    tuples.push(tuple);
    share += more;
  }
  if (tuples.length > 0) yield start + tuples;
}

/**
 * What goes after INSERT or UPDATE, so that a table's own ON CONFLICT REPLACE cannot delete another row. It overrides
 * the policies in the table's triggers too, so it is used only where the definition has one.
 */
export function conflictOverride(definition: string): string {
  return [...tokens(definition)].some(({ text }) => sameName(text, "conflict")) ? " OR ABORT" : "";
}
