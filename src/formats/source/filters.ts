// Tests a filter before a row reaches SQLite. A test may pass too much, since the query still runs.
import { type Cell, WholeReal } from "../../core/values.ts";
import type { Filter } from "../format.ts";

type Comparable = number | string;

/** Inclusive bounds, or keys. */
interface Test {
  low?: Comparable;
  high?: Comparable;
  keys?: Set<Comparable | undefined>;
}

const tests = new WeakMap<Filter, Test>();

function testOf(filter: Filter): Test {
  if (!tests.has(filter)) tests.set(filter, newTest(filter));
  return tests.get(filter)!;
}

function newTest({ op, value }: Filter): Test {
  if (op === "in" || op === "=") return { keys: new Set((op === "in" ? value : [value]).map(comparable)) };
  const bound = comparable(value);
  return isUnordered(bound) ? {} : op.startsWith(">") ? { low: bound } : { high: bound };
}

/** Past ASCII, SQLite's order of text is not JavaScript's. */
function isUnordered(value: Comparable | undefined): boolean {
  return typeof value === "string" && !/^\p{ASCII}*$/u.test(value);
}

/** Rounding a large integer keeps the order, and bounds are inclusive, so no row is lost by it. */
function comparable(cell: Cell): Comparable | undefined {
  if (typeof cell === "number" || typeof cell === "string") return cell;
  return typeof cell === "bigint" ? Number(cell) : cell instanceof WholeReal ? cell.value : undefined;
}

export function passing(filter: Filter): (cell: Cell) => boolean {
  const { low, high, keys } = testOf(filter);
  return (cell) => {
    const value = comparable(cell);
    if (value === undefined) return cell !== null;
    return keys ? keys.has(value) : !(value < low!) && !(value > high!);
  };
}

/** Whether any value from `least` to `greatest` may pass. */
export function mayPassAny(filter: Filter, least: Cell, greatest: Cell): boolean {
  const { low, high, keys } = testOf(filter);
  const [from, to] = [comparable(least)!, comparable(greatest)!];
  if (!keys) return !(to < low!) && !(from > high!);
  for (const key of keys) if (isUnordered(key) || (!(key! < from) && !(key! > to))) return true;
  return false;
}
