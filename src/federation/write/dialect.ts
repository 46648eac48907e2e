// How a target can compute each function with the meaning that it has in a SELECT: as it is, spelt another way, or not.
import { hasCode } from "../../core/errors.ts";
import type { Source } from "../../core/types.ts";
import { callBatch } from "../../exact/batch.ts";
import type { Syntax } from "../../exact/profile.ts";
import { literal } from "../../sql/quote.ts";
import { inLibsqlSyntax, SIMPLE_PATTERN } from "../../wasm/functions/pattern.ts";
import type { Call } from "../call.ts";
import type { Endpoint } from "../catalog/endpoints.ts";
import { Scratch } from "../scratch.ts";
import { isOperation } from "../tree/build.ts";
import { DATE_FUNCTIONS, isLocalOnly, isOwnFunction } from "../tree/functions.ts";
import { mathSpelling, spellMath, spellMathOnce } from "../tree/math.ts";
import { type Expr, USER_FUNCTION_PREFIX } from "../tree/nodes.ts";
import { raising } from "./raise.ts";

/** Plain data, so that a plan can be made from it. */
export interface Dialect {
  isInProcess: boolean;
  /** Whether an error undoes its batch, so that a spelling may raise one for a value that it cannot handle. */
  isBatchAtomic: boolean;
  /** Set once a spelling has done so, or has made a statement too deep or too long. Fewer are then used. */
  hasSpellingFailed: boolean;
  missingFunctions: string[];
  missingSyntax: Syntax[];
  /** The probes to which it gave this SQLite's answer. */
  passed: string[];
}

/** One call of a function, by its name in a tree. `x REGEXP p` is `regexp(p, x)`. */
export interface Use {
  name: string;
  /** For each argument, its value if it is a constant text. */
  strings: (string | undefined)[];
  isWindow?: boolean;
  /** Set for an aggregate with an ORDER BY. */
  isOrdered?: boolean;
  /** Set for a call with nothing but its arguments: no DISTINCT, ORDER BY, FILTER or OVER. */
  isBare?: boolean;
}

export type Handling = "as it is" | "spelt" | "here";

const THREE = "FROM (SELECT 1 x UNION ALL SELECT 2 UNION ALL SELECT 7)";
/** Whether it has a REGEXP at all. It is then taken to be libSQL's, as for a read. */
const ANY_REGEXP = "('a1' REGEXP '^a[0-9]$')||('A' REGEXP 'a')";
const TIME_ZONE = [0, 1e9, 1.01e9, 1.705e9, 1.72e9].map((time) => `datetime(${time},'unixepoch','localtime')`).join(
  "||",
);
const NEWER_DATES = "date('2020-01-31','+1 month','floor')||strftime('%G%V%U','2021-01-01')";

/** Expressions that tell a function from its namesakes. One that has none is never left to a target. */
const PROBES: Record<string, string | undefined> = {
  regexp: "('A' REGEXP '(?i)a')||('ab' REGEXP '^x|b')||('-' REGEXP '[a-]')",
  regexp_extract: "regexp_extract('ab','(a)b',1)",
  regexp_replace: "regexp_replace('aa','a','b')||regexp_replace('aa','a','b','g')",
  date_trunc: "date_trunc('week','2024-02-29')",
  strptime: "strptime('1/2/2024','%d/%m/%Y')",
  split_part: "split_part('a,b',',',2)",
  lpad: "lpad('a',4,'xy')",
  rpad: "rpad('a',4,'xy')",
  reverse: "reverse('ab')",
  concat_ws: "concat_ws('-','','a',NULL)",
  if: "if(1,2)",
  iif: "iif(1,2)",
  pi: "typeof(pi())",
  unistr: "unistr('\\0041')",
  unistr_quote: "unistr_quote(char(1))",
  json_pretty: "length(json_pretty('[1]'))",
  json_array_insert: "json_array_insert('[1]','$[0]',2)",
  jsonb_array_insert: "json(jsonb_array_insert('[1]','$[0]',2))",
  generate_series: "(SELECT count(*) FROM generate_series(1,3))",
};

