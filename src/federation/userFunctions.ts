// The functions that a universe's owner defines. They run only in this process, and no source is told of them.
import { invalid, messageOf } from "../core/errors.ts";
import type { InValue } from "../core/types.ts";
import { type Cell, toCell, toValue } from "../core/values.ts";
import { foldName } from "../sql/quote.ts";
import type { SqlFunction } from "../wasm/callbacks.ts";
import type { Parsed } from "./parse/parsed.ts";

/** Takes values as a result has them, and returns one that could be bound. `undefined` is NULL. */
// deno-lint-ignore no-explicit-any -- so that `(text: string) => ...` fits; SQL decides what is passed
export type UserFunction = (...args: any[]) => InValue | undefined;

/** By their folded names. */
export type UserFunctions = Map<string, SqlFunction>;

export function userFunctionsOf(given: Record<string, UserFunction> = {}): UserFunctions {
  const example = "such as { slug: (text) => ... }";
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw invalid(`\`functions\` must be an object, ${example}.`);
  }
  const functions: UserFunctions = new Map();
  for (const [name, call] of Object.entries(given)) {
    if (typeof call !== "function") throw invalid(`functions.${name} must be a function, ${example}.`);
    if (!/^[\p{L}_][\p{L}\p{N}_]{0,59}$/u.test(name)) {
      throw invalid(`A function cannot be named "${name}". Use up to 60 letters, digits and underscores.`);
    }
    if (functions.has(foldName(name))) {
      throw invalid(`Two functions are named "${name}". SQL does not tell their cases apart.`);
    }
    functions.set(foldName(name), { arity: -1, call: (...args) => resultOf(name, call, args) });
  }
  return functions;
}

function resultOf(name: string, call: UserFunction, args: Cell[]): Cell {
  try {
    const result: unknown = call(...args.map(toValue));
    if (!(result instanceof Promise)) return Number.isNaN(result) ? null : toCell(result ?? null);
    result.catch(() => {});
    throw new Error("it returned a promise, and SQL cannot wait.");
  } catch (error) {
    throw new Error(
      `${name}() failed: ${messageOf(error).replace(/^Cannot bind (.*): pass/, "it returned $1. Return")}`,
    );
  }
}

/** The name of a user's function that a statement calls, if it calls any. */
export function userFunctionIn({ references }: Parsed, functions: UserFunctions): string | undefined {
  return references.calls.find(({ name }) => functions.has(name))?.name;
}
