// SQLite's math functions, spelled so that any source gives the same value.
//
// libSQL has other functions of these names. Its `ceil` gives an integer, its `log` is natural, it takes the text 'a'
// for 0, and it fails where SQLite gives NULL. So rounding is written in plain arithmetic, and the rest are guarded.

interface Spelling {
  /** The function that the source must have. */
  needs?: string;
  /** Each argument is a number by now. */
  sql(...args: string[]): string;
  /** Without guards, for arguments that may be evaluated only once. By default, a call of `needs`. */
  once?(...args: string[]): string;
}

const INFINITY = "9e999";
const LONGEST_REPEATED_CHARS = 60;
/** From here on, every real is whole. */
const WHOLE_FROM = 2 ** 52;
/** Past this, `sinh` and `cosh` are infinite. */
const LARGEST_HYPERBOLIC = 710.4758600739439;

/** `x*0` is 0 or 0.0 as `x` is an integer or a real, and has its sign. */
function rounding(name: string, step: (x: string, whole: string) => string): Spelling {
  return {
    once: (x) => `${name}(${x})+${x}*0`,
    sql(x: string): string {
      const whole = `CAST(${x} AS INTEGER)`;
      return `iif(${x} BETWEEN -${WHOLE_FROM} AND ${WHOLE_FROM},coalesce(nullif(${whole}${
        step(x, whole)
      },0)+${x}*0,${x}*0),${x})`;
    },
  };
}

function guarded(name: string, domain?: (x: string) => string): Spelling {
  return { needs: name, sql: (x) => domain ? `iif(${domain(x)},${name}(${x}),NULL)` : `${name}(${x})` };
}

const isFinite = (x: string): string => `abs(${x}*1.0)<${INFINITY}`;
const isPositive = (x: string): string => `${x}>0`;
const isUnit = (x: string): string => `${x} BETWEEN -1 AND 1`;

const CEILING = rounding("ceil", (x, whole) => `+(${x}>${whole})`);
const POWER: Spelling = {
  needs: "power",
  sql: (x, y) =>
    `CASE WHEN ${x}=0 AND ${y}<0 THEN ${INFINITY} WHEN ${x}>=0 OR ${x}=-${INFINITY} OR ${y}=round(${y}) THEN power(${x},${y}) END`,
};

/** By name and number of arguments. */
const SPELLINGS: Record<string, Spelling | undefined> = {
  "floor/1": rounding("floor", (x, whole) => `-(${x}<${whole})`),
  "ceil/1": CEILING,
  "ceiling/1": CEILING,
  "trunc/1": rounding("trunc", () => ""),
  "pi/0": { sql: () => String(Math.PI) },
  "degrees/1": { sql: (x) => `${x}*${180 / Math.PI}` },
  "radians/1": { sql: (x) => `${x}*${Math.PI / 180}` },
  "sqrt/1": guarded("sqrt", (x) => `${x}>=0`),
  "ln/1": guarded("ln", isPositive),
  "log/1": guarded("log10", isPositive),
  "log10/1": guarded("log10", isPositive),
  "log/2": {
    needs: "ln",
    sql: (base, x) => `iif(${base}>0 AND ${base}<>1 AND ${x}>0,ln(${x})/ln(${base}),NULL)`,
    once: (base, x) => `ln(${x})/ln(${base})`,
  },
  "exp/1": {
    needs: "exp",
    sql: (x) => `CASE WHEN ${x}>710 THEN ${INFINITY} WHEN ${x}<-746 THEN 0.0 ELSE exp(${x}) END`,
  },
  "pow/2": POWER,
  "power/2": POWER,
  "sin/1": guarded("sin", isFinite),
  "cos/1": guarded("cos", isFinite),
  "tan/1": guarded("tan", isFinite),
  "asin/1": guarded("asin", isUnit),
  "acos/1": guarded("acos", isUnit),
  "atan/1": guarded("atan"),
  "sinh/1": { needs: "sinh", sql: (x) => `iif(abs(${x}*1.0)>${LARGEST_HYPERBOLIC},${x}*${INFINITY},sinh(${x}))` },
  "cosh/1": { needs: "cosh", sql: (x) => `iif(abs(${x}*1.0)>${LARGEST_HYPERBOLIC},${INFINITY},cosh(${x}))` },
  "asinh/1": guarded("asinh"),
  "acosh/1": guarded("acosh", (x) => `${x}>=1`),
  "atanh/1": {
    needs: "atanh",
    sql: (x) => `CASE WHEN ${x} IN (-1,1) THEN ${x}*${INFINITY} WHEN ${isUnit(x)} THEN atanh(${x}) END`,
  },
  "tanh/1": guarded("tanh"),
  "atan2/2": { needs: "atan2", sql: (y, x) => `atan2(${y},${x})` },
};

/** Nothing for a function that has no such spelling. */
export function mathSpelling(name: string, arity: number): Spelling | undefined {
  return SPELLINGS[`${name}/${arity}`];
}

/**
 * SQLite gives NULL unless each argument is a number, or text that spells one. With `mayName`, long arguments are
 * named once in a sub-query, and not repeated.
 */
export function spellMath(name: string, args: string[], mayName: boolean): string {
  const isNamed = mayName && args.some((arg) => arg.length > LONGEST_REPEATED_CHARS);
  const values = args.map((arg, i) => isNamed ? `m${i}` : `(${arg})`);
  const result = mathSpelling(name, args.length)!.sql(...values.map((value) => `(${value}*1)`));
  if (args.length === 0) return result;
  const sql = `CASE WHEN ${values.map((it) => `CAST(${it} AS NUMERIC)=${it}`).join(" AND ")} THEN ${result} END`;
  // The OFFSET keeps SQLite from copying the arguments in again.
  return isNamed
    ? `(SELECT ${sql} FROM (SELECT ${args.map((arg, i) => `${arg} m${i}`)} LIMIT 1 OFFSET 0))`
    : `(${sql})`;
}

/** For arguments with `random()` in them, which a guard would test on another roll than the function gets. */
export function spellMathOnce(name: string, args: string[]): string {
  const { needs, once, sql } = mathSpelling(name, args.length)!;
  const values = args.map((arg) => `(${arg})`);
  return `(${once ? once(...values) : needs ? `${needs}(${values})` : sql(...values)})`;
}