function probeFor({ name, strings, isWindow }: Use): string | undefined {
  const over = isWindow ? " OVER ()" : "";
  if (/^(stdd?ev|variance|median|percentile.*)$/.test(name)) {
    const value = `${name}(x${name.startsWith("percentile") ? ",1" : ""})${over}`;
    return `(SELECT typeof(${value})||round(${value},3) ${THREE})`;
  }
  const isMath = mathSpelling(name, strings.length) || name === "mod" || name === "log2";
  if (!isMath || name === "pi") return Object.hasOwn(PROBES, name) ? PROBES[name] : undefined;
  // libSQL's take text for 0, and its `ceil` gives an integer.
  const of = (first: string): string => `${name}(${[first, "3"].slice(0, strings.length)})`;
  return `typeof(${of("0.5")})||quote(round(${of("0.5")},3))||typeof(${of("'a'")})`;
}

/** Whether some use of it may need more than to be sent as it is. */
export function isDoubtful(name: string): boolean {
  return isLocalOnly(name) || isOwnFunction(name) || DATE_FUNCTIONS.has(name) || name === "iif";
}

export function handlingOf(use: Use, dialect: Dialect): Handling {
  return decide(use, dialect, (probe) => dialect.passed.includes(probe));
}

function decide(use: Use, dialect: Omit<Dialect, "passed">, passes: (probe: string) => boolean): Handling {
  const { name, strings } = use;
  if (name.startsWith(USER_FUNCTION_PREFIX)) return "here";
  if (use.isOrdered && dialect.missingSyntax.includes("ORDER BY in an aggregate")) return "here";
  if (!isDoubtful(name) || (name === "iif" && strings.length === 3)) return "as it is";
  if (DATE_FUNCTIONS.has(name)) {
    const needs = (pattern: RegExp, probe: string): boolean =>
      strings.some((text) => pattern.test(text ?? "")) && !passes(probe);
    const lacks = [needs(/^(localtime|utc)$/i, TIME_ZONE), needs(/^(floor|ceiling)$|%[GgUV]/, NEWER_DATES)];
    return lacks.includes(true) ? "here" : "as it is";
  }
  const math = mathSpelling(name, strings.length);
  const hasSpelling = math
    ? !dialect.hasSpellingFailed && !dialect.missingFunctions.includes(math.needs ?? "")
    : /^(concat_ws|i?if)$/.test(name) && strings.length > 1;
  // Asking a remote target would cost a request.
  if (hasSpelling && !dialect.isInProcess) return "spelt";
  const isShared = name === "regexp" && strings.length === 2 && strings[0] !== undefined &&
    inLibsqlSyntax(strings[0]) !== undefined;
  if (isShared && passes(ANY_REGEXP)) return "spelt";
  const probe = isShared ? undefined : probeFor(use);
  if (probe !== undefined && passes(probe)) return "as it is";
  const guarded = dialect.isBatchAtomic && !dialect.hasSpellingFailed ? probeForGuarded(use) : undefined;
  return hasSpelling || (guarded !== undefined && passes(guarded)) ? "spelt" : "here";
}

/** For a use that libSQL computes alike on most values. Its spelling raises an error on the others. */
function probeForGuarded({ name, strings, isBare }: Use): string | undefined {
  if (name === "regexp" && strings.length === 2 && strings[0] === undefined) return ANY_REGEXP;
  return name === "median" && strings.length === 1 && isBare ? `(SELECT quote(median(x*1.0)) ${THREE})` : undefined;
}

/** What the arguments of a call have in them. */
export interface Arguments {
  sql: string[];
  hasAggregate: boolean;
  hasRandom: boolean;
}

/** The SQL for a use whose handling is "spelt". It can stand as any operand. */
export function spell({ name, strings }: Use, { sql, hasAggregate, hasRandom }: Arguments): string {
  if (name === "regexp" && strings[0] !== undefined) {
    return `((${sql[1]}) REGEXP ${literal(inLibsqlSyntax(strings[0])!)})`;
  }
  if (name === "regexp") return `((${sql[1]}) REGEXP ${guarded(sql[0], isSimplePattern, hasRandom)})`;
  // libSQL's gives an integer for integers.
  if (name === "median") return `median(${guarded(sql[0], isModestNumber, hasRandom)}*1.0)`;
  if (name === "concat_ws") {
    const [separator, ...parts] = sql.map((arg) => `(${arg})`);
    const joined = parts.map((part) => `coalesce(${separator}||${part},'')`).join("||");
    return `substr(${joined},length(${separator})+1)`;
  }
  if (name === "if" || name === "iif") {
    const keyword = (i: number): string => i % 2 === 1 ? "THEN" : i === sql.length - 1 ? "ELSE" : "WHEN";
    return `(CASE ${sql.map((arg, i) => `${keyword(i)} (${arg})`).join(" ")} END)`;
  }
  return hasRandom ? spellMathOnce(name, sql) : `(${spellMath(name, sql, !hasAggregate)})`;
}

