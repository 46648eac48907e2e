// Writes keys as a condition that keeps, at the source, every row that the local comparison would match.
import { toHex } from "../../core/bytes.ts";
import { type Cell, WholeReal } from "../../core/values.ts";
import { shareOf } from "../../exact/fit.ts";
import type { Profile } from "../../exact/profile.ts";
import { literal } from "../../sql/quote.ts";
import type { KeyFilter } from "../plan/plan.ts";
import { collate, constant, infix, prefix } from "../tree/build.ts";
import type { Expr } from "../tree/nodes.ts";
import { isNumeric, typeOf } from "../tree/typing.ts";

/** The room for a read's keys in the text of its statement, and failing that in arguments. */
const LISTED_CHARS = 40_000;
const ARGUMENT_CHARS = 3_500_000;
/** The same, as shares of what the profile allows. */
const [LISTED_SHARE, ARGUMENT_SHARE] = [0.5, 0.7];

export interface Options {
  mayUseIndex: boolean;
  /** How many key filters share the room. */
  sharers: number;
  profile: Profile;
}

/** Nothing, if these keys cannot be sent faithfully. */
export function keyCondition(keyFilter: KeyFilter, keys: Cell[], options: Options): Expr | undefined {
  const { mayUseIndex } = options;
  if (keys.length === 0) return constant("0");
  const [own, other] = [typeOf(keyFilter.target), typeOf(keyFilter.keys.key)];
  let { target } = keyFilter;
  if (isNumeric(other) && !isNumeric(own)) {
    // With INTEGER 1 here and TEXT '01' there, the join matches but `IN (1)` does not.
    if (!keys.every(isNumber)) return undefined;
    target = { kind: "cast", affinity: "NUMERIC", args: [target] };
  } else if (own.affinity === "TEXT" && keys.some(isReal)) {
    // Versions of SQLite differ in the text that they make of a real.
    return undefined;
  } else if (!mayUseIndex && keys.every(isNumeric(own) ? isNumber : (key) => typeof key === "string")) {
    // The plus takes away the index, and an affinity that these keys do not need.
    target = prefix("+", target);
  }
  if (keyFilter.collation !== own.collation) target = collate(target, keyFilter.collation);
  if (keyFilter.operator !== "=") return infix(keyFilter.operator, target, constant(literal(keys[0])));
  const list = listOf(keys, options);
  return list === undefined ? undefined : infix("IN", target, { ...constant(`(${list})`), values: keys });
}

export function isNumber(key: Cell): boolean {
  return typeof key === "number" || typeof key === "bigint" || key instanceof WholeReal;
}

function isReal(key: Cell): boolean {
  return key instanceof WholeReal || (typeof key === "number" && !Number.isSafeInteger(key));
}

/** A long list goes as one JSON text, which can be an argument and so escapes the limit on SQL. */
function listOf(keys: Cell[], { sharers, profile }: Options): string | undefined {
  const literals = keys.map(literal);
  const listed = literals.join();
  const share = Math.max(shareOf(listed, profile), keys.length / profile.statementValues);
  if (profile.isSqlInUrl || (listed.length <= LISTED_CHARS / sharers && share <= LISTED_SHARE / sharers)) return listed;
  if (listed.length > Math.min(ARGUMENT_CHARS, ARGUMENT_SHARE * profile.valueBytes) / sharers) return undefined;
  if (keys.every((key) => key instanceof Uint8Array)) {
    return `SELECT unhex(value) FROM json_each(${literal(JSON.stringify(keys.map(toHex)))})`;
  }
  const [elements, rest]: string[][] = [[], []];
  keys.forEach((key, i) => {
    if (literals[i].startsWith("'")) elements.push(JSON.stringify(key));
    else (/^-?\d[\d.e+-]*$/.test(literals[i]) && !literals[i].endsWith("e999") ? elements : rest).push(literals[i]);
  });
  const others = rest.length > 0 ? ` UNION ALL SELECT * FROM (VALUES(${rest.join("),(")}))` : "";
  if (others.length > LISTED_CHARS / sharers) return undefined;
  return `SELECT +value FROM json_each(${literal(`[${elements}]`)})${others}`;
}
