// What an expression does with its arguments, as far as a file's columns care.
import { constantValue } from "../scan/constants.ts";
import { isOperation } from "../tree/build.ts";
import { type Call, type Expr, USER_FUNCTION_PREFIX } from "../tree/nodes.ts";

const words = (list: string): Set<string> => new Set(list.split(" "));

const TEXT_FUNCTIONS = words(
  "concat concat_ws glob hex instr length like lower lpad ltrim octet_length replace reverse rpad rtrim soundex " +
    "split_part strptime substr substring trim unicode upper regexp regexp_extract regexp_replace",
);
/** The arguments of text functions that are lengths and positions. */
const POSITIONS: Record<string, number[] | undefined> = {
  substr: [1, 2],
  substring: [1, 2],
  lpad: [1],
  rpad: [1],
  split_part: [2],
};
const NUMBER_FUNCTIONS = words(
  "abs avg ceil ceiling corr exp floor ln log log10 log2 median mod percentile percentile_cont percentile_disc pow " +
    "power round sign sqrt stddev stddev_pop stddev_samp stdev sum total trunc var_pop var_samp variance",
);
const COUNTING_FUNCTIONS = words("count dense_rank instr julianday length ntile random rank row_number unixepoch");
const ORDERING_FUNCTIONS = words("min max date time datetime julianday unixepoch strftime timediff date_trunc");

function nameOf({ name }: Call): string {
  return name.replace(USER_FUNCTION_PREFIX, "");
}

export function isTextFunction(name: string): boolean {
  return TEXT_FUNCTIONS.has(name) || name === "printf" || name === "format";
}

export function takesText(expr: Expr, index: number): boolean {
  if (expr.kind === "cast") return expr.affinity === "TEXT" || expr.affinity === "BLOB";
  if (expr.kind === "operation") return /^(\|\||(NOT )?(LIKE|GLOB|REGEXP|MATCH))$/.test(expr.operator);
  if (expr.kind !== "call" || index >= expr.arity) return false;
  if (isPrintf(expr)) return /^[sqQwzc]$/.test(conversionsOf(expr)[index]);
  return TEXT_FUNCTIONS.has(nameOf(expr)) && !POSITIONS[nameOf(expr)]?.includes(index);
}

export function takesNumber(expr: Expr, index: number): boolean {
  if (expr.kind === "operation") return /^([-*/%&|~]|<<|>>|NOT|AND|OR)$/.test(expr.operator) || isSum(expr);
  if (expr.kind !== "call" || index >= expr.arity) return false;
  return NUMBER_FUNCTIONS.has(expr.name) || (isPrintf(expr) && !takesText(expr, index));
}

export function takesOrder(expr: Expr, index: number): boolean {
  if (expr.kind === "operation") return /^([<>]=?|(NOT )?BETWEEN)$/.test(expr.operator);
  if (expr.kind !== "call") return false;
  return index < expr.arity ? ORDERING_FUNCTIONS.has(expr.name) : /ORDER BY $/.test(expr.parts[index]);
}

function isSum(expr: Expr): boolean {
  return isOperation(expr, "+") && expr.args.length > 1;
}

function isPrintf({ name }: Call): boolean {
  return name === "printf" || name === "format";
}

/** The letter that each argument of `printf` is printed by. A `*` takes an argument too. */
function conversionsOf({ args: [format] }: Call): string[] {
  const directives = String(constantValue(format) ?? "").matchAll(/%%|%[-+ #,!\d.*]*l*[a-z]/gi);
  return ["s", ...[...directives].flatMap(([directive]) => directive.match(/\*|[a-z]$/gi) ?? [])];
}

/** Whether an expression may have this argument as its value, without looking at what it is worth. */
export function passesOn(expr: Expr, index: number): boolean {
  if (expr.kind === "collate") return true;
  if (isOperation(expr, "CASE")) return /(THEN|ELSE) $/.test(expr.parts[index]);
  if (isOperation(expr, "+")) return expr.args.length === 1;
  if (expr.kind !== "call" || index >= expr.arity) return false;
  if (/^i?if$/.test(expr.name)) return index % 2 === 1 || index === expr.arity - 1;
  if (/^(lag|lead)$/.test(expr.name)) return index !== 1;
  return /^(coalesce|ifnull)$/.test(expr.name) || (index === 0 && /^(nullif|(first|last|nth)_value)$/.test(expr.name));
}

export function isExtreme(expr: Expr): expr is Call {
  return expr.kind === "call" && (expr.name === "min" || expr.name === "max");
}

/** For an expression that passes on none of its arguments. */
export function mayGiveText(expr: Expr): boolean {
  if (expr.kind === "literal") return /^('|\(x')/.test(expr.sql);
  if (expr.kind === "cast") return expr.affinity === "TEXT" && !isNull(expr);
  if (expr.kind === "operation") return ["||", "->", "->>"].includes(expr.operator);
  return expr.kind === "call" && !NUMBER_FUNCTIONS.has(expr.name) && !COUNTING_FUNCTIONS.has(expr.name);
}

export function isNull(expr: Expr): boolean {
  return expr.kind === "cast" ? isNull(expr.args[0]) : expr.kind === "literal" && expr.sql === "NULL";
}