/** The value, if it is NULL or passes the test. With `random()` in it, the test would be of another roll. */
function guarded(sql: string, test: (value: string) => string, hasRandom: boolean): string {
  const value = `(${sql})`;
  const passes = hasRandom ? "0" : `${value} IS NULL OR ${test(value)}`;
  return `CASE WHEN ${passes} THEN ${value} ELSE ${raising("spelling", value)} END`;
}

/** libSQL stops reading a pattern at a NUL. */
function isSimplePattern(value: string): string {
  const hasNoNul = `NOT instr(${value},char(0))`;
  return `typeof(${value}) IN ('text','integer') AND ${value} REGEXP ${literal(SIMPLE_PATTERN)} AND ${hasNoNul}`;
}

/** libSQL adds the middle two, which must not overflow. */
function isModestNumber(value: string): string {
  return `typeof(${value}) IN ('integer','real') AND abs(${value}*1.0)<1e300`;
}

/** The use that a node of a tree is, if any, with its arguments in the function's order. */
export function useOf(expr: Expr): (Use & { args: Expr[] }) | undefined {
  const isRegexp = isOperation(expr, "REGEXP", "NOT REGEXP");
  if (!isRegexp && expr.kind !== "call") return undefined;
  const args = expr.kind === "call" ? expr.args.slice(0, expr.arity) : expr.args.toReversed();
  const strings = args.map((arg) =>
    arg.kind === "literal" && /^'[^']*(''[^']*)*'$/.test(arg.sql)
      ? arg.sql.slice(1, -1).replaceAll("''", "'")
      : undefined
  );
  return expr.kind === "call"
    ? {
      name: expr.name,
      strings,
      args,
      isWindow: expr.role === "window",
      isOrdered: expr.role === "aggregate" && expr.parts.join().includes("ORDER BY"),
      isBare: expr.role !== "window" && !expr.isDistinct && expr.args.length === expr.arity,
    }
    : { name: "regexp", strings, args };
}

const verdicts = new WeakMap<Source, Map<string, boolean>>();

/** Asks the target about these uses, once for each source. */
export async function learnDialect(
  uses: Use[],
  target: Endpoint,
  call: Call,
  hasSpellingFailed: boolean,
): Promise<Dialect> {
  const { source, place: { isInProcess, profile } } = target;
  const known = verdicts.get(source) ?? new Map<string, boolean>();
  verdicts.set(source, known);
  const dialect = {
    isInProcess,
    isBatchAtomic: profile.isBatchAtomic,
    hasSpellingFailed,
    missingFunctions: [...profile.missingFunctions],
    missingSyntax: [...profile.missingSyntax],
  };
  const probes = new Set<string>();
  for (const use of uses) decide(use, dialect, (probe) => !probes.add(probe));
  await Promise.all(
    [...probes].filter((probe) => !known.has(probe)).map(async (probe) => {
      const verdict = await isAlike(probe, source, call);
      if (verdict !== undefined) known.set(probe, verdict);
    }),
  );
  call.throwIfOver();
  return { ...dialect, passed: [...probes].filter((probe) => known.get(probe)) };
}

/** Nothing, if it could not be asked. The write itself then tells why. */
async function isAlike(probe: string, source: Source, call: Call): Promise<boolean | undefined> {
  const sql = `SELECT ''||${probe} x`;
  try {
    const [{ rows }] = await callBatch(source, [{ sql, args: [] }], "read", call.readOptions());
    return rows[0]?.[0] === new Scratch(call).db.select(sql)[0][0];
  } catch (error) {
    return hasCode(error, "SQL_ERROR", "SYNTAX_ERROR", "UNSUPPORTED", "UNKNOWN_TABLE") ? false : undefined;
  }
}
