// Which database may evaluate which function.
import type { Call } from "./nodes.ts";

function words(text: string): Set<string> {
  return new Set(text.trim().split(/\s+/));
}

const AGGREGATES = words(`
  avg count group_concat max min string_agg sum total median percentile percentile_cont percentile_disc
  json_group_array json_group_object jsonb_group_array jsonb_group_object
  stdev variance mode lower_quartile upper_quartile geopoly_group_bbox`);

/** These mean the same here and on every source that has them. */
const PORTABLE = words(`
  abs char coalesce concat format glob hex ifnull iif instr length like likelihood likely lower ltrim max min nullif
  octet_length printf quote replace round rtrim sign substr substring trim typeof unhex unicode unlikely upper zeroblob
  date datetime julianday strftime time timediff unixepoch
  avg count group_concat string_agg sum total
  cume_dist dense_rank first_value lag last_value lead nth_value ntile percent_rank rank row_number
  json json_array json_array_length json_error_position json_extract json_group_array json_group_object json_insert
  json_object json_patch json_quote json_remove json_replace json_set json_type json_valid
  jsonb jsonb_array jsonb_extract jsonb_group_array jsonb_group_object jsonb_insert jsonb_object jsonb_patch
  jsonb_remove jsonb_replace jsonb_set`);

/** libSQL lacks these or has others of the same name: its `log` is natural, and its `ceil` gives an integer. */
const LOCAL_ONLY = words(`
  acos acosh asin asinh atan atan2 atanh ceil ceiling cos cosh degrees exp floor ln log log10 log2 mod pi pow power
  radians sin sinh sqrt tan tanh trunc concat_ws if unistr unistr_quote json_array_insert jsonb_array_insert json_pretty
  median percentile percentile_cont percentile_disc`);

/** These depend on when or where they are called. */
const VOLATILE = words("random randomblob changes last_insert_rowid total_changes sqlite_version sqlite_source_id");

/** These give NULL if their first argument is NULL. */
const NULL_FOR_NULL = words(`
  abs date datetime instr json_extract julianday length lower ltrim octet_length replace round rtrim sign substr
  substring time trim unicode unixepoch upper`);

export const DATE_FUNCTIONS = words("date datetime julianday strftime time timediff unixepoch");

/** What depends on the time zone, or is newer than the SQLite in libSQL. */
const LOCAL_DATE_ARGUMENT = /^'(localtime|utc|floor|ceiling)'$|%[GgUV]/i;

export function isAggregateName(name: string, arity: number): boolean {
  return AGGREGATES.has(name) && (arity <= 1 || (name !== "min" && name !== "max"));
}

export function isNullForNull(name: string): boolean {
  return NULL_FOR_NULL.has(name);
}

/** A function that is not known here can only be its source's: an extension's, or full-text search's. */
export function reachOf({ name, arity, args }: Call): "portable" | "local" | "source" | "volatile" {
  if (VOLATILE.has(name)) return "volatile";
  if (LOCAL_ONLY.has(name) || (name === "iif" && arity !== 3)) return "local";
  if (DATE_FUNCTIONS.has(name) && args.some((arg) => arg.kind === "literal" && LOCAL_DATE_ARGUMENT.test(arg.sql))) {
    return "local";
  }
  return PORTABLE.has(name) ? "portable" : "source";
}

export function isLocalOnly(name: string): boolean {
  return LOCAL_ONLY.has(name);
}

/** Whether it tells what its own database last wrote. */
export function readsConnection(name: string): boolean {
  return ["changes", "last_insert_rowid", "total_changes"].includes(name);
}

export function isJsonTable(name: string): boolean {
  return /^jsonb?_(each|tree)$/i.test(name);
}

export function isPragmaTable(name: string): boolean {
  return /^pragma_\w+_(list|x?info|version|check|count|size|keys|options)$/i.test(name);
}

export function isPortableTable(name: string): boolean {
  return /^json_(each|tree)$/i.test(name);
}
