// Which database may evaluate which function.
import { isSharedWithLibsql } from "../../wasm/functions/pattern.ts";
import { isOperation } from "./build.ts";
import { mathSpelling } from "./math.ts";
import type { Call, Expr, Operation } from "./nodes.ts";
import { contains } from "./walk.ts";

function words(text: string): Set<string> {
  return new Set(text.trim().split(/\s+/));
}

const AGGREGATES = words(`
  avg count group_concat max min string_agg sum total median percentile percentile_cont percentile_disc
  json_group_array json_group_object jsonb_group_array jsonb_group_object
  stddev stdev variance mode lower_quartile upper_quartile geopoly_group_bbox`);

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

/** This project's own functions, but for those below that libSQL has too. */
const OWN = words("date_trunc lpad regexp regexp_extract regexp_replace rpad split_part stddev strptime");

/** libSQL lacks these or has others of the same name. Most of the math can still be sent, as math.ts spells it. */
const LOCAL_ONLY = words(`
  acos acosh asin asinh atan atan2 atanh ceil ceiling cos cosh degrees exp floor ln log log10 log2 mod pi pow power
  radians sin sinh sqrt tan tanh trunc concat_ws if unistr unistr_quote json_array_insert jsonb_array_insert json_pretty
  median percentile percentile_cont percentile_disc read_as ${[...OWN].join(" ")}`);

/** This project's own functions that libSQL has too. Another source may lack them, which its profile then learns. */
const SHARED_WITH_LIBSQL = words("generate_series reverse stdev variance");

/** These depend on when or where they are called. */
const VOLATILE = words("random randomblob changes last_insert_rowid total_changes sqlite_version sqlite_source_id");

/** These give NULL if their first argument is NULL. */
const NULL_FOR_NULL = words(`
  abs date datetime instr json_extract julianday length lower ltrim octet_length replace round rtrim sign substr
  substring time trim unicode unixepoch upper ceil ceiling exp floor ln log log10 pow power sqrt trunc read_as`);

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
export function reachOf({ name, role, arity, args }: Call): "portable" | "local" | "source" | "volatile" {
  if (VOLATILE.has(name)) return "volatile";
  if (SHARED_WITH_LIBSQL.has(name)) return role === "window" ? "local" : "portable";
  if (mathSpelling(name, arity)) return args.every(mayBeRepeated) ? "portable" : "local";
  if (LOCAL_ONLY.has(name) || (name === "iif" && arity !== 3)) return "local";
  if (DATE_FUNCTIONS.has(name) && args.some((arg) => arg.kind === "literal" && LOCAL_DATE_ARGUMENT.test(arg.sql))) {
    return "local";
  }
  return PORTABLE.has(name) ? "portable" : "source";
}

/** A spelling of math repeats its arguments. Those with an aggregate in them cannot be named in a sub-query instead. */
function mayBeRepeated(arg: Expr): boolean {
  const has = (test: (call: Call) => boolean): boolean => contains(arg, (it) => it.kind === "call" && test(it));
  if (contains(arg, ({ kind }) => kind === "subquery") || has(({ name }) => VOLATILE.has(name))) return false;
  return !has(({ role }) => role !== "scalar") || !has(({ name, arity }) => mathSpelling(name, arity) !== undefined);
}

/** Whether `x REGEXP pattern` means the same at a source, if that has it at all. */
export function isSharedRegexp({ args: [, pattern] }: Operation): boolean {
  const text = pattern.kind === "literal" ? /^'(.*)'$/s.exec(pattern.sql)?.[1] : undefined;
  return text !== undefined && isSharedWithLibsql(text.replaceAll("''", "'"));
}

/** The function that a source must have for an expression that this SQLite could evaluate in its place. */
export function neededAtSource(expr: Expr): string | undefined {
  if (isOperation(expr, "REGEXP", "NOT REGEXP")) return "regexp";
  if (expr.kind !== "call" || reachOf(expr) === "source") return undefined;
  const math = mathSpelling(expr.name, expr.arity);
  return math ? math.needs : expr.name;
}

export function isOwnFunction(name: string): boolean {
  return OWN.has(name) || SHARED_WITH_LIBSQL.has(name);
}

/** Whether only a source can answer it: an extension's function, or one that asks about its connection. */
export function isSourceOnly(name: string): boolean {
  const isKnown = [PORTABLE, LOCAL_ONLY, SHARED_WITH_LIBSQL, VOLATILE].some((names) => names.has(name));
  return !isKnown || readsConnection(name);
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
  return /^pragma_\w+_(list|x?info|version|id|mode|check|count|size|keys|options)$/i.test(name);
}

export function isPortableTable(name: string): boolean {
  return /^json_(each|tree)$/i.test(name);
}
