// The sample variance and standard deviation, with libSQL's results: Welford's method, and 0 for under two values.
import { type Cell, realCell } from "../../core/values.ts";
import type { Accumulator, SqlFunction } from "../callbacks.ts";
import { wrongCount } from "./scalar.ts";

/** A moving window has to remember its values. A plain aggregate cannot be told from one until the window moves. */
const MAX_WINDOW = 1_000_000;

interface Moments {
  count: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  squares: number;
}

const NONE: Moments = { count: 0, mean: 0, squares: 0 };

function adding({ count, mean, squares }: Moments, value: number): Moments {
  const distance = value - mean;
  mean += distance / ++count;
  return { count, mean, squares: squares + distance * (value - mean) };
}

/** Chan's formula. */
function squaresOfBoth(a: Moments, b: Moments): number {
  if (a.count === 0 || b.count === 0) return a.squares + b.squares;
  return a.squares + b.squares + (a.mean - b.mean) ** 2 * a.count * b.count / (a.count + b.count);
}

/** A queue made of two stacks. Subtracting a value that leaves would lose all precision after one outlier. */
class Spread implements Accumulator {
  #newer = NONE;
  #newerValues: number[] = [];
  /** The moments of the oldest value and all after it are on top, and those without it are below. */
  readonly #older: Moments[] = [];

  constructor(private readonly name: string, private readonly fromVariance: (variance: number) => number) {}

  step(...args: Cell[]): void {
    if (args.length !== 1) throw wrongCount(`${this.name}(x)`);
    const value = args[0] as number | null;
    if (value === null) return;
    this.#newer = adding(this.#newer, value);
    if (this.#newer.count <= MAX_WINDOW) this.#newerValues.push(value);
  }

  inverse(value: Cell): void {
    if (value === null) return;
    if (this.#older.length === 0) {
      if (this.#newer.count > MAX_WINDOW) {
        throw new Error(`a moving window of ${this.name}() may have up to ${MAX_WINDOW} rows.`);
      }
      for (const value of this.#newerValues.reverse()) this.#older.push(adding(this.#older.at(-1) ?? NONE, value));
      [this.#newer, this.#newerValues] = [NONE, []];
    }
    this.#older.pop();
  }

  value(): Cell {
    const older = this.#older.at(-1) ?? NONE;
    const count = older.count + this.#newer.count;
    return realCell(count < 2 ? 0 : this.fromVariance(squaresOfBoth(older, this.#newer) / (count - 1)));
  }
}

function spread(name: string, fromVariance: (variance: number) => number): SqlFunction {
  return { arity: -1, isPure: true, takes: ["real"], start: () => new Spread(name, fromVariance) };
}

export const STATISTICS: Record<string, SqlFunction> = {
  variance: spread("variance", (variance) => variance),
  stddev: spread("stddev", Math.sqrt),
  stdev: spread("stdev", Math.sqrt),
};
