// Writes the bounds that a range join's rows give as a condition for the source.
import { type Cell, toValue } from "../../core/values.ts";
import type { KeyFilter } from "../plan/plan.ts";
import { chain, constant } from "../tree/build.ts";
import type { Expr } from "../tree/nodes.ts";
import { isNumeric, typeOf } from "../tree/typing.ts";
import { isNumber, keyCondition, type Options } from "./keyCondition.ts";

/** Past this many, neighbouring ranges are joined into one. */
const MAX_RANGES = 32;
const LIKE_NUMBER = /^\s*[-+]?[\d.]+(e[-+]?\d+)?\s*$/i;

/** Each row has the key filter's bound, and then that of its `upper`. Nothing, if they cannot be sent faithfully. */
export function rangeCondition(keyFilter: KeyFilter, given: Cell[][], options: Options): Expr | undefined {
  const bounds = keyFilter.upper ? [keyFilter, keyFilter.upper] : [keyFilter];
  const rows = given.filter((row) => !row.includes(null));
  if (rows.length === 0) return constant("0");
  const isOrdered = bounds.every((bound, i) => sortAsAtSource(rows.map((row) => row[i]), bound));
  const ranges = isOrdered ? merged(rows, bounds) : rows;
  if (ranges.length > MAX_RANGES) return undefined;
  const parts = ranges.map((range) => bounds.map((bound, i) => keyCondition(bound, [range[i]], options)));
  return parts.flat().includes(undefined) ? undefined : chain("OR", parts.map((it) => chain("AND", it as Expr[])));
}

/** Whether JavaScript puts these keys in the order in which the comparison does, which may convert them first. */
function sortAsAtSource(keys: Cell[], { target, collation }: KeyFilter): boolean {
  const type = typeOf(target);
  if (keys.every(isNumber)) return type.affinity !== "TEXT";
  const isPlainText = (key: Cell): boolean =>
    typeof key === "string" && /^[ -~]*$/.test(key) && !(isNumeric(type) && LIKE_NUMBER.test(key));
  return collation === "BINARY" && keys.every(isPlainText);
}

function isLess(a: Cell, b: Cell): boolean {
  return toValue(a)! < toValue(b)!;
}

/** Ranges that keep at least what these do: of each group of neighbours, the loosest bounds. */
function merged(rows: Cell[][], bounds: KeyFilter[]): Cell[][] {
  const sorted = rows.toSorted(([a], [b]) => Number(isLess(b, a)) - Number(isLess(a, b)));
  const size = bounds.length === 1 ? rows.length : Math.ceil(rows.length / MAX_RANGES);
  return Array.from(
    { length: Math.ceil(rows.length / size) },
    (_, group) =>
      bounds.map(({ operator }, i) =>
        sorted.slice(group * size, (group + 1) * size).map((row) => row[i])
          .reduce((loosest, key) => isLess(key, loosest) === operator.startsWith(">") ? key : loosest)
      ),
  );
}
