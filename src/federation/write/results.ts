// The results of a lookup's function. They are kept from one attempt to the next, with the inputs that each one missed.
import { fromHex } from "../../core/bytes.ts";
import { hasCode } from "../../core/errors.ts";
import type { Cell } from "../../core/values.ts";
import { decodeRows } from "../../exact/decode.ts";
import type { Profile } from "../../exact/profile.ts";
import { encodeRow, ENCODING_PROBE } from "../../exact/wire.ts";
import { literal, numberedNames } from "../../sql/quote.ts";
import type { Call } from "../call.ts";
import { numberedColumns, Scratch } from "../scratch.ts";
import { Printer } from "../tree/print.ts";
import type { Computed, Lookup } from "./plan.ts";
import { raisingWith } from "./raise.ts";

/** How much of what a lookup lacks one error may list. In hex it is twice as long. */
const LISTED_CHARS = 400_000;

/** Gives a function that evaluates the expressions for the rows from `start` up to `end`. */
export function evaluator(
  { types, exprs }: Computed,
  rows: Cell[][],
  call: Call,
): (start?: number, end?: number) => Cell[][] {
  const scratch = new Scratch(call);
  const table = {
    name: "inputs",
    columns: numberedColumns(types.length > 0 ? types : [{ affinity: "NONE", collation: "BINARY" }]),
  };
  scratch.createUntyped(table);
  scratch.insert(table.name, numberedNames(table.columns.length), types.length > 0 ? rows : rows.map(() => [null]));
  scratch.applyTypes([table]);
  const sql = `SELECT ${exprs.map((expr) => new Printer().expr(expr))} FROM inputs t0 WHERE rowid>? AND rowid<=?`;
  return (start = 0, end = rows.length) => scratch.db.select(sql, [start, end]);
}

export class Results {
  /** Set once the target has met inputs that were not foreseen. */
  hasMissed = false;
  /** By their inputs. A function that failed may never be needed for them, so its error waits. */
  readonly #known = new Map<string, { inputs: Cell[]; value?: Cell; error?: unknown }>();

  /** `number` tells it from the batch's other lookups. */
  constructor(readonly lookup: Lookup, readonly number: number, private readonly call: Call) {}

  /** Works out those that are new. A row may have more cells than there are inputs. */
  add(rows: Cell[][]): number {
    const all = new Map(rows.map((row) => row.slice(0, this.lookup.types.length)).map((it) => [keyOf(it), it]));
    const added = [...all].filter(([key]) => !this.#known.has(key));
    if (added.length === 0) return 0;
    const evaluate = evaluator(this.lookup, added.map(([, inputs]) => inputs), this.call);
    const fill = (start: number, end: number): void => {
      try {
        evaluate(start, end).forEach(([value], i) =>
          this.#known.set(added[start + i][0], { inputs: added[start + i][1], value })
        );
      } catch (error) {
        if (hasCode(error, "TIMEOUT", "LIMIT_EXCEEDED")) throw error;
        if (end - start === 1) this.#known.set(added[start][0], { inputs: added[start][1], error });
        else for (let i = start; i < end; i++) fill(i, i + 1);
      }
    };
    fill(0, added.length);
    return added.length;
  }

  /** Takes the detail of an error that it raised. Throws if the statement needs a result that the function failed on. */
  learn(encoding: string, hex: string): boolean {
    this.hasMissed = true;
    // The text is ASCII, with a zero beside each byte in a database of UTF-16.
    const text = new TextDecoder().decode(fromHex(hex).filter((byte) => byte !== 0));
    const rows = decodeRows(text, this.lookup.types.length, encoding);
    if (this.add(rows) > 0) return true;
    const { error } = this.#known.get(keyOf(rows[0] ?? [])) ?? {};
    if (error) throw error;
    return false;
  }

  /** The value of a lookup that has no inputs. */
  constant(): string {
    this.add([[]]);
    const { value, error } = this.#known.get("")!;
    if (error) throw error;
    return `(${literal(value!)})`;
  }

  /** Each has the inputs, the result, and whether there is one. */
  rows(): Cell[][] {
    return [...this.#known.values()].map(({ inputs, value = null, error }) => [...inputs, value, error ? 0 : 1]);
  }

  /** The lookup in the staged `table`. `matters` says whether a missing result is an error. */
  sql(table: string, inputs: string[], matters: string, profile: Profile): string {
    const names = inputs.map((_, i) => `_inputs_.c${i}`);
    const [value, isKnown] = [0, 1].map((i) => `${table}.c${inputs.length + i}`);
    // The OFFSET keeps SQLite from copying the inputs in for each use.
    const row = `(SELECT ${inputs.map((input, i) => `${input} c${i}`)} LIMIT 1 OFFSET 0) _inputs_`;
    return `(SELECT CASE WHEN ${isKnown} THEN ${value} WHEN ${matters} THEN ${
      this.#raising(encodeRow(names, profile))
    } END ` +
      `FROM ${row} LEFT JOIN ${table} ON ${matching(table, names)})`;
  }

  /** A SELECT that raises with many missing inputs at once. `forecast` is as the target runs it. */
  census(table: string, forecast: string, profile: Profile): string {
    const names = numberedNames(this.lookup.types.length * 2);
    const inputs = names.slice(0, names.length / 2).map((name) => `_inputs_.${name}`);
    const missing = `SELECT ${encodeRow(inputs, profile)} p FROM _inputs_ ` +
      `WHERE NOT EXISTS(SELECT 1 FROM ${table} WHERE ${matching(table, inputs)})`;
    const first =
      `SELECT p FROM (SELECT p,sum(length(p)) OVER (ROWS UNBOUNDED PRECEDING) n FROM (${missing})) WHERE n<=${LISTED_CHARS}`;
    return `WITH _inputs_(${names}) AS (${forecast}) SELECT iif(count(*),${
      this.#raising("group_concat(p,'')")
    },1) FROM (${first})`;
  }

  #raising(rows: string): string {
    return raisingWith("inputs", `'${this.number}:'||${ENCODING_PROBE}||':'||hex(${rows})`);
  }
}

function keyOf(inputs: Cell[]): string {
  return inputs.map((cell) => literal(cell)).join();
}

function matching(table: string, inputs: string[]): string {
  return inputs.map((input, i) =>
    `${table}.c${i} IS +${input} COLLATE BINARY AND typeof(${table}.c${i})=typeof(${input})`
  )
    .join(" AND ");
}
