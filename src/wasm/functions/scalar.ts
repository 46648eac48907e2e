// What the portable scalar functions share: typed arguments, and NULL for NULL.
import type { Cell } from "../../core/values.ts";
import type { ArgumentType, SqlFunction } from "../callbacks.ts";

/** Throws if a text of this length would be too long for the database. */
export type CheckLength = (length: number) => void;

/**
 * `usage` shows a call, with the optional arguments in brackets. The function is declared for any number of arguments,
 * since SQLite would otherwise prefer it to a user's function of the same name.
 */
export function scalar<Args extends unknown[]>(
  usage: string,
  takes: ArgumentType[],
  call: (...args: Args) => Cell,
): SqlFunction {
  const fewest = takes.length - (usage.split("[").length - 1);
  return {
    arity: -1,
    isPure: true,
    takes,
    call(...args) {
      if (args.length < fewest || args.length > takes.length) throw wrongCount(usage);
      // A length or a position past 2^53 need not be exact.
      return args.includes(null) ? null : call(...args.map((it) => typeof it === "bigint" ? Number(it) : it) as Args);
    },
  };
}

export function wrongCount(usage: string): Error {
  return new Error(`wrong number of arguments: write ${usage}`);
}
