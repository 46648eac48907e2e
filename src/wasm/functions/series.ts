// generate_series(start, stop, step), with the same rows as libSQL's.
import type { Cell } from "../../core/values.ts";
import type { SqlTable } from "./virtualTables.ts";

type Integer = number | bigint;

const DEFAULT_STOP = 0xffff_ffff;

export const SERIES: SqlTable = {
  columns: "value, start HIDDEN, stop HIDDEN, step HIDDEN",
  parameters: [1, 2, 3],
  takes: "integer",
  *rows(args): Generator<Cell[]> {
    if (args[0] === undefined) throw new Error("generate_series needs a start, as in generate_series(1, 10)");
    if (args.includes(null)) return;
    const [start, stop, step] = [args[0], args[1] ?? DEFAULT_STOP, args[2] || 1].map((it) => BigInt(it as Integer));
    for (let value = start; step > 0n ? value <= stop : value >= stop; value += step) yield [value, start, stop, step];
  },
};
