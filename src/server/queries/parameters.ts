// A query's `:name` parameters, whose values come from a URL or a form.
import { invalid } from "../../core/errors.ts";
import { tokens } from "../../sql/parse.ts";

export const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

export interface Field {
  name: string;
  /** Undefined if it was not given and has no default. */
  value?: string;
  isNumber: boolean;
}

/** Without their `:`, `@` or `$`. */
export function parameterNames(sql: string): string[] {
  const variables = /[:@$]/.test(sql) ? [...tokens(sql)].filter(({ kind }) => kind === "VARIABLE") : [];
  return [...new Set(variables.filter(({ text }) => text[0] !== "?").map(({ text }) => text.slice(1)))];
}

export function fieldsOf(sql: string, given: URLSearchParams, defaults: Record<string, string | number> = {}): Field[] {
  return parameterNames(sql).map((name) => {
    const preset = Object.hasOwn(defaults, name) ? defaults[name] : undefined;
    return { name, value: given.get(name) ?? preset?.toString(), isNumber: typeof preset === "number" };
  });
}

export function areFilled(fields: Field[]): boolean {
  return fields.every(({ value }) => value !== undefined);
}

/** A value is text unless its owner said otherwise: a guess would turn the postcode 01234 into another one. */
export function argumentsOf(fields: Field[]): Record<string, string | number | bigint> {
  return Object.fromEntries(fields.map(({ name, value, isNumber }) => {
    if (value === undefined) throw invalid(`The query needs a value for :${name}. Add ${name}=... to the URL.`);
    if (!isNumber) return [name, value];
    if (!NUMBER.test(value)) throw invalid(`:${name} must be a number.`);
    return [name, /^-?\d+$/.test(value) ? BigInt(value) : Number(value)];
  }));
}
