import { SqliteUniverseError } from "../core/errors.ts";
import { argumentsInOrder, type BoundStatement } from "../core/statement.ts";
import type { Cell } from "../core/values.ts";
import { applyEdits, hasUnquoted, replacing, type Token, tokens } from "./parse.ts";
import { literal } from "./quote.ts";

const MAX_PARAMETER_NUMBER = 32_766;

export interface Parameter extends Token {
  value: Cell;
}

/** Each place where a statement has a parameter, with the value that SQLite would bind there. */
export function parametersOf({ sql, args }: BoundStatement): Parameter[] {
  const names: (string | undefined)[] = [];
  const slotsByName = new Map<string, number>();
  const places: { token: Token; slot: number }[] = [];
  for (const token of hasUnquoted(sql, /[?:@$#]/) ? tokens(sql) : []) {
    if (token.kind !== "VARIABLE") continue;
    const slot = /^\?\d/.test(token.text)
      ? Number(token.text.slice(1)) - 1
      : slotsByName.get(token.text) ?? names.length;
    if (slot < 0 || slot >= MAX_PARAMETER_NUMBER) {
      throw new SqliteUniverseError("INVALID_ARGUMENT", `Parameters are numbered from 1 to ${MAX_PARAMETER_NUMBER}.`);
    }
    names[slot] ??= token.text === "?" ? undefined : token.text;
    if (token.text !== "?") slotsByName.set(token.text, slot);
    places.push({ token, slot });
  }
  const values = argumentsInOrder(names, args);
  return places.map(({ token, slot }) => ({ ...token, value: values[slot] }));
}

/** A literal that can stand wherever a parameter can. A bare `1` cannot: after ORDER BY it names a column. */
export function parameterLiteral(value: Cell): string {
  const text = literal(value);
  return /^-?\d+$/.test(text) ? `(${text}+0)` : `(${text})`;
}

/** The statement with its arguments written into its text. */
export function inlineArguments(statement: BoundStatement): string {
  const edits = parametersOf(statement).map((parameter) => replacing(parameter, parameterLiteral(parameter.value)));
  return applyEdits(statement.sql, edits);
}
